"""What a later run changes, it changes as a client would, and only where its source has."""

from dataclasses import replace

import pytest

from repository.errors import RepositoryError
from repository.models import Bitstream, Collection, Element, Group, Item, ItemType, Status
from repository.services.content import files, lifecycle, moderation
from repository.services.content import items as item_service
from repository.services.metadata import vocabulary
from repository.services.people import groups
from repository.storage import blobs
from repository.transfer.records import (
    CollectionRecord,
    ElementRecord,
    Field,
    GroupRecord,
    Identity,
    ItemTypeRecord,
    Submission,
)
from repository.workflow import inbox
from tests.imports import bytes_of, holding, titled

THESIS = Identity(dspace_id=1, site="old.example")


def named(name):
    return Identity(name=name)


def thesis(home, status=Status.DRAFT, **details):
    return titled("Thesis", THESIS, collections=[named(home)], status=status, **details)


def reviewed_by(collection, group):
    return CollectionRecord(
        identity=named(collection), name=collection, reviewers={1: named(group)}
    )


@pytest.fixture
def reviewers(make, load):
    """The reviewers of A and B. C has no workflow, and nobody is in the group that reviews D."""
    people = {name: make.account(name=name) for name in "AB"}
    for name, account in people.items():
        make.group(f"Reviewers of {name}", account)
    assert not load(*(reviewed_by(name, f"Reviewers of {name}") for name in "ABD")).errors
    return {name: lambda account=account: account.actor for name, account in people.items()}


def waiting_for(reviewers):
    return [name for name, actor in reviewers.items() if inbox.tasks_of(actor())]


@pytest.mark.parametrize("status", [Status.DRAFT, None])
@pytest.mark.parametrize(
    ("home", "outcome"),
    [("B", ("moderating", ["B"])), ("C", ("draft", [])), ("D", ("draft", []))],
)
def test_an_item_that_the_source_moves_leaves_its_reviewer(load, reviewers, status, home, outcome):
    load(thesis("A"), Submission(item=THESIS))
    (task,) = inbox.tasks_of(reviewers["A"]())

    assert load(thesis(home, status), Submission(item=THESIS)).errors == []

    with pytest.raises(RepositoryError):
        moderation.accept(reviewers["A"](), task.item_id, task.step)
    assert (Item.objects.get().status, waiting_for(reviewers)) == outcome


@pytest.mark.parametrize(("status", "outcome"), [("live", "live"), (None, "moderating")])
def test_a_moved_item_needs_no_approval_if_its_source_says_it_is_live(
    load, reviewers, status, outcome
):
    load(thesis("C", status))
    load(thesis("B", status))
    assert Item.objects.get().status == outcome


@pytest.mark.parametrize("status", ["live", "suspended", "archived", "deleted", "rejected"])
def test_a_status_from_the_source_ends_moderation(load, reviewers, status):
    load(thesis("A"), Submission(item=THESIS))

    load(thesis("A", status))

    item = Item.objects.get()
    assert (item.status, item.moderating, item.moderators) == (status, False, [])
    assert not item.steps.exists()


@pytest.mark.parametrize(("group", "outcome"), [("B", ("moderating", ["B"])), ("D", ("draft", []))])
def test_new_reviewers_take_over_and_nothing_is_published(load, reviewers, group, outcome):
    load(thesis("A"), Submission(item=THESIS))
    load(reviewed_by("A", f"Reviewers of {group}"))
    assert (Item.objects.get().status, waiting_for(reviewers)) == outcome


def test_a_submission_that_was_taken_back_here_is_not_made_again(load, reviewers, operator):
    load(thesis("A"), Submission(item=THESIS))
    lifecycle.perform(operator, Item.objects.get().pk, "redraft")
    load(thesis("A"), Submission(item=THESIS))
    assert Item.objects.get().status == "draft"


def test_a_submission_that_the_source_sends_back_leaves_review(load, reviewers):
    load(thesis("A"), Submission(item=THESIS))
    load(thesis("A", featured=True), Submission(item=THESIS))
    assert waiting_for(reviewers) == ["A"]

    load(thesis("A", featured=False))

    assert (Item.objects.get().status, waiting_for(reviewers)) == ("draft", [])


def test_one_changed_column_leaves_the_others(load, reviewers, operator):
    columns = {"moderating": False, "moderators": [], "collaborators": [], "rating": None}
    load(thesis("A", columns=columns))
    item_id = Item.objects.get().pk
    item_service.update(operator, item_id, item_service.ItemChanges(collaborators=["u-ann"]))
    lifecycle.perform(operator, item_id, "submit")

    load(thesis("A", columns=columns | {"rating": 4.0}))

    item = Item.objects.get()
    assert (item.rating, item.collaborators, item.moderating) == (4.0, ["u-ann"], True)
    assert waiting_for(reviewers) == ["A"]


def test_a_workflow_that_an_archive_no_longer_gives_a_collection_is_taken_away(load, reviewers):
    workflow = Collection.objects.get(name="A").workflow.uuid
    charts = CollectionRecord(identity=named("E"), name="E", from_archive=True)
    load(replace(charts, workflow=workflow))
    load(charts)
    assert Collection.objects.get(name="E").workflow is None


def test_a_group_takes_only_the_members_that_its_source_added_or_removed(load, operator, make):
    def staff(*members):
        people = [Identity(uuid=each) for each in members]
        return GroupRecord(identity=Identity(key="staff"), name="Staff", members=people)

    load(staff("ann", "bob", "cy"))
    group, parent = Group.objects.get(name="Staff"), make.group("Library")
    changes = groups.GroupChanges(name="Desk", parent_id=parent.pk, members=["ann", "bob", "here"])
    groups.update(operator, group.pk, changes)

    load(staff("ann", "cy", "dee"))

    group.refresh_from_db()
    assert (group.name, group.parent) == ("Desk", parent)
    assert sorted(group.memberships.values_list("user_id", flat=True)) == ["ann", "dee", "here"]


def test_a_changed_file_leaves_what_staff_did_to_it_and_to_the_others(load, operator):
    def scans(second):
        listed = {"a.txt": b"One", "b.txt": second}
        return titled(
            "Tides", files=[holding(*each, description="Scan") for each in listed.items()]
        )

    load(scans(b"Two"))
    first, second = Bitstream.objects.order_by("name")
    files.update(operator, first.pk, files.FileChanges(blob=blobs.receive_bytes(b"Redacted")))
    files.update(operator, second.pk, files.FileChanges(description="Page two"))

    load(scans(b"Two, again"))

    assert [(each.description, bytes_of(each)) for each in Bitstream.objects.order_by("name")] == [
        ("Scan", b"Redacted"),
        ("Page two", b"Two, again"),
    ]


def test_vocabulary_keeps_what_staff_made_of_it(load, operator):
    shelf = ElementRecord(field=Field("Local", "Shelf"), description="Where", comment="Old")
    chart = ItemTypeRecord(name="Chart", elements=[shelf.field])
    load(shelf, chart)
    element, item_type = Element.objects.get(name="Shelf"), ItemType.objects.get(name="Chart")
    vocabulary.update_element(operator, element.pk, vocabulary.ElementChanges(description="Here"))
    vocabulary.update_item_type(operator, item_type.pk, vocabulary.ItemTypeChanges(element_ids=[]))

    load(replace(shelf, comment="New"), chart)

    element.refresh_from_db()
    assert (element.description, element.comment, item_type.slots.count()) == ("Here", "New", 0)
