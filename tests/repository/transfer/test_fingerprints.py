"""Digests outlast changes to the record classes, and those of release 1.0.0 are still read."""

import dataclasses
from collections import namedtuple
from datetime import UTC, datetime

import pytest

from repository.access.entries import Entry
from repository.models.transfer import Origin
from repository.services.content.editing import editing
from repository.transfer import fingerprints, records
from repository.transfer.readers.equella import records as equella
from tests.imports import counts, items, titled, titles

DAY = datetime(2011, 3, 4, tzinfo=UTC)


class Classes:
    """The record classes, some of them replaced."""

    def __init__(self, **replaced):
        vars(self).update(vars(equella), Entry=Entry)
        vars(self).update(vars(records), **replaced)


def examples(r):
    title = r.Field("Dublin Core", "Title")
    staff = r.Audience(group=r.Identity(name="Staff"), end=DAY)
    scan = r.FileRecord(name="a.tif", content=r.Content(open, "stamp"), readers=[staff])
    version = r.Version(r.Identity(uuid="u"), 2)
    return {
        "item": r.ItemRecord(
            identity=r.Identity(omeka_id=5, site="old.example"),
            values=[r.Value(title, "Côte")],
            covers=(title,),
            tags=[],
            files=[scan],
            rules=[r.RuleRecord("VIEW_ITEM", "*")],
            history=[r.EventRecord(type="edit", status="live", date=DAY, details={"a": (1,)})],
        ),
        "row": r.ItemRecord(identity=r.Identity(key="position:items.csv 7"), featured=False),
        "user": r.UserRecord(identity=r.Identity(dspace_id=1), username="ann", is_active=False),
        "collection": r.CollectionRecord(identity=r.Identity(handle="1/2"), logo=scan),
        "rules": r.WideRulesRecord(kind="", rules=[], statuses={"live": [r.Entry("A", "*")]}),
        "moderation": r.ModerationRecord(version=version),
    }


#: As release 1.0.0 computed them.
RELEASED = {
    "item": (
        "8d9cfe027003ce19.f6fc42039fba3776..498b66cb68dfe8d8........085195adf8a77bf5.bb7a5d124"
        "9878170....d9d6d85d49b82c68....d58af9dad2dbaab5..3e1c3e27730eece9...e6949511353afdbe."
        "ea214a8d8d0d9649"
    ),
    "row": "fa9287f07c8775db.f6fc42039fba3776..498b66cb68dfe8d8.......................",
    "user": "8b9e74a860700a7c.232094566916e71b....6a7174849f92e7c0.......",
    "collection": "57b084fa67d5b877......f3a51faf7bcc5625....................",
    "rules": "..6218578f23fdd81b",
    "moderation": "c988a7669259905a.",
}


def with_a_new_field(name):
    """The class as a later release might have it, with a field `listed` that defaults to True."""
    kind = getattr(Classes(), name)
    if dataclasses.is_dataclass(kind):
        field = ("listed", bool, dataclasses.field(default=True))
        return dataclasses.make_dataclass(name, [field], bases=(kind,), kw_only=True)
    defaults = (*kind._field_defaults.values(), True)
    return namedtuple(name, (*kind._fields, "listed"), defaults=defaults)


def test_the_digests_of_the_release_are_understood():
    for name, record in examples(Classes()).items():
        assert fingerprints.is_unchanged(record, fingerprints.of(record), RELEASED[name]), name
    renamed = dataclasses.replace(examples(Classes())["user"], username="anne", is_active=True)
    assert fingerprints.changed(renamed, RELEASED["user"]) == {"username", "is_active"}


@pytest.mark.parametrize(
    "name",
    [
        *("ItemRecord", "UserRecord", "CollectionRecord", "FileRecord", "Identity", "Value"),
        *("Field", "Audience", "RuleRecord", "EventRecord", "Entry", "Version"),
    ],
)
def test_a_new_field_changes_no_digest(name):
    today = examples(Classes())
    for key, later in examples(Classes(**{name: with_a_new_field(name)})).items():
        assert fingerprints.of(later) == fingerprints.of(today[key])
        assert fingerprints.changed(later, RELEASED[key]) == set()
        assert fingerprints.is_unchanged(later, fingerprints.of(later), RELEASED[key])


@pytest.mark.parametrize(
    ("name", "part"), [("ItemRecord", "listed"), ("FileRecord", "files"), ("Value", "values")]
)
def test_a_new_field_that_says_something_changes_only_its_own_part(name, part):
    kind = with_a_new_field(name)
    later = examples(Classes(**{name: lambda *a, **k: kind(*a, **k, listed=False)}))["item"]

    for earlier in (RELEASED["item"], fingerprints.of(examples(Classes())["item"])):
        assert {each.split(".")[0] for each in fingerprints.changed(later, earlier)} == {part}
        assert not fingerprints.is_unchanged(later, fingerprints.of(later), earlier)


def test_having_no_readers_differs_from_not_saying():
    silent = titled("Minutes")
    closed = dataclasses.replace(silent, readers=[])
    assert fingerprints.changed(closed, fingerprints.of(silent)) == {"readers"}


def test_rows_that_the_release_knew_by_position_are_found_when_they_move(load):
    def rows(*names):
        keys = (f"position:items.csv {number}" for number in range(len(names)))
        return [titled(n, records.Identity(key=key)) for n, key in zip(names, keys, strict=True)]

    load(*rows("Quay", "Weir"))
    for origin, record in zip(Origin.objects.order_by("pk"), rows("Quay", "Weir"), strict=True):
        Origin.objects.filter(pk=origin.pk).update(digest=fingerprints.positional(record))

    assert counts(load(*rows("Weir", "Quay"))) == (0, 0, 2, 0)
    assert titles() == ["Quay", "Weir"]


@pytest.mark.parametrize("is_edited", [True, False])
def test_a_better_reading_of_the_same_source_does_not_undo_edits(load, operator, is_edited):
    def book(qualifier):
        title = records.Value(records.Field("dc", "title"), "Tides")
        note = records.Value(records.Field("dc", "description", qualifier), "Paid 40")
        identity = records.Identity(key="marc:1")
        return records.ItemRecord(identity=identity, values=[title, note], is_read_differently=True)

    load(book(""))
    Origin.objects.filter(item__isnull=False).update(digest=fingerprints.positional(book("")))
    if is_edited:
        with editing(operator, items()[0].pk) as edit:
            edit.change_texts(lambda texts: [texts[0]._replace(text="Tide tables"), texts[1]])

    report = load(book("provenance"))

    assert titles() == ["Tide tables" if is_edited else "Tides"]
    assert any("compare the two" in line for line in report.warnings) == is_edited
    assert items()[0].texts.get(text="Paid 40").qualifier == "provenance"
    assert counts(load(book("provenance"))) == (0, 0, 1, 0)
