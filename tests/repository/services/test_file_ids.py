"""A link to a file outlasts the version of the item in which it was cited."""

import pytest

from repository.models import Item
from repository.services.content import contributions, files, lifecycle, versions
from repository.services.content.attachments import Listing
from repository.services.content.contributions import Contribution, Placing
from repository.storage import blobs
from repository.transfer import loader
from repository.transfer.records import FileRecord, Identity
from repository.transfer.sources import Options
from tests.imports import holding, titled


@pytest.fixture
def served(client):
    """What a guest gets by each kind of link to a file, as the file was first numbered."""

    def answers(file):
        links = (
            f"/omeka/files/original/{file.stored_name}",
            f"/dspace/retrieve/{file.dspace_id}/{file.name}",
            f"/dspace/bitstream/{file.item.handle}/{file.sequence}/{file.name}",
        )
        got = [client.get(link, follow=True) for link in links]
        return {each.getvalue() if each.status_code == 200 else None for each in got}

    return answers


def ids(version):
    held = Item.objects.get(version=version).files.order_by("sequence")
    columns = ("omeka_id", "dspace_id", "nnels_id", "stored_name", "bundle__dspace_id")
    return list(held.values_list(*columns))


def publish(operator, draft):
    lifecycle.perform(operator, draft.pk, "submit")


def send_version(operator, item, sent, **options):
    version = Contribution(
        files={path: blobs.receive_bytes(content) for path, content in sent.items()},
        attachments=[Listing(uuid=path, type="file", path=path) for path in sent],
    )
    placing = Placing(collection_id=None, uuid=item.uuid)
    return contributions.create(operator, placing, version, **options)


def test_the_ids_pass_to_a_copy_when_it_goes_live(make, operator, served):
    first = make.item()
    notes, terms = make.file(first, content=b"Old"), make.file(first, bundle="LICENSE")
    cited, second = ids(1), versions.start_revision(operator, first.pk)
    corrected = files.FileChanges(blob=blobs.receive_bytes(b"New"))
    files.update(operator, second.files.get(is_content=True).pk, corrected)
    assert (ids(1), served(notes)) == (cited, {b"Old"})

    publish(operator, second)

    assert (ids(2), served(notes)) == (cited, {b"New"})
    assert second.files.get(dspace_id=terms.dspace_id).bundle.name == "LICENSE"


def test_a_version_sent_whole_continues_the_files_with_the_same_path_or_bytes(
    make, operator, served
):
    first = make.item()
    dropped, chart, notes = (make.file(first, f"{n}.txt", n.encode()) for n in "abc")
    sent = {"new.txt": b"d", "c.txt": b"c, corrected", "renamed.txt": b"b"}

    send_version(operator, first, sent)

    assert [served(each) for each in (dropped, chart, notes)] == [{None}, {b"b"}, {b"c, corrected"}]


@pytest.mark.parametrize(
    "later", [[["new"]], [["a"], ["a", "new"]]], ids=["no file stays", "two versions on"]
)
def test_no_link_to_a_dropped_file_leads_to_a_new_one(make, operator, served, later):
    first = make.item()
    cited = {name: make.file(first, name, name.encode()) for name in "ab"}
    for names in later:
        send_version(operator, first, {name: name.encode() for name in names})
    for name, file in cited.items():
        assert served(file) == {name.encode() if name in later[-1] else None}


def test_a_file_that_returns_with_its_version_has_its_links_again(make, operator, served):
    notes = make.file(make.item(), "a.txt", b"Old")
    send_version(operator, notes.item, {"a.txt": b"New"})
    third = send_version(operator, notes.item, {"b.txt": b"Other"})
    lifecycle.perform(operator, third.pk, "delete")
    lifecycle.perform(operator, Item.objects.get(version=2).pk, "reactivate")
    assert served(notes) == {b"New"}


def test_the_ids_pass_straight_to_a_version_that_goes_live_below_a_draft(make, operator, served):
    notes = make.file(make.item(), "a.txt", b"Old")
    second = send_version(operator, notes.item, {"a.txt": b"New"}, draft=True)
    send_version(operator, notes.item, {}, draft=True)
    publish(operator, second)
    assert served(notes) == {b"New"}


def test_a_file_that_the_new_version_closes_is_closed_by_its_old_links(make, operator, served):
    notes = make.file(make.item())
    second = versions.start_revision(operator, notes.item_id)
    second.files.update(restricted=True)
    publish(operator, second)
    assert served(notes) == {None}


@pytest.mark.parametrize(
    "give_up", [lifecycle.purge, lambda actor, pk: lifecycle.perform(actor, pk, "delete")]
)
def test_the_ids_return_when_the_new_version_is_given_up(make, operator, give_up):
    first = make.file(make.item()).item
    cited, second = ids(1), versions.start_revision(operator, first.pk)
    publish(operator, second)
    assert ids(1) != cited
    give_up(operator, second.pk)
    assert ids(1) == cited


@pytest.mark.parametrize("series", ["dspace_id", "omeka_id"])
def test_importing_again_knows_a_file_whose_id_has_passed_on(operator, series):
    def load(*names):
        held = [
            holding(name, b"A chart", stored_name=f"stored-{name}", **{series: 70 + n})
            for n, name in enumerate(names)
        ]
        record = titled("Tides", Identity(**{series: 7}), files=held, status="live")
        return loader.load(operator, [record], Options(institution=operator.institution))

    load("a.txt")
    first = Item.objects.get()
    publish(operator, second := versions.start_revision(operator, first.pk))

    assert load("a.txt", "b.txt").warnings == [
        "Tides: The item has a newer version that was made here. "
        "That one is shown, and does not take the source's changes."
    ]

    assert sorted(first.files.values_list("name", flat=True)) == ["a.txt", "b.txt"]
    assert second.files.values_list(series, "stored_name").get() == (70, "stored-a.txt")
    assert not first.files.filter(stored_name="stored-a.txt")


def test_the_ids_pass_to_a_version_that_a_later_import_brings(operator):
    def load(version):
        identity, held = (
            Identity(uuid="7d3c2f0e-51b6-4a0e-9a58-0c1f6a2b9e44"),
            [FileRecord(name="a.txt")],
        )
        record = titled("Tides", identity, version=version, files=held, status="live")
        loader.load(operator, [record], Options(institution=operator.institution))

    load(1)
    cited = ids(1)
    load(2)
    assert ids(2) == cited
