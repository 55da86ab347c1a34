"""Brings an item that was imported before in line with its changed record."""

from collections import defaultdict, deque
from collections.abc import Sequence

from django.utils import timezone

from repository.access.entries import Entry
from repository.metadata import documents
from repository.metadata.texts import Text, TextEdit
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Event, Item, Status
from repository.models.transfer import REVERTED, Origin
from repository.services import locks
from repository.services.content import items, lifecycle, tags
from repository.services.content.editing import Edit, editing
from repository.transfer import fingerprints
from repository.transfer.loading import (
    default_access,
    files,
    ids,
    item_parts,
    restrictions,
    vocabulary,
)
from repository.transfer.origins import PRUNED, Match
from repository.transfer.records import ItemRecord
from repository.transfer.run import Run

Slot = tuple[int | None, str, str]

#: What a report calls the parts of a record that replace what is here.
_REPLACING = {
    "values": "metadata",
    "document": "metadata",
    "tags": "tags",
    "item_type": "item type",
    "collections": "collections",
    "attachments": "attachments",
}
_FILE_PARTS = {"files", "bundles", "attachments", "has_more_files"}
#: The source's values for these hold only while the item has the source's status.
_STATUS_COLUMNS = {"status_before_suspension", "status_before_deletion", "went_live"}
_LIFECYCLE_COLUMNS = {*_STATUS_COLUMNS, "moderating", "moderators"}


class ItemUpdate:
    """Only what has changed at the source is written, and it opens nothing that was closed here."""

    def __init__(self, run: Run, record: ItemRecord, match: Match) -> None:
        self.run, self.record, self.match = run, record, match
        self.before = Item.objects.only("modified", "edited", "current").get(pk=match.pk)
        # A date that is still to come is the source's own.
        loaded, modified = match.loaded, self.before.modified
        self.was_changed_here = loaded is not None and loaded < modified <= timezone.now()
        #: The import that created the item was reverted, so this record is all there is to it.
        self.starts_afresh = match.status == REVERTED and not self._was_restored_here()
        self.was_changed_here &= not self.starts_afresh
        self.changed = fingerprints.changed(record, "" if self.starts_afresh else match.digest)
        self.keeps_values = self._may_only_be_read_differently()
        if self.keeps_values:
            self.changed -= {"values", "covers"}

    def _was_restored_here(self) -> bool:
        """Tell whether its status has changed since the revert. A tag's deletion does not count."""
        return self.before.history.filter(type="statechange", date__gt=self.match.loaded).exists()

    def _may_only_be_read_differently(self) -> bool:
        """Tell whether values that staff edited would yield to a source that may be unchanged."""
        loaded, edited = self.match.loaded, self.before.edited
        if not (self.was_changed_here and loaded and edited and edited > loaded):
            return False
        return fingerprints.is_positional(self.match.digest) and (
            "covers" in self.changed
            or ("values" in self.changed and self.record.is_read_differently)
        )

    def check(self) -> None:
        """Refuse and warn, in a dry run as in a real one."""
        locks.check(self.run.actor, self.before)
        replaced = dict.fromkeys(name for part, name in _REPLACING.items() if part in self.changed)
        if self.was_changed_here and replaced:
            self._warn(
                "The item was changed both here and at its source. "
                f"It takes the source's {', '.join(replaced)}."
            )
        if self.keeps_values:
            self._warn(
                "Its metadata was edited here, and stays so. The source's differs from what "
                "release 1.0.0 read, perhaps only in the reading: compare the two."
            )
        if self._is_superseded_here():
            self._warn(
                "The item has a newer version that was made here. "
                "That one is shown, and does not take the source's changes."
            )

    def write(self) -> None:
        self.check()
        run, record, changed = self.run, self.record, self.changed
        # References come first: making a placeholder may renumber the item.
        is_refiled = record.collections is not None and "collections" in changed
        collection_ids = item_parts.collection_ids(run, record) if is_refiled else []
        with editing(run.actor, self.match.pk) as edit:
            item = edit.item
            closed_here = default_access.held_back(item) if self.was_changed_here else set()
            if not record.identity.local:
                ids.adopt(run, ids.Claim(item, record.identity, record.place))
            if self.starts_afresh:
                _start_afresh(edit, record)
            self._describe(edit)
            status_before = item.status
            if record.identity.local:
                _edit_place_and_status(edit, record, collection_ids)
            else:
                self._follow_status(edit)
                self._follow_collections(edit, collection_ids)
            self._follow_rules(item)
            if changed & {"owner", "submitter"}:
                item_parts.set_people(run, item, record)
            self._follow_columns(item, has_new_status=item.status != status_before)
            if any(part.partition(".")[0] in _FILE_PARTS for part in changed):
                edit.track_files()
                files.revise(run, item, record, changed, guarded=self.was_changed_here)
            if record.readers is not None:
                self._follow_exemptions(item, closed_here)
            _add_history(item, record)
        if record.modified and record.modified > self.before.modified:
            edited = record.columns.get("edited", record.modified)
            Item.objects.filter(pk=item.pk).update(
                modified=record.modified, edited=edited, imported=self.run.arrival()
            )

    def _is_superseded_here(self) -> bool:
        if self.before.current or self.record.identity.local:
            return False
        shown = Item.objects.versions_of(self.before).filter(current=True)
        return not Origin.objects.filter(item__in=shown).exists()

    def _warn(self, message: str) -> None:
        self.run.warn(self.record.place, message)

    def change_metadata(self, edit: Edit, record: ItemRecord) -> None:
        """Change the values and the XML. It writes nothing but the fields that are unknown."""
        run, changed, item = self.run, self.changed, edit.item
        if self.starts_afresh:
            edit.describe("", [])
        if record.document and "document" in changed:
            edit.change_document(record.document)
        elif not record.document and changed & {"values", "covers"}:
            edit.change_texts(_replacing(run, record))
        elif self.keeps_values:
            edit.change_texts(_hiding(run, record))
        # Release 1.0.0 brought no stored names, so staff may have given the item a title.
        is_retitled_here = self.was_changed_here and item.title and "document" not in changed
        if record.document and "values" in changed and not is_retitled_here:
            _replace_stored_values(edit, vocabulary.texts_of(run, record.values))

    def _describe(self, edit: Edit) -> None:
        run, record, changed, item = self.run, self.record, self.changed, edit.item
        self.change_metadata(edit, record)
        if "verdicts" in changed:
            item.verdicts = record.verdicts or None
        if record.tags is not None and "tags" in changed:
            tags.ensure_unchecked(run.institution, record.tags, imported=True)
            edit.tags = record.tags
        if record.featured is not None and "featured" in changed:
            item.featured = record.featured
        if record.item_type is not None and "item_type" in changed:
            item.item_type_id = vocabulary.item_type_id(run, record.item_type)
        if record.created and "created" in changed:
            item.created = record.created

    def _follow_status(self, edit: Edit) -> None:
        wanted, given, held = self.record.status, self.match.status, edit.item.status
        moderating = bool(self.record.columns.get("moderating"))
        if given == PRUNED:  # The record is back in its source.
            given = Status.SUSPENDED
            if held == given and wanted is None:
                _reinstate(edit)
                return
        if wanted == held:
            is_news = wanted != given or "columns.moderating" in self.changed
            if is_news and moderating != edit.item.moderating:
                lifecycle.take_status(edit, held, moderating=moderating)
        elif status := self.status_to_take(held):
            lifecycle.take_status(edit, status, moderating=moderating)

    def status_to_take(self, held: str) -> str | None:
        """A legacy system's word is final, unless the item was withdrawn or deleted here."""
        wanted = self.record.status
        if self.starts_afresh:
            return wanted or self.record.default_status
        given = Status.SUSPENDED if self.match.status == PRUNED else self.match.status
        if wanted in (None, held) or (wanted == given and wanted != Status.SUSPENDED):
            return None
        is_deleted_here = held == Status.DELETED and given != held
        is_withdrawn_here = (
            held == Status.SUSPENDED and given not in ("", held) and wanted != Status.DELETED
        )
        if is_deleted_here or is_withdrawn_here:
            self._warn(f"The item is {wanted} at its source, but was {held} here, and stays so.")
            return None
        return wanted

    def _follow_collections(self, edit: Edit, collection_ids: list[int | None]) -> None:
        """A move never publishes an item, and no approval from its former collection counts."""
        if not collection_ids:
            return
        item, (owning, *further) = edit.item, collection_ids
        if owning != item.collection_id:
            is_as_in_source, was_waiting = item.status == self.record.status, item.moderating
            items.move_unchecked(edit, owning, submit=not (is_as_in_source or was_waiting))
            if was_waiting and is_as_in_source and self.record.columns.get("moderating"):
                lifecycle.take_status(edit, item.status, moderating=True)
            elif was_waiting:
                lifecycle.await_approval(edit)
        _list_in(edit, further)

    def _follow_columns(self, item: Item, *, has_new_status: bool) -> None:
        said = self.record.columns
        changed = fingerprints.changed_columns(said, self.changed)
        columns = {name: changed[name] for name in changed.keys() - _LIFECYCLE_COLUMNS}
        if item.status == self.record.status:
            news = said if has_new_status else changed
            columns |= {name: news[name] for name in news.keys() & _STATUS_COLUMNS}
        item_parts.set_columns(item, columns)

    def _follow_rules(self, item: Item) -> None:
        if not self.changed & {"readers", "rules"}:
            return
        if (entries := item_parts.entries_of(self.run, self.record)) is not None:
            held = map(Entry.load, item.rules if self.was_changed_here else ())
            kept = restrictions.keeping_revokes(self.run, held, entries, self.record.place)
            item.rules = [entry.stored() for entry in kept]

    def _follow_exemptions(self, item: Item, closed_here: set[str]) -> None:
        default_access.exempt_known(item, but_for=closed_here)
        if (
            closed_here
            and self.changed & {"readers", "file_readers"}
            and default_access.held_back(item)
        ):
            self._warn("Its collection's default readers have closed it here, and it stays so.")


def _replacing(run: Run, record: ItemRecord) -> TextEdit:
    """Replace the fields that the record covers, each value in the place of the one before."""
    sent = vocabulary.texts_of(run, record.values)
    if record.covers is None:
        known, fields = vocabulary_of(run.institution.pk), {_slot(text)[:2] for text in sent}

        def stays(text: Text) -> bool:
            """Few formats export hidden fields, so absence says nothing. Provenance only grows."""
            if _slot(text)[:2] in fields:
                return known.unhidden.is_hidden(text) and text not in sent
            return known.is_hidden(text)

        return lambda stored: [*sent, *filter(stays, stored)]
    covered = {(vocabulary.known_element(run, f), f.qualifier, f.language) for f in record.covers}
    covered.update(map(_slot, sent))

    def replace(stored: Sequence[Text]) -> list[Text]:
        waiting: defaultdict[Slot, deque[Text]] = defaultdict(deque)
        for text in sent:
            waiting[_slot(text)].append(text)
        result = []
        for text in stored:
            if _slot(text) not in covered:
                result.append(text)
            elif waiting[_slot(text)]:
                result.append(waiting[_slot(text)].popleft())
        return [*result, *(text for rest in waiting.values() for text in rest)]

    return replace


def _hiding(run: Run, record: ItemRecord) -> TextEdit:
    """Move the values that the record has only in a hidden field, such as a nonpublic note."""
    sent, known = vocabulary.texts_of(run, record.values), vocabulary_of(run.institution.pk)
    shown = {each.text for each in sent if not known.is_hidden(each)}
    hidden = {each.text: each for each in sent if each.text not in shown}
    return lambda stored: [hidden.get(each.text, each) for each in stored]


def _replace_stored_values(edit: Edit, sent: list[Text]) -> None:
    """Replace the name and description that are stored beside the item's XML, and not in it."""
    item, dc = edit.item, vocabulary_of(edit.item.institution_id).dc
    slots = {(dc["title"], "", ""), (dc["description"], "", ""), *map(_slot, sent)}
    _, mapped = documents.write_document(item, item.document, [])
    stale = [text for text in edit.texts if _slot(text) in slots and text not in mapped]
    values = [*sent, *(text for text in edit.texts if text not in sent and text not in stale)]
    if values != edit.texts:
        edit.describe(item.document, values)


def _slot(text: Text) -> Slot:
    return text.element_id, text.qualifier, text.language


def _start_afresh(edit: Edit, record: ItemRecord) -> None:
    """Clear what a reverted import gave the item, other than its values."""
    item = edit.item
    edit.tags, item.featured, item.item_type_id = [], False, None
    if not record.collections and item.collection_id:
        items.move_unchecked(edit, None, submit=False)


def _reinstate(edit: Edit) -> None:
    """Undo a withdrawal by `--prune`."""
    if edit.item.status_before_suspension == Status.MODERATING:
        lifecycle.await_approval(edit)
    else:
        lifecycle.resume(edit)


def _list_in(edit: Edit, collection_ids: list[int | None]) -> None:
    wanted = set(filter(None, collection_ids))
    if (listed := set(edit.item.also_in.values_list("pk", flat=True))) != wanted:
        edit.track_listings()
        if listed - wanted:
            edit.before_move()
        edit.item.also_in.set(wanted)


def _edit_place_and_status(
    edit: Edit, record: ItemRecord, collection_ids: list[int | None]
) -> None:
    """A sheet that was exported from here holds edits, which go through the workflow."""
    if collection_ids:
        items.move(edit, collection_ids[0])
        _list_in(edit, collection_ids[1:])
    if record.status in (None, edit.item.status):
        return
    if record.status == Status.LIVE:
        lifecycle.publish(edit)
    elif record.status:
        lifecycle.take_status(edit, record.status)


def _add_history(item: Item, record: ItemRecord) -> None:
    """What happened here since the last run stays."""
    if record.history:
        held = set(item.history.values_list("date", "type"))
        missing = (each for each in record.history if (each.date, each.type) not in held)
        Event.objects.bulk_create(item_parts.events(item, missing))
    if record.comments:
        item_parts.add_comments(item, record.comments, known=item.comments.all())
