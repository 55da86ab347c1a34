import errno
import json
import shutil
from datetime import date, timedelta
from importlib import import_module

import bagit as reference
import pytest
from django.core.management import CommandError, call_command
from django.db.models import F

from dragoman_plugins.pages.models import Page
from repository import search
from repository.access import credentials
from repository.errors import Invalid
from repository.models import Blob, Change, Institution, Item, Rule, User
from repository.models.operations import Job
from repository.models.statistics import MonthlyCount
from repository.operations.verification import verify
from repository.services import reverts
from repository.services.content import files
from repository.services.metadata import hidden_fields
from repository.storage import base, blobs, cleanup, fixity, stores
from repository.transfer.bags import bagit, layout, restoring, tables
from repository.transfer.bags.exporting import export
from repository.transfer.bags.history import History
from tests import samples
from tests.imports import tally

pytestmark = pytest.mark.usefixtures("db", "own_store")


@pytest.fixture
def bag(tmp_path):
    return tmp_path / "bag"


def rows():
    kept = (model for model in layout.kept_tables() if model is not Job)
    return {model: list(model._base_manager.order_by("pk").values()) for model in kept}


def resealed(bag, path, change):
    """A valid bag in which one file differs."""
    copy = bagit.Writer(bag.with_name("resealed"))
    for name, _ in bagit.listed(bag):
        content = (bag / name).read_bytes()
        copy.add(name, [change(content) if name == path else content])
    copy.finish({})
    return copy.folder


def test_an_export_is_a_valid_bag(make, bag, capsys):
    make.file(make.item(), "map.png", samples.picture())
    call_command("export", str(bag))
    assert capsys.readouterr().out == f"Exported to {bag}. Items: 1. Stored files: 1.\n"
    assert reference.Bag(str(bag)).validate()
    assert restoring.export_in(bag) == bag


def test_a_restore_brings_back_every_row_file_and_key(make, bag, start_afresh, institution):
    reader = make.account()
    make.group("Readers", reader)
    item = make.item("Marée\u2028haute 🌊", collection=make.collection("Charts"))
    make.file(item, "map.png", samples.picture())
    make.tenant().item("Sealed", public=False)
    about = Page.objects.create(institution=institution, slug="about", created_by=reader.user)
    Page.objects.create(institution=institution, slug="staff", parent=about)
    usage = {"item_uuid": item.uuid, "month": date(2025, 3, 1), "views": 5, "downloads": 1}
    MonthlyCount.objects.create(institution=institution, **usage)
    before = rows()
    export(bag)
    start_afresh()

    done = restoring.restore(bag)

    assert done == restoring.Restored(items=2)
    assert rows() == before
    assert MonthlyCount.objects.values(*usage).get() == usage
    assert search.check() == []
    assert [fixity.inspect(blob) for blob in Blob.objects.all()] == [None]
    assert credentials.user_with_key(institution, reader.key, "127.0.0.1") == reader.user
    assert make.item("Next").omeka_id == item.omeka_id + 1
    assert Page.objects.create(institution=institution, slug="next").omeka_id == 3


@pytest.mark.parametrize("packing", ["zip", "gztar"])
def test_a_packed_bag_is_restored(make, bag, start_afresh, packing):
    make.file(make.item("Tides"))
    export(bag)
    start_afresh()
    call_command("import", shutil.make_archive(bag, packing, bag.parent, bag.name))
    assert (Item.objects.get().title, verify().damaged) == ("Tides", [])


def test_new_rows_continue_above_restored_ones_and_never_below_earlier_ones(make, tmp_path):
    first = make.account().user
    dump = tmp_path / "users.jsonl"
    dump.write_bytes(b"".join(tables.dump(User.objects.all())))
    dump.write_text(json.dumps(json.loads(dump.read_text()) | {"id": first.pk + 50}))

    for _ in range(2):
        highest = max(first.pk + 50, *User.objects.values_list("pk", flat=True))
        User.objects.all().delete()
        tables.load(User, dump)
        tables.raise_sequence(User)
        assert make.account(name="later").user.pk > highest


def test_bytes_that_nothing_uses_are_left_out(bag):
    blobs.receive_bytes(b"A purged letter")
    export(bag)
    assert not (bag / layout.FILES).exists()
    assert list(tables.read(bag / layout.path_of(Blob))) == []


def test_a_file_deleted_during_a_long_export_is_still_in_it(make, operator, bag, monkeypatch):
    item = make.item()
    doomed = [make.file(item, f"{name}.txt", name.encode()) for name in "abc"]
    open_stored = stores.LocalStore.open

    def sixteen_hours_pass_before_each_file(store, key):
        while doomed:
            files.delete(operator, doomed.pop().pk)
        cleanup.clear_unused()
        Blob.objects.update(unused_since=F("unused_since") - timedelta(hours=16))
        cleanup.clear_unused()
        return open_stored(store, key)

    monkeypatch.setattr(stores.LocalStore, "open", sixteen_hours_pass_before_each_file)
    monkeypatch.setattr("repository.transfer.bags.exporting.POSTPONE_EVERY_SECONDS", 0)

    done = export(bag)

    assert (done.files, done.damaged) == (3, [])


def test_damaged_files_are_named_and_the_rest_is_saved(make, bag, own_store, start_afresh, capsys):
    item = make.item()
    lost, bent, _ = (make.file(item, name, name.encode()) for name in ("lost", "bent", "fine"))
    own_store.delete(blobs.key_of(lost.blob_id))
    own_store.path(blobs.key_of(bent.blob_id)).write_bytes(b"BENT")

    with pytest.raises(CommandError, match="some files are damaged"):
        call_command("export", str(bag))
    start_afresh()
    done = restoring.restore(bag)

    assert f"lost (SHA-256 {lost.blob_id}) is missing." in capsys.readouterr().err
    assert set(map(str, done.damaged)) == {
        f"lost (SHA-256 {lost.blob_id}) is missing.",
        f"bent (SHA-256 {bent.blob_id}) does not match its checksum.",
    }


def test_a_file_that_cannot_be_read_does_not_stop_the_export(make, bag, own_store):
    item = make.item()
    odd, _ = (make.file(item, name, name.encode()) for name in ("odd", "fine"))
    own_store.delete(blobs.key_of(odd.blob_id))
    own_store.path(blobs.key_of(odd.blob_id)).mkdir()

    done = export(bag)

    assert done.files == 1
    assert done.damaged == [fixity.Damage(odd.blob_id, "cannot be read", ["odd"])]
    assert reference.Bag(str(bag)).validate()


def test_files_that_rotted_in_the_bag_are_named_and_the_rest_is_restored(
    make, bag, start_afresh, capsys
):
    item = make.item()
    lost, bent, _ = (make.file(item, name, name.encode()) for name in ("lost", "bent", "fine"))
    picture = make.file(item, "map.png", samples.picture())
    export(bag)
    start_afresh()
    (bag / layout.FILES / blobs.key_of(lost.blob_id)).unlink()
    (bag / layout.FILES / blobs.key_of(bent.blob_id)).write_bytes(b"BENT")
    (bag / layout.FILES / blobs.key_of(picture.blob_id, "square")).unlink()

    with pytest.raises(CommandError, match="3 errors") as failure:
        call_command("import", str(bag), "--json")

    report = json.loads(capsys.readouterr().out)
    assert (failure.value.returncode, report["created"]) == (1, 1)
    assert report["errors"] == list(map(str, verify().damaged))
    assert sorted(error.split()[0] for error in report["errors"]) == ["bent", "lost", "map.png"]


def test_a_rotten_copy_never_replaces_a_file_in_a_shared_store(
    make, bag, start_afresh, settings, own_store
):
    key, home = blobs.key_of(make.file(make.item(), "a", b"Sound").blob_id), settings.DRAGOMAN_HOME
    export(bag)
    start_afresh()
    settings.DRAGOMAN_HOME = home
    (bag / layout.FILES / key).write_bytes(b"Rotten")
    restoring.restore(bag)
    assert own_store.path(key).read_bytes() == b"Sound"


def test_a_failed_restore_takes_back_only_the_files_that_it_added(make, bag, start_afresh):
    item = make.item()
    keys = [blobs.key_of(make.file(item, name, name.encode()).blob_id) for name in ("old", "new")]
    export(bag)
    start_afresh()
    blobs.receive_bytes(b"old")
    with pytest.raises(Invalid, match="cannot be restored"):
        restoring.restore(resealed(bag, layout.path_of(Item), lambda text: text[:-9]))
    assert list(map(stores.store().size, keys)) == [3, None]


def test_a_removal_can_be_reverted_after_a_restore(make, operator, bag, start_afresh):
    files.delete(operator, make.file(make.item()).pk)
    export(bag)
    start_afresh()
    restoring.restore(bag)

    item = reverts.revert_change(operator, Change.objects.latest("pk").pk, may_open=True)
    make.file(item, "later.txt")
    assert (item.files.count(), verify().damaged) == (2, [])


def test_an_export_never_writes_over_anything(bag):
    bag.mkdir()
    (bag / "bagit.txt").write_text("Mine")
    with pytest.raises(Invalid, match="not an empty folder"):
        export(bag)
    assert (bag / "bagit.txt").read_text() == "Mine"


def test_a_failed_export_leaves_nothing(make, bag, settings):
    make.file(make.item())
    settings.DRAGOMAN_S3_URL = "not a bucket"
    with pytest.raises(base.StoreFailed):
        export(bag)
    assert list(bag.iterdir()) == []


def test_a_full_target_is_named_and_left_empty(make, bag, monkeypatch):
    def fill_up(descriptor):
        if (bag / layout.FILES).exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    make.file(make.item())
    monkeypatch.setattr("os.fsync", fill_up)
    with pytest.raises(CommandError) as failure:
        call_command("export", str(bag))
    assert str(failure.value) == f"Nothing was exported to {bag}: No space left on device."
    assert list(bag.iterdir()) == []


def test_a_restore_never_writes_over_content(make, bag):
    export(bag)
    make.item()
    with pytest.raises(Invalid, match="empty installation"):
        restoring.restore(bag)


def test_a_dry_run_counts_and_changes_nothing(make, bag, start_afresh, settings):
    make.file(make.item())
    export(bag)
    start_afresh()
    assert restoring.restore(bag, dry_run=True) == restoring.Restored(items=1)
    assert not Item.objects.exists()
    assert not any(settings.DRAGOMAN_HOME.iterdir())


@pytest.mark.parametrize(
    ("path", "content", "message"),
    [
        (layout.path_of(Rule), None, "incomplete"),
        (layout.DESCRIPTION, None, "dragoman.json is missing"),
        (layout.path_of(Item), b"", "is damaged"),
        (bagit.MANIFEST, b"", "is damaged"),
        (bagit.TAG_MANIFEST, None, "did not finish"),
        (bagit.TAG_MANIFEST, b"00  ../other", "not in the bag"),
    ],
)
def test_a_damaged_bag_is_refused(make, bag, start_afresh, path, content, message):
    make.item()
    export(bag)
    start_afresh()
    (bag / path).unlink()
    if content is not None:
        (bag / path).write_bytes(content)
    with pytest.raises(CommandError, match=message) as failure:
        call_command("import", str(bag))
    assert failure.value.returncode == 2


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (layout.DESCRIPTION, lambda _: json.dumps({"format": 2}).encode(), "later release"),
        (layout.DESCRIPTION, lambda text: text.replace(b"0001", b"0099"), "later release"),
        (layout.DESCRIPTION, lambda text: text.replace(b"nnels.0", b"maps.0"), "tables of maps"),
        (layout.DESCRIPTION, lambda _: b"[]", "not as an export writes it"),
        (layout.path_of(Item), lambda text: text[:-9], "repository.item cannot be restored"),
        (layout.path_of(Institution), lambda _: b"", "cannot be restored"),
    ],
)
@pytest.mark.parametrize("dry_run", [False, True])
def test_a_bag_that_does_not_fit_changes_nothing(
    make, bag, start_afresh, path, change, message, dry_run
):
    make.item()
    export(bag)
    start_afresh()
    before = rows()
    with pytest.raises(Invalid, match=message):
        restoring.restore(resealed(bag, path, change), dry_run=dry_run)
    assert rows() == before


def test_a_bag_has_seen_a_squashed_migration_if_it_has_seen_its_parts(monkeypatch):
    squashed = import_module("dialects.nnels.migrations.0001_initial").Migration
    applied = set(layout.Description.of_installation().migrations) - {"nnels.0001_initial"}
    monkeypatch.setattr(squashed, "replaces", [("nnels", "0001_tokens"), ("nnels", "0002_pairs")])

    assert History([*applied, "nnels.0001_tokens", "nnels.0002_pairs"]).later == []


def test_hidden_fields_stay_so_and_a_restore_can_hide_more(make, operator, bag, start_afresh):
    rights = make.text("rights", "Sealed")
    make.item("Tides", rights, make.text("source", "Attic"))
    hidden_fields.set_hidden(operator, rights.element_id, [""])
    export(bag)
    start_afresh()

    call_command("import", str(bag), "--hide", "dc.source")

    hidden = Item.objects.get().texts.filter(hidden=True).order_by("position")
    assert [(each.text, each.element.hidden_qualifiers) for each in hidden] == [
        ("Sealed", [""]),
        ("Attic", [""]),
    ]
    assert search.check() == []


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_restore_has_a_ledger(make, bag, start_afresh, bring, dry_run):
    item = make.item("Tides")
    make.file(item, "kept.txt", b"Kept")
    lost = make.file(item, "lost.txt", b"Lost")
    Item.objects.filter(pk=make.item("Dues").pk).update(status="deleted")
    export(bag)
    (bag / layout.FILES / blobs.key_of(lost.blob_id)).unlink()
    start_afresh()

    report = bring(bag, dry_run=dry_run)

    assert tally(report, "items") == tally(report, "deleted items and templates") == (1, {})
    assert tally(report, "files") == tally(report, "values") == (2, {})
    assert tally(report, "bytes of files") == (1, {"missing or unreadable": 1})
