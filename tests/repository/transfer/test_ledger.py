"""The ledger says what a source held, what came, and why the rest did not."""

from dataclasses import dataclass

import pytest

from repository.errors import Unavailable
from repository.transfer import ledger, loader
from repository.transfer.loading import new_items
from repository.transfer.records import (
    Brought,
    CollectionRecord,
    CommunityRecord,
    Content,
    Field,
    FileRecord,
    FilesRecord,
    Found,
    GroupRecord,
    Identity,
    Left,
    NextStep,
    Record,
    Refusal,
    TagRecord,
    UserRecord,
    Value,
)
from repository.transfer.run import step
from repository.transfer.sources import Options, Unreadable
from tests.imports import counts, holding, titled

NOTE = Field("dc", "description")


def row(imported, left=()):
    return {"found": imported + sum(dict(left).values()), "imported": imported, "left": dict(left)}


def lost(name):
    def fail():
        raise Unreadable("it is gone")

    return FileRecord(name=name, content=Content(fail))


def harbour_archive():
    scans = [holding("a.txt", b"A", values=[Value(NOTE, "Front")]), lost("b.txt")]
    return [
        Found(kind="items", count=4),
        UserRecord(identity=Identity(omeka_id=1), username="keeper"),
        UserRecord(identity=Identity(omeka_id=2), username=" "),
        GroupRecord(identity=Identity(name="Staff"), name="Staff"),
        CommunityRecord(identity=Identity(handle="10/1"), name="Port", logo=holding("l.png", b"L")),
        CollectionRecord(identity=Identity(handle="10/2"), name="Charts"),
        TagRecord(name="sea"),
        titled("Tides", Identity(handle="10/3"), files=scans, tags=["sea", "moon"]),
        titled("Dues", values=[Value(NOTE, " ")], files=[FileRecord(name="c.txt")]),
        titled("Buoys", status="sunk", files=[holding("d.txt", b"D")], tags=["sea", "red"]),
        Refusal(reason="It is torn."),
        Brought(kind="rules", count=2),
        Left(kind="rules", reason="no such privilege here"),
    ]


def test_a_dry_run_a_real_run_and_a_second_run_give_the_same_ledger(load):
    refused = {ledger.REFUSED: 1}
    expected = {
        "items": row(2, {ledger.REFUSED: 2}),
        "values": row(3, {"blank": 1} | refused),
        "files": row(4, refused),
        "bytes of files": row(2, {ledger.NO_BYTES: 1, ledger.UNREADABLE: 1} | refused),
        "collections": row(1),
        "communities": row(1),
        "accounts": row(1, refused),
        "groups": row(1),
        "handles": row(3),
        "rules": row(2, {"no such privilege here": 1}),
        "tags": row(2, refused),
    }

    rehearsal = load(*harbour_archive(), dry_run=True)
    first, second = load(*harbour_archive()), load(*harbour_archive())

    assert first.ledger == second.ledger == expected
    assert list(first.ledger) == list(expected)
    assert counts(second) == (0, 0, 2, 2)
    assert rehearsal.ledger == expected
    assert first.warnings[-1].startswith("Files recorded without their bytes: 2.")


def test_what_the_reader_counted_but_never_mentioned_again_is_left_with_a_warning(load):
    report = load(Found(kind="items", count=2), Found(kind="items", count=1), titled("Tides"))

    assert report.ledger["items"] == row(1, {"not accounted for": 2})
    assert report.warnings == ["Of the source's 3 items, 2 were not accounted for."]


def test_a_count_that_was_too_low_is_corrected_with_a_warning(load):
    report = load(Found(kind="items", count=1), titled("Tides"), titled("Dues"))

    assert report.ledger["items"] == row(2)
    assert report.warnings == ["The source was counted as having 1 items, but 2 were read."]


def test_a_copy_of_a_record_counts_once(load):
    tides = titled("Tides")

    assert load(tides, titled("Tides"), tides).ledger["items"] == row(1, {ledger.REPEATED: 2})


def test_an_item_that_the_database_refuses_is_left_and_its_batch_is_not(load):
    twins = [titled(title, Identity(uuid="u", key=title)) for title in ("Tides", "Dues")]

    report = load(*twins, titled("Buoys"))

    assert report.ledger["items"] == report.ledger["values"] == row(2, {ledger.REFUSED: 1})


def test_a_source_that_breaks_off_leaves_the_rest(operator):
    def records():
        yield Found(kind="items", count=5)
        yield titled("Tides")
        raise Unreadable("The line is dead.")

    report = loader.load(operator, records(), Options(institution=operator.institution))

    assert report.ledger["items"] == row(1, {ledger.STOPPED: 4})


def test_items_that_were_waiting_when_the_database_failed_are_left(load, monkeypatch):
    load(titled("Tides"))

    def fail(run, records):
        raise Unavailable

    monkeypatch.setattr(new_items, "create", fail)

    report = load(titled("Tides"), titled("Dues"))

    assert report.ledger["items"] == row(1, {ledger.STOPPED: 1})


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_further_record_class_names_its_own_kind(load, dry_run):
    @dataclass(kw_only=True)
    class PageRecord(Record):
        ledger_kind = "pages"

    step.register(PageRecord, lambda record, run: None)

    assert load(PageRecord(), PageRecord(), dry_run=dry_run).ledger["pages"] == row(2)


def test_each_next_step_is_given_once(load):
    steps = [NextStep(message=message) for message in ("Mount it.", "Verify it.", "Mount it.")]

    assert load(*steps).next_steps == ["Mount it.", "Verify it."]


def test_bytes_that_an_earlier_run_brought_are_not_reported_as_lacking(load):
    load(titled("Tides", files=[holding("a.txt", b"A"), FileRecord(name="b.txt")]))

    for dry_run in (True, False, False):
        named = [FileRecord(name="a.txt"), FileRecord(name="b.txt")]
        report = load(titled("Tides", files=named), dry_run=dry_run)
        assert report.ledger["bytes of files"] == row(1, {ledger.NO_BYTES: 1})


def test_a_handle_that_is_in_use_here_is_left_on_every_run(load, make):
    taken = make.collection("Made here").handle

    for dry_run in (True, False, False, True):
        source = [titled("Tides", Identity(handle=taken)), titled("Dues", Identity(handle="10/3"))]
        assert load(*source, dry_run=dry_run).ledger["handles"] == row(1, {"in use here": 1})


@pytest.mark.parametrize("dry_run", [False, True])
def test_files_whose_item_is_not_here_are_left(load, dry_run):
    files = FilesRecord(item=Identity(omeka_id=9), files=[holding("a.txt", b"A")])

    assert load(files, dry_run=dry_run).ledger["files"] == row(0, {ledger.REFUSED: 1})
