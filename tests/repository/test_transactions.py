import pytest

from repository import transactions
from repository.errors import Locked
from repository.models import Collection, Item, Status
from repository.services.containers import collections, removal
from repository.services.content import lifecycle, versions


@pytest.fixture
def maps(make, monkeypatch):
    """A collection of three items, each of which takes a transaction of its own."""
    monkeypatch.setattr(transactions, "TURN_SECONDS", 0)
    monkeypatch.setattr(transactions, "PAUSE_SECONDS", 0)
    collection = make.collection("Maps")
    for title in ("Bay", "Cape", "Reef"):
        make.item(title, collection=collection)
    return collection


def statuses():
    return list(Item.objects.order_by("pk").values_list("status", flat=True))


@pytest.mark.parametrize("delete", [collections.delete, removal.delete_collection])
def test_a_lock_on_the_last_item_refuses_a_deletion_before_it_begins(maps, operator, delete):
    versions.lock(operator, maps.items.latest("pk").pk)

    with pytest.raises(Locked):
        delete(operator, maps.pk)

    assert (maps.items.count(), statuses()) == (3, [Status.LIVE] * 3)


def test_a_deletion_commits_in_turns_and_is_finished_by_repeating_it(maps, operator, monkeypatch):
    mark_deleted = lifecycle.mark_deleted

    def fail_at_the_last(edit):
        if edit.item.title == "Reef":
            raise transactions.Busy
        mark_deleted(edit)

    with monkeypatch.context() as patch, pytest.raises(transactions.Busy):
        patch.setattr(lifecycle, "mark_deleted", fail_at_the_last)
        removal.delete_collection(operator, maps.pk)
    assert sorted(statuses()) == [Status.DELETED, Status.DELETED, Status.LIVE]

    removal.delete_collection(operator, maps.pk)
    assert statuses() == [Status.DELETED] * 3
    assert not Collection.objects.filter(pk=maps.pk).exists()


def test_a_row_that_no_longer_matches_at_its_turn_is_passed_over(maps):
    seen = []

    def change(item):
        seen.append(item.title)
        maps.items.filter(title="Cape").update(featured=True)

    transactions.write_each(maps.items.filter(featured=False).order_by("pk"), change)

    assert seen == ["Bay", "Reef"]
