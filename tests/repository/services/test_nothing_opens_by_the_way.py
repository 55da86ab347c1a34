"""Changes whose purpose is something else must not publish an item, or leave one public."""

import pytest

from repository.access.entries import only_for
from repository.access.privileges import VIEW_ITEM
from repository.errors import Locked, MissingPrivilege
from repository.models import Item, Status
from repository.mounts import mount_table
from repository.services.containers import collections, placement
from repository.services.containers.workflows import workflows
from repository.services.content import items, lifecycle, versions
from repository.services.content.items import ItemChanges
from repository.services.entities import EntityChanges
from repository.services.site import institutions
from repository.workflow.steps import Step, StepType


@pytest.fixture
def moderated(make, operator):
    root = Step(children=[Step(type=StepType.TASK, uuid="check", users=["checker"])])
    changes = EntityChanges(names={"en": "Review"}, values={"root": root.stored()})
    workflow = workflows.create(operator, changes)
    return lambda name="Theses": make.collection(name, workflow_id=workflow.pk)


def statuses(item):
    return list(Item.objects.versions_of(item).order_by("version").values_list("status", flat=True))


def next_version(actor, item):
    with items.creating(actor, ItemChanges(public=True), uuid=item.uuid) as edit:
        return edit.item


def test_deleting_a_collection_returns_its_unapproved_items_to_draft(make, operator, moderated):
    theses = moderated()
    waiting, listed = (make.item(collection=theses) for _ in range(2))
    listed.also_in.add(make.collection("Open"))

    collections.delete(operator, theses.pk)

    assert statuses(waiting) == statuses(listed) == [Status.DRAFT]
    assert not Item.objects.filter(was_public=True).exists()


@pytest.mark.parametrize(("away", "back"), [("delete", "restore"), ("suspend", "resume")])
def test_an_unapproved_item_comes_back_as_a_draft(make, operator, moderated, away, back):
    theses = moderated()
    item = lifecycle.perform(operator, make.item(collection=theses).pk, away)
    collections.delete(operator, theses.pk)
    assert lifecycle.perform(operator, item.pk, back).status == Status.DRAFT


def test_moderation_goes_on_in_a_collection_that_takes_the_item_over(make, operator, moderated):
    theses = moderated()
    waiting = make.item(collection=theses)
    waiting.also_in.add(moderated("Reports"))

    collections.delete(operator, theses.pk)

    assert statuses(waiting) == [Status.MODERATING]


def test_an_approved_item_under_review_stays_live_without_its_collection(make, operator, moderated):
    maps = make.collection()
    item = make.item(collection=maps)
    changes = collections.CollectionChanges(workflow_id=moderated().workflow_id)
    collections.update(operator, maps.pk, changes)
    lifecycle.perform(operator, item.pk, "review")

    collections.delete(operator, maps.pk)

    assert statuses(item) == [Status.LIVE]


def test_only_its_editors_list_an_item_in_a_moderated_collection(make, operator, moderated):
    theses, contributor = moderated(), make.account("contributor").actor
    item = make.item(by=contributor)
    with pytest.raises(MissingPrivilege, match="EDIT_COLLECTION"):
        placement.add_item(contributor, theses.pk, item.pk)

    placement.add_item(operator, theses.pk, item.pk)
    assert list(item.also_in.all()) == [theses]


def test_a_locked_item_keeps_its_collection(make, operator):
    maps = make.collection()
    versions.lock(operator, make.item(collection=maps).pk)
    with pytest.raises(Locked):
        collections.delete(operator, maps.pk)


def test_the_site_forgets_a_deleted_collection_for_quick_contributions(make, operator):
    maps = make.collection()
    institutions.update_settings(operator, {"quick_collection": maps})
    assert mount_table().default.quick_collection_id == maps.pk

    collections.delete(operator, maps.pk)

    assert mount_table().default.quick_collection_id is None


@pytest.mark.parametrize("reason", ["rule", "moderation"])
def test_an_item_that_is_moved_as_private_arrives_private(make, operator, guest, moderated, reason):
    home = make.collection("Staff", *only_for(VIEW_ITEM, [])) if reason == "rule" else moderated()
    item = make.item(collection=home)

    moved = items.update(
        operator, item.pk, ItemChanges(public=False, collection_id=make.collection().pk)
    )

    assert (guest.sees(moved), moved.was_public) == (False, False)


def test_a_move_between_closed_collections_changes_no_status(make, operator):
    one, other = (make.collection(name, *only_for(VIEW_ITEM, [])) for name in ("One", "Other"))
    item = make.item(collection=one)
    items.update(operator, item.pk, ItemChanges(public=False, collection_id=other.pk))
    assert statuses(item) == [Status.LIVE]


def test_making_an_item_private_leaves_no_live_version_to_show(make, operator, guest):
    first = make.item()
    second = next_version(operator, first)
    lifecycle.perform(operator, first.pk, "reactivate")

    items.update(operator, second.pk, ItemChanges(public=False))

    assert statuses(first) == [Status.SUSPENDED, Status.SUSPENDED]
    assert not Item.objects.shown_to(guest).exists()


def test_a_new_version_of_what_an_archive_denied_stays_denied(make, operator, guest):
    first = make.item()
    Item.objects.filter(pk=first.pk).update(from_archive=True)
    assert not guest.sees(next_version(operator, first))
