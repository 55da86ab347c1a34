import pytest

from repository.access import who
from repository.access.entries import Entry, only_for
from repository.errors import Hidden, Invalid, Locked, MissingPrivilege, NotFound, WrongStatus
from repository.metadata.texts import Text, merging, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.records import texts
from repository.services import downloads, locks
from repository.services.containers import collections
from repository.services.content import items, lifecycle
from repository.services.content.items import ItemChanges


def status_of(item):
    item.refresh_from_db()
    return item.status


def new_version(operator, item, public=True):
    with items.creating(operator, ItemChanges(public=public), uuid=item.uuid) as edit:
        return edit.item


def test_a_plain_merge_keeps_what_the_caller_could_not_see(make, operator):
    author = make.text("contributor.author", "Guild", language="en", authority="n1", confidence=600)
    editor = make.text("contributor.editor", "Office", authority="n2")
    note = make.text("description.provenance", "Deposited")
    item = make.item("Tides", note, author, editor)
    sent = [make.text("contributor", "Bureau"), make.text("contributor", "Guild")]
    unseen = vocabulary_of(item.institution_id).is_hidden

    items.update(operator, item.pk, ItemChanges(texts=merging(sent, unseen=unseen)))

    stored = texts.of_items([item.pk], with_hidden=True)[item.pk]
    assert stored == [make.text("contributor.editor", "Bureau"), note, author]


def test_a_refused_write_changes_nothing(make, operator):
    item = make.item("Tides", tags=["sea"])
    changes = ItemChanges(texts=setting([make.text("title", "Other")]), tags=["x" * 300])
    for refused in (changes, ItemChanges(texts=setting([Text(10**6, "x")]))):
        with pytest.raises(Invalid):
            items.update(operator, item.pk, refused)
    assert [text.text for text in item.texts.all()] == ["Tides"]
    assert [str(each) for each in item.taggings.all()] == ["sea"]


def test_a_contributor_changes_only_their_own_items(make):
    mine, other = make.account("contributor"), make.account("contributor", "other")
    own, theirs = make.item(by=mine.actor), make.item(by=other.actor)
    assert items.update(mine.actor, own.pk, ItemChanges(featured=True)).featured
    with pytest.raises(MissingPrivilege, match="EDIT_ITEM"):
        items.update(mine.actor, theirs.pk, ItemChanges())
    with pytest.raises(MissingPrivilege, match="REASSIGN_OWNERSHIP_ITEM"):
        items.update(mine.actor, own.pk, ItemChanges(owner=other.user.uuid))
    with pytest.raises(Hidden):
        items.update(make.account().actor, make.item(public=False).pk, ItemChanges())
    with pytest.raises(NotFound):
        items.update(make.tenant().operator, own.pk, ItemChanges())


def test_sending_back_what_public_showed_changes_nothing(make, operator):
    hidden = make.item(collection=make.collection("Closed", Entry("VIEW_ITEM", "*", granted=False)))
    for public in (False, True):
        assert items.update(operator, hidden.pk, ItemChanges(public=public)).status == "live"
    assert not operator.public.sees(hidden)


def test_status_moves_the_harvesters_date_but_not_the_editors(make, operator):
    item = make.item()
    after = items.update(operator, item.pk, ItemChanges(public=False))
    assert (after.status, after.edited, after.modified > item.modified) == (
        "suspended",
        item.edited,
        True,
    )
    history = item.history.order_by("id").values_list("type", "status")
    assert list(history) == [
        ("edit", "draft"),
        ("statechange", "live"),
        ("statechange", "suspended"),
    ]


def test_restoring_and_resuming_retrace_the_steps(make, operator):
    item = make.item()
    steps = ("archive", "suspend", "delete", "restore", "resume", "reactivate")
    statuses = [lifecycle.perform(operator, item.pk, step).status for step in steps]
    assert statuses == ["archived", "suspended", "deleted", "suspended", "archived", "live"]
    with pytest.raises(WrongStatus):
        lifecycle.perform(operator, item.pk, "submit")


def test_the_highest_live_version_is_shown_under_the_same_numbers(make, operator, guest):
    first = make.item(tags=["sea"])
    second = new_version(operator, first, public=False)
    assert Item.objects.shown_to(operator).get() == first

    lifecycle.perform(operator, second.pk, "submit")

    shown = Item.objects.shown_to(guest).get()
    assert (shown.version, shown.omeka_id, shown.handle) == (2, first.omeka_id, first.handle)
    assert (status_of(first), shown.taggings.count()) == ("archived", 1)
    lifecycle.purge(operator, second.pk)
    assert Item.objects.shown_to(operator).get() == first


def test_deleting_takes_every_version_unless_one_is_locked(make, operator):
    first = make.item()
    second = new_version(operator, first)
    locks.acquire_unchecked(operator, first)
    with pytest.raises(Locked):
        lifecycle.delete_every_version(operator, second.pk)
    locks.release_unchecked(first)
    lifecycle.delete_every_version(operator, second.pk)
    assert (status_of(first), status_of(second)) == ("deleted", "deleted")


def test_deleting_a_collection_opens_nothing(make, operator, guest):
    hiding = make.collection("Hidden", *only_for("VIEW_ITEM", []))
    closing = make.collection("Closed", *only_for("VIEW_ATTACHMENTS", [who.SIGNED_IN]))
    hidden, binned = make.item(collection=hiding), make.item(collection=hiding)
    lifecycle.delete_every_version(operator, binned.pk)
    shown = make.item(collection=closing)
    file = make.file(shown)

    for collection in (hiding, closing):
        collections.delete(operator, collection.pk)

    lifecycle.perform(operator, binned.pk, "restore")
    assert [status_of(each) for each in (hidden, binned, shown)] == [
        "suspended",
        "suspended",
        "live",
    ]
    file = downloads.find(guest, pk=file.pk)
    assert not downloads.may_download(guest, file)
    assert downloads.may_download(make.account().actor, file)


def test_a_repeated_file_name_gets_a_folder(make):
    item = make.item()
    made = [make.file(item, name) for name in ("scan.PDF", "C:\\scans\\scan.PDF", "..")]
    assert [(file.path, file.sequence) for file in made] == [
        ("scan.PDF", 1),
        ("2/scan.PDF", 2),
        ("file", 3),
    ]
    assert made[0].stored_name.endswith(".PDF")
    assert [each.bitstream for each in item.attachments.all()] == made
