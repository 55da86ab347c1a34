"""A collection's default readers close what comes later, and leave the rest as it was."""

from datetime import timedelta

import pytest
from django.utils import timezone

from repository.access.entries import Entry, only_for
from repository.models import Bitstream, Collection, Item, Status
from repository.services import rules
from repository.services.containers import collections
from repository.services.content import items as item_service
from repository.services.content import lifecycle
from repository.transfer.records import (
    EVERYONE,
    Audience,
    CollectionRecord,
    DefaultsRecord,
    Identity,
    RuleRecord,
)
from tests.imports import counts, holding, titled

CHARTS = Identity(key="charts")
STAFF, BOARD = (Audience(group=Identity(name=name)) for name in ("Staff", "Board"))


def defaults(items=STAFF, files=STAFF):
    return DefaultsRecord(collection=CHARTS, item_readers=[items], file_readers=[files])


def chart(title="Tides", readers=EVERYONE, files=EVERYONE, **details):
    scan = holding(f"{title}.pdf", b"A chart", readers=[files])
    return titled(title, collections=[CHARTS], readers=[readers], files=[scan], **details)


def seen_by(actor):
    """The titles, and after them the names of the files."""
    titles = Item.objects.shown_to(actor).values_list("title", flat=True)
    names = Bitstream.objects.downloadable_by(actor).values_list("name", flat=True)
    return [*sorted(titles), *sorted(names)]


@pytest.fixture(autouse=True)
def charts(load):
    load(CollectionRecord(identity=CHARTS, name="Charts", rules=[]))
    return Collection.objects.get()


@pytest.fixture
def staff(make):
    account = make.account("member", "keeper")
    make.group("Staff", account)
    return account.actor


@pytest.fixture
def deposit(make, charts):
    def add(title="Minutes"):
        item = make.item(title, collection=charts)
        make.file(item, f"{title}.pdf")
        return item

    return add


@pytest.mark.parametrize("step", [1, -1])
def test_each_item_and_file_keeps_its_readers_and_deposits_are_closed(
    load, deposit, staff, guest, step
):
    source = [defaults(), chart(), chart("Dues", files=STAFF), chart("Buoys", STAFF, STAFF)][::step]
    assert load(*source).warnings == []
    deposit()
    stamps = list(Item.objects.order_by("pk").values_list("modified", "access_class"))

    assert counts(load(*source)) == (0, 0, 3, 0)

    assert seen_by(guest) == ["Dues", "Tides", "Tides.pdf"]
    assert len(seen_by(staff)) == 8
    assert list(Item.objects.order_by("pk").values_list("modified", "access_class")) == stamps


def test_exempt_items_share_one_access_class(load):
    load(chart("Dues"), chart("Buoys"), defaults(), chart("Tides"), chart("Lights"))

    assert Item.objects.values("access_class").distinct().count() == 1


@pytest.mark.parametrize("is_moved", [False, True])
@pytest.mark.parametrize("action", ["suspend", "delete", "archive", "redraft"])
def test_an_exempt_item_closes_when_it_is_no_longer_live(
    load, make, operator, guest, action, is_moved
):
    load(defaults(), chart())
    item = Item.objects.get()
    if is_moved:
        elsewhere = item_service.ItemChanges(collection_id=make.collection().pk)
        item_service.update(operator, item.pk, elsewhere)
    assert seen_by(guest) == ["Tides", "Tides.pdf"]

    lifecycle.perform(operator, item.pk, action)

    assert not Item.objects.visible_to(guest, "VIEW_ITEM", "DISCOVER_ITEM").exists()
    assert seen_by(guest) == []


def test_an_exempt_item_closes_with_its_collection(load, charts, operator, guest):
    load(defaults(), chart())
    held = rules.of_collection(charts)

    closed = rules.Security(only_for("VIEW_ATTACHMENTS", []), held.statuses)
    rules.set_on_collection(operator, charts.pk, closed)

    assert seen_by(guest) == ["Tides"]


def test_deleting_the_collection_changes_nobody_s_access(load, deposit, charts, operator, guest):
    load(defaults(items=EVERYONE), chart())
    deposit()

    collections.delete(operator, charts.pk)

    assert seen_by(guest) == ["Minutes", "Tides", "Tides.pdf"]


def test_a_withdrawn_item_gets_its_readers_back_and_a_draft_gets_the_default_ones(
    load, operator, guest
):
    load(defaults(), chart(status=Status.SUSPENDED), chart("Dues", status=Status.DRAFT))
    assert seen_by(guest) == []

    for title, action in (("Tides", "resume"), ("Dues", "submit")):
        lifecycle.perform(operator, Item.objects.get(title=title).pk, action)

    assert seen_by(guest) == ["Tides", "Tides.pdf"]


def test_an_embargo_ends_for_all_its_readers(load, deposit, guest, monkeypatch):
    lifted = timezone.now() + timedelta(days=5)
    load(defaults(items=EVERYONE), chart(files=Audience(start=lifted)))
    deposit()
    assert seen_by(guest) == ["Minutes", "Tides"]

    monkeypatch.setattr(timezone, "now", lambda: lifted + timedelta(days=1))

    assert seen_by(guest) == ["Minutes", "Tides", "Tides.pdf"]


def test_a_default_that_was_to_end_has_ended(load, deposit, staff):
    report = load(defaults(EVERYONE, STAFF._replace(end=timezone.now() + timedelta(days=5))))
    deposit()

    assert seen_by(staff) == ["Minutes"]
    assert report.warnings == ["Access to new files that was to end on a later date has ended now."]


def test_what_comes_without_readers_is_a_deposit(load, guest):
    load(defaults(), titled("Minutes", collections=[CHARTS]))

    assert seen_by(guest) == []


def test_an_item_follows_its_source_in_and_out_of_exemption(load, make, guest):
    load(defaults(), chart(readers=STAFF, files=STAFF))

    load(defaults(), chart())
    assert seen_by(guest) == ["Tides", "Tides.pdf"]

    load(defaults(), chart(files=STAFF))
    make.file(Item.objects.get(), "added.pdf")
    assert seen_by(guest) == ["Tides"]


def test_opening_a_file_at_the_source_does_not_open_one_that_was_added_here(load, make, guest):
    load(defaults(items=EVERYONE), chart(files=STAFF))
    make.file(Item.objects.get(), "added.pdf")

    report = load(defaults(items=EVERYONE), chart())

    assert seen_by(guest) == ["Tides"]
    assert "default readers have closed it here" in report.warnings[-1]


def test_an_exemption_that_staff_removed_stays_away(load, operator, guest):
    load(defaults(), chart())
    item_service.set_rules(operator, Item.objects.get().pk, [])

    load(defaults(), chart(featured=True))
    assert seen_by(guest) == []

    load(defaults(BOARD, BOARD), chart(featured=True))
    assert seen_by(guest) == []


@pytest.mark.parametrize(
    ("later", "for_guest"), [(EVERYONE, ["Notes", "Notes.pdf"]), (BOARD, [])], ids=["open", "board"]
)
def test_new_defaults_are_for_new_deposits_only(
    load, deposit, operator, staff, guest, later, for_guest
):
    load(defaults(), chart(readers=STAFF, files=STAFF))
    item_service.set_rules(operator, deposit().pk, [Entry("VIEW_ITEM", "$OWNER", granted=False)])

    report = load(defaults(later, later), chart(readers=STAFF, files=STAFF))

    deposit("Notes")
    assert (counts(report), report.warnings) == ((0, 0, 1, 0), [])
    assert seen_by(guest) == for_guest
    assert set(seen_by(staff)) == {"Minutes", "Minutes.pdf", "Tides", "Tides.pdf", *for_guest}


def test_defaults_that_staff_narrowed_stay_so(load, deposit, charts, operator, staff):
    load(defaults(files=EVERYONE))
    narrowed = rules.Security(statuses={"live": only_for("VIEW_ITEM", ["$EXEMPT"])})
    rules.set_on_collection(operator, charts.pk, narrowed)

    (warning,) = load(defaults(EVERYONE, EVERYONE)).warnings

    deposit()
    assert seen_by(staff) == []
    assert warning.endswith("What was closed here stays closed.")


def test_the_collection_s_other_rules_change_without_touching_the_defaults(load, deposit, guest):
    load(defaults())

    changed = CollectionRecord(
        identity=CHARTS, name="Charts", rules=[RuleRecord("EDIT_ITEM", "U:7")]
    )
    assert load(changed, defaults()).warnings == []

    deposit()
    assert seen_by(guest) == []
