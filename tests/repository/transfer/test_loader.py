"""What holds for every format: reruns, dry runs, bad records and interruptions."""

from datetime import UTC, datetime

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository import search
from repository.errors import Forbidden
from repository.models import Bitstream, Blob, Collection, Item, Status, User
from repository.search import maintenance
from repository.services import locks
from repository.services.content import items as item_service
from repository.transfer import loader
from repository.transfer.records import (
    AttachmentRecord,
    CommentRecord,
    Content,
    EventRecord,
    Field,
    FileRecord,
    Identity,
    ItemRecord,
    UserRecord,
    Value,
)
from repository.transfer.sources import Options, Unreadable
from tests.imports import bytes_of, counts, described, holding, items, tags_of, titled, titles

MAY = datetime(2011, 5, 4, 9, 30, tzinfo=UTC)
FIRST = Identity(omeka_id=1)


def found(actor, words):
    matching = search.matching(search.parse_plain(words), actor)
    return [item.title for item in Item.objects.shown_to(actor).filter(matching)]


def test_an_item_arrives_whole_and_searchable(load, guest):
    record = titled(
        "Tide tables",
        Identity(omeka_id=12, handle="10/7"),
        values=[Value(Field("dwc", "ScientificName", language="la"), "Fucus")],
        collections=[Identity(name="Charts"), Identity(name="Harbour")],
        item_type="Logbook",
        tags=["Sea", "sea", " tides "],
        files=[holding("may.txt", b"High water")],
        created=MAY,
    )

    assert counts(load(record)) == (1, 0, 0, 0)

    (item,) = items()
    assert (item.omeka_id, item.handle, item.created, item.was_public) == (12, "10/7", MAY, True)
    assert described(item) == [("dc.title", "Tide tables"), ("dwc.ScientificName[la]", "Fucus")]
    assert (item.collection.name, item.also_in.get().name) == ("Charts", "Harbour")
    assert (item.item_type.name, tags_of(item)) == ("Logbook", ["Sea", "tides"])
    assert bytes_of(item.attachments.get().bitstream) == b"High water"
    assert [event.type for event in item.history.all()] == ["contributed"]
    assert found(guest, "tide") == ["Tide tables"]
    assert search.check() == []


def test_a_second_run_updates_what_changed_and_leaves_the_rest(load, guest):
    load(titled("Tides", FIRST), titled("Dues"))
    before = items()

    assert counts(load(titled("Currents", FIRST), titled("Dues"))) == (0, 1, 1, 0)

    assert items() == before
    assert items()[1].modified == before[1].modified
    assert (found(guest, "currents"), found(guest, "tides")) == (["Currents"], [])


def test_an_update_does_not_publish_what_was_withdrawn_here(load, operator):
    load(titled("Tides", FIRST, status=Status.LIVE))
    item_service.update(operator, items()[0].pk, item_service.ItemChanges(public=False))

    load(titled("Tide tables", FIRST, status=Status.LIVE))

    assert [(item.title, item.status) for item in items()] == [("Tide tables", "suspended")]


def test_a_change_of_status_at_the_source_is_followed(load):
    for status in (Status.DRAFT, Status.LIVE, Status.DRAFT):
        load(titled("Tides", FIRST, status=status))
        assert items()[0].status == status


def test_a_dry_run_gives_the_real_counts_and_writes_nothing(load, make, operator):
    load(titled("Tides", FIRST), titled("Dues"), titled("Locked", Identity(key="locked")))
    locks.acquire_unchecked(operator, items()[2])
    taken = make.item("Made here").omeka_id

    def source():
        return (
            titled("Currents", FIRST),
            titled("Dues"),
            titled("Opened", Identity(key="locked")),
            titled("Buoys", Identity(omeka_id=taken), files=[holding("a.txt", b"Red")]),
            titled("Bad", tags=["x" * 300]),
            UserRecord(identity=FIRST, username="keeper"),
        )

    def sizes():
        return {model: model._base_manager.count() for model in apps.get_models()}

    before = sizes()
    rehearsal = load(*source(), dry_run=True)

    assert sizes() == before
    assert titles()[0] == "Tides"
    assert rehearsal.warnings == [
        "Currents: It matches an item with another title: 'Tides'.",
        "Opened: It matches an item with another title: 'Locked'.",
        f"Buoys: The Omeka id {taken} is taken: the item gets another.",
    ]
    assert counts(rehearsal) == counts(load(*source())) == (1, 1, 1, 2)


def test_a_record_that_fails_in_the_database_takes_no_other_with_it(load):
    shared = [Identity(name="Charts")]
    bad = titled("Bad", collections=shared, attachments=[AttachmentRecord(type="x" * 99)])

    report = load(titled("Tides", collections=shared), bad, titled("Dues", collections=shared))

    assert counts(report) == (2, 0, 0, 1)
    assert report.errors == ["Bad: Its type may have at most 64 characters."]
    assert [item.title for item in Collection.objects.get().items.order_by("pk")] == titles()


def test_what_no_database_can_hold_is_dropped(load):
    file = FileRecord(name="a\0.jpg", properties={"iptc\0": ["\0\4", float("nan")]}, order=2**40)

    load(titled("Ti\0des\ud800", tags=["se\0a"], files=[file]))

    (item,) = items()
    assert (item.title, tags_of(item)) == ("Tides", ["sea"])
    stored = item.files.get()
    assert (stored.name, stored.properties, stored.order) == ("a.jpg", {"iptc": ["\4", None]}, None)


def test_an_interrupted_import_is_finished_by_running_it_again(load, operator):
    def killed():
        yield from (titled(f"Sheet {number}") for number in range(3))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        loader.load(operator, killed(), Options(institution=operator.institution, batch_size=2))

    assert counts(load(*(titled(f"Sheet {number}") for number in range(5)))) == (3, 0, 2, 0)
    assert titles() == [f"Sheet {number}" for number in range(5)]


def test_a_source_that_breaks_off_keeps_what_came_before(operator):
    def cut_short():
        yield titled("Tides")
        raise Unreadable("The rest is missing.")

    report = loader.load(operator, cut_short(), Options(institution=operator.institution))

    assert titles() == ["Tides"]
    assert report.errors == ["The rest is missing. The import stopped there."]


def test_a_batch_takes_the_same_queries_however_many_items_it_holds(load):
    def queries(name, count):
        details = {"collections": [Identity(name="Charts")], "tags": ["sea"]}
        with CaptureQueriesContext(connection) as captured:
            load(*(titled(f"{name} {number}", **details) for number in range(count)))
        return len(captured)

    queries("Warming", 1)
    queries("Settling", 1)

    assert queries("Few", 2) == queries("Many", 40)


def test_long_records_make_shorter_batches(operator):
    records, committed = [titled(f"{number} {'tide ' * 800}") for number in range(4)], []

    options = Options(institution=operator.institution, batch_size=6)
    loader.load(operator, records, options, lambda report: committed.append(report.created))

    assert committed == [0, 2, 2, 4, 4]


def test_a_large_batch_is_stored_and_indexed_as_single_items_are(load):
    records = [titled(f"Sheet {n}", tags=[f"sea {n}"], featured=n == 7) for n in range(160)]

    assert counts(load(*records)) == (160, 0, 0, 0)

    assert titles() == [f"Sheet {number}" for number in range(160)]
    featured = Item.objects.get(featured=True)
    assert (featured.title, tags_of(featured)) == ("Sheet 7", ["sea 7"])
    assert maintenance.check() == []


def test_progress_is_told_as_the_import_goes(operator, saved):
    path, told = saved("a.csv", "Title\nA\nB\nC\nD\nE\n"), set()

    options = Options(institution=operator.institution, batch_size=2)
    loader.import_from(operator, str(path), options, lambda r: told.add((r.done, r.expected)))

    assert told >= {(0, 5), (2, 5), (4, 5)}


def test_the_named_collection_takes_the_items_that_name_none(load, make):
    maps = make.collection("Maps")

    load(titled("Tides"), titled("Dues", collections=[Identity(name="Fees")]), collection="maps")

    assert [item.collection.name for item in items()] == ["Maps", "Fees"]
    assert items()[0].collection == maps


def test_versions_share_their_numbers_and_the_highest_live_one_is_current(load):
    def version(number, status):
        return ItemRecord(
            identity=Identity(uuid="tides"),
            version=number,
            status=status,
            document=f"<xml><dc><title>Edition {number}</title></dc></xml>",
            history=[EventRecord(type="edit", status=status, date=MAY, user_id="keeper")],
            comments=[CommentRecord(text="Useful", created=MAY)],
        )

    load(version(1, Status.ARCHIVED), version(3, Status.DRAFT))
    load(version(2, Status.LIVE))

    assert [(i.title, i.current) for i in items()] == [
        ("Edition 1", False),
        ("Edition 3", False),
        ("Edition 2", True),
    ]
    assert len({(i.uuid, i.omeka_id, i.dspace_id, i.handle) for i in items()}) == 1
    assert [(i.history.get().user_id, i.comments.get().text) for i in items()] == [
        ("keeper", "Useful")
    ] * 3


def test_an_admin_imports_content_but_no_accounts_and_a_contributor_nothing(load, make):
    intruder = UserRecord(place="users", identity=FIRST, username="root", role="super")

    report = load(intruder, titled("Tides"), by=make.account("admin").actor)

    assert (titles(), len(report.errors)) == (["Tides"], 1)
    assert not User.objects.filter(username="root").exists()
    with pytest.raises(Forbidden):
        load(titled("Dues"), by=make.account("contributor").actor)


def test_each_institution_has_its_own_copy(load, make):
    load(titled("Tides", FIRST))

    assert counts(load(titled("Dues", FIRST), by=make.tenant().operator)) == (1, 0, 0, 0)

    assert [(item.title, item.omeka_id) for item in items()] == [("Tides", 1), ("Dues", 1)]


def test_a_file_keeps_its_ids_when_its_bytes_change(load):
    load(titled("Tides", files=[holding("may.txt", b"Low")]))
    before = Bitstream.objects.get()

    report = load(titled("Tides", files=[holding("may.txt", b"High")]))

    after = Bitstream.objects.get()
    assert counts(report) == (0, 1, 0, 0)
    assert (after.dspace_id, after.stored_name) == (before.dspace_id, before.stored_name)
    assert (bytes_of(after), after.size) == (b"High", 4)


def test_files_with_one_name_are_told_apart_by_their_ids(load):
    def scans(*descriptions):
        files = [FileRecord(name="scan.jpg", omeka_id=n, description=d) for n, d in descriptions]
        return titled("Tides", files=files)

    load(scans((5, "Front"), (6, "Back")))
    load(scans((6, "Verso"), (5, "Recto")))

    rows = Bitstream.objects.order_by("omeka_id").values_list("omeka_id", "path", "description")
    assert list(rows) == [(5, "scan.jpg", "Recto"), (6, "2/scan.jpg", "Verso")]


def test_an_update_removes_only_files_that_the_source_brought(load, make):
    load(titled("Tides", files=[holding("may.txt", b"May"), holding("june.txt", b"June")]))
    make.file(items()[0], "added-here.txt")

    report = load(titled("Tides", files=[FileRecord(name="may.txt")]))

    kept = list(Bitstream.objects.order_by("position"))
    assert [file.name for file in kept] == ["may.txt", "added-here.txt"]
    assert bytes_of(kept[0]) == b"May"
    assert report.warnings[0] == "Tides: The file 'june.txt' is no longer in the source: removed."


def test_bytes_that_differ_from_their_record_are_kept_with_a_warning(load):
    files = [holding("a.txt", b"Red", size=4), holding("b.txt", b"Green", md5="0" * 32)]

    report = load(titled("Buoys", files=files))

    assert Blob.objects.count() == 2
    assert [warning[:31] for warning in report.warnings] == [
        "Buoys: The file 'a.txt' has 3 b",
        "Buoys: The file 'b.txt' has MD5",
    ]


def test_a_fetch_that_failed_is_tried_again_and_one_that_worked_is_not(load):
    attempts = []

    def fetch():
        attempts.append(1)
        if len(attempts) == 1:
            raise Unreadable("its server answered 503")
        return holding("", b"High").content.open()

    def run():
        return load(titled("Tides", files=[FileRecord(name="a", content=Content(fetch, "url"))]))

    assert [counts(run()) for _ in range(3)] == [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)]
    assert (len(attempts), bytes_of(Bitstream.objects.get())) == (2, b"High")


def test_a_batch_reads_the_access_classes_as_often_however_many_it_makes(load):
    def reads(numbers):
        records = [titled(f"Thesis {n}", columns={"collaborators": [f"u-{n}"]}) for n in numbers]
        with CaptureQueriesContext(connection) as queries:
            assert load(*records).created == len(numbers)
        sql = [query["sql"] or "" for query in queries]  # PostgreSQL logs some as None.
        return sum('FROM "repository_accessclass"' in each and "ORDER BY" in each for each in sql)

    reads(range(1))
    reads(range(30, 31))  # The first import ends by reading them, which spares the second a read.
    assert reads(range(1, 3)) == reads(range(3, 30)) > 0
