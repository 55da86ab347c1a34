import io
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from PIL import Image

from repository import migrations, search, text
from repository.background import jobs
from repository.models import Bitstream, Blob, Collection, ElementText, Item
from repository.models.operations import Job
from repository.models.search import Passage
from repository.search import files, indexing, old_index, upgrade

(MIGRATION,) = Path(migrations.__file__).parent.glob("*_natural_title_order.py")


@pytest.fixture
def released(make, monkeypatch):
    """Items as release 1.0 stored them, with the upgrade queued in batches of one row."""
    make.collection("Øst")
    for title, tokens in (("Łódź 2", " ^łodz ^2  łodz 2 "), ("서울의", " ^서울의  서울의 ")):
        item, key = make.item(title), old_index.folded(title)
        Item.objects.filter(pk=item.pk).update(title_key=key, title_order=key)
        ElementText.objects.filter(item=item).update(folded_copy=key)
        record = (item.pk, None, Passage.Source.RECORD, tokens)
        indexing.replace_passages(Passage.objects.filter(item=item), [record])
    make.file(item, "notes.xml", b"<?xml version='1.0'?><note>Ferries</note>")
    letter = make.file(item, "letter.txt", "Tromsø".encode())
    extracted = (item.pk, letter.pk, Passage.Source.FILE, " tromsø ")
    indexing.replace_passages(Passage.objects.none(), [extracted])
    Collection.objects.filter(name="Øst").update(name_key="øst")
    Job.objects.all().delete()
    import_module(f"{migrations.__name__}.{MIGRATION.stem}").queue_upgrade(apps, None)
    files.extract_text.enqueue(letter.pk)  # A migration does this: see `test_compact_storage`.
    monkeypatch.setattr(upgrade, "STEPS", [step._replace(batch_size=1) for step in upgrade.STEPS])


def test_search_works_and_verify_is_quiet_at_every_step(released, find, titles):
    modified = list(Item.objects.order_by("pk").values_list("modified"))
    assert find("lodz OR 서울 OR ferries OR tromso") == []

    while True:
        assert find("Łódź") == titles(search.containing("Łód")) == ["Łódź 2"]
        assert find("서울의") == find("Tromsø") == ["서울의"]
        assert search.check() == []
        if not jobs.run_next():
            break

    assert not Job.objects.exists()
    assert find("lodz") == titles(search.containing("lodz")) == ["Łódź 2"]
    assert find("서울 ferries tromso") == ["서울의"]
    assert Item.objects.get(title_key="lodz 2").title_order == text.natural_key("Lodz 2")
    assert ElementText.objects.get(text="Łódź 2").folded == "lodz 2"
    assert Collection.objects.get(name="Øst").name_key == "ost"
    assert list(Item.objects.order_by("pk").values_list("modified")) == modified


def test_a_bigtiff_that_was_stored_as_unknown_bytes_becomes_a_picture(released, make):
    Image.new("RGB", (30, 20)).save(scan := io.BytesIO(), "TIFF", big_tiff=True)
    file = make.file(make.item("Scan"), "scan.TIF", scan.getvalue())
    unknown = {"media_type": "application/octet-stream"}
    Blob.objects.filter(pk=file.blob_id).update(has_thumbnails=False, width=None, **unknown)
    Bitstream.objects.filter(pk=file.pk).update(**unknown)

    jobs.run_pending()

    file = Bitstream.objects.get(pk=file.pk)
    assert (file.media_type, file.blob.width, file.blob.has_thumbnails) == ("image/tiff", 30, True)
    assert search.check() == []


def test_a_run_that_is_repeated_after_a_kill_leaves_one_job(released, find):
    upgrade.upgrade(0, 0)
    upgrade.upgrade(0, 0)
    assert Job.objects.filter(name=old_index.UPGRADE_JOB).count() == 1
    jobs.run_pending()
    assert find("lodz") == ["Łódź 2"]


def test_verify_reports_an_upgrade_that_was_given_up_and_reindex_does_its_work(released):
    Job.objects.update(due=None)
    assert len(search.check()) == 2

    search.rebuild_everything()

    assert not old_index.is_in_use()
    assert search.check() == []
    assert Item.objects.filter(title_key="lodz 2").exists()
