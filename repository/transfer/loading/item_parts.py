"""Reads the parts of an item's record that are the same for a new item and a known one."""

from collections.abc import Iterable, Mapping, Sequence

from repository import search
from repository.access.entries import Entry
from repository.models import Collection, Comment, Event, Item, Status
from repository.transfer.loading import references, restrictions, validation
from repository.transfer.records import CommentRecord, EventRecord, ItemRecord
from repository.transfer.run import Run


def collection_ids(run: Run, record: ItemRecord) -> list[int | None]:
    """Return the id of the owning collection, or None, and then those of the further ones."""
    named = record.collections or ()
    found = dict.fromkeys(references.pk_for(run, Collection, each, record.place) for each in named)
    return list(found) or [None]


def entries_of(run: Run, record: ItemRecord) -> list[Entry] | None:
    """Return the item's own rules, or None if the source says nothing of access."""
    if record.rules is None and record.readers is None:
        return None
    entries = [restrictions.entry_for(rule) for rule in record.rules or ()]
    if record.readers is not None:
        entries[:0] = restrictions.on_item(run, record.readers, record.place)
    return entries


def set_people(run: Run, item: Item, record: ItemRecord) -> None:
    if record.submitter:
        item.owner, item.submitter = "", references.user_id(run, record.submitter, record.place)
    elif record.owner:
        item.owner = references.user_id(run, record.owner, record.place)


def set_columns(item: Item, columns: Mapping[str, object]) -> None:
    # Resuming a withdrawn item reinstates it. Restoring a deleted one must not publish it.
    if item.status == Status.SUSPENDED:
        item.status_before_suspension = item.status_before_suspension or Status.LIVE
    if item.status == Status.DELETED:
        item.status_before_deletion = item.status_before_deletion or Status.DRAFT
    for name, value in columns.items():
        setattr(item, name, value)
    if columns:
        validation.check_lengths(item)


def events(item: Item, history: Iterable[EventRecord]) -> list[Event]:
    found = [
        Event(
            item_id=item.pk,
            type=each.type,
            status=each.status,
            date=each.date,
            user_id=each.user_id,
            details=each.details,
        )
        for each in history
    ]
    for event in found:
        validation.check_lengths(event)
    return found


def add_comments(item: Item, comments: Sequence[CommentRecord], known: Iterable[Comment]) -> None:
    held = {(comment.created, comment.text) for comment in known}
    new = [_comment(item, each) for each in comments if (each.created, each.text) not in held]
    if new:
        Comment.objects.bulk_create(new)
        search.comments_changed(item)


def _comment(item: Item, record: CommentRecord) -> Comment:
    comment = Comment(
        item=item,
        user_id=record.user_id,
        anonymous=record.anonymous,
        rating=max(record.rating, 0),
        text=record.text,
        created=record.created,
    )
    comment.uuid = record.uuid or comment.uuid
    validation.check_lengths(comment)
    return comment
