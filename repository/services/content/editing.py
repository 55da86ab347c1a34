"""Provides the only way to change an item.

A service opens the item with `editing`, and changes it through the `Edit`. When the block ends,
everything that follows from the change is written in the same transaction: texts, access class,
search index, history, and which version the dialects without versions show.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from repository import hooks, search
from repository.access.actors import Actor
from repository.access.classes import classify
from repository.access.privileges import EDIT_ITEM
from repository.background import attribution, rewrites
from repository.db import inserts, sql, updates
from repository.metadata import documents, xml
from repository.metadata.texts import Text, TextEdit
from repository.metadata.vocabulary import vocabulary_of
from repository.models import ElementText, Event, Institution, Item, Status
from repository.models.accounts import ADMINISTRATOR_ID
from repository.models.status import PUBLISHED, UNDELETED
from repository.records import texts as text_records
from repository.services import locks
from repository.services.content import (
    edit_review,
    file_ids,
    harvest_sets,
    history,
    plugin_references,
    states,
    tags,
    texts,
)
from repository.services.content.states import State
from repository.text import caseless, storable
from repository.transactions import writing

_COLUMNS = [field.attname for field in Item._meta.concrete_fields]


class Edit:
    """One change to one item, which collects what a service does and saves it all at the end.

    Get one from `editing` or `items.creating`, which open the transaction and check the actor's
    right. A function that takes an `Edit` can therefore assume that the actor may change the item,
    and calls `require` only for a further privilege.

    Set plain columns on `item` directly. Change the metadata through `change_texts` or
    `change_document`, which keep the values and the XML in step, and add events with `log`. Call
    `track_files` before writing the item's files, bundles or attachments, so that history has them.
    `save` runs when the block ends. It writes the changed columns, texts and tags, and then updates
    the access class, the current version, the search index and the history.
    """

    def __init__(self, actor: Actor, item: Item, texts: list[Text] | None = None) -> None:
        """Pass `texts` if all the item's values have been read already."""
        self.actor = actor
        self.item = item
        self.is_new = item.pk is None
        self.events: list[Event] = []
        #: Set this to the item's new tag names. None leaves its tags as they are.
        self.tags: Sequence[str] | None = None
        #: Set it after changing something else that the index holds, such as a comment.
        self.reindex = self.is_new
        self._texts: list[Text] | None = [] if self.is_new else texts
        self._texts_changed = False
        self._saved = self._columns()
        self._texts_before: list[Text] | None = None
        #: This maps each function that reads some parts of the item to what it read at first.
        self._tracked: dict[Callable[[Item], State], State] = {}
        if not self.is_new:
            # An embargo may have ended since the last write.
            self._note_if_public()

    @property
    def texts(self) -> list[Text]:
        """Return all the item's values, including the hidden ones."""
        if self._texts is None:
            self._texts = text_records.of_items([self.item.pk], with_hidden=True)[self.item.pk]
        return self._texts

    @property
    def root(self) -> xml.Node:
        return documents.root_for_rules(self.item, self.texts)

    def change_texts(self, change: TextEdit) -> None:
        """Change the values, and patch the nodes that they came from, if any."""
        after = texts.cleaned(change(self.texts), vocabulary_of(self.item.institution_id))
        if after != self.texts:
            self.describe(documents.write_texts(self.item, self.texts, after), after)

    def change_document(self, sent: str) -> None:
        """Change the XML, and refresh the values that its nodes map to."""
        document, after = documents.write_document(self.item, storable(sent), self.texts)
        if (document, after) != (self.item.document, self.texts):
            self.describe(document, texts.cleaned(after, vocabulary_of(self.item.institution_id)))

    def describe(self, document: str, values: list[Text]) -> None:
        """Set a document and cleaned values that already agree with each other."""
        if self._texts_before is None:
            self._texts_before = self.texts
        self.item.document, self._texts = document, values
        self._texts_changed = self.reindex = True
        texts.copy_for_lists(self.item, values, vocabulary_of(self.item.institution_id))
        self.mark_edited()

    def mark_edited(self) -> None:
        """Record that the description changed, and not just the status or the files."""
        self.item.edited = timezone.now()
        if not any(event.type == "edit" for event in self.events):
            self.log("edit")

    def log(self, type: str, **details: Any) -> None:
        self.events.append(
            Event(user_id=self.actor.user_id, type=type, status=self.item.status, details=details)
        )

    def before_move(self) -> None:
        """Call this before the item leaves a collection, so that its harvesters are told."""
        self.track_listings()
        versions = Item.objects.filter(institution=self.actor.institution, uuid=self.item.uuid)
        harvest_sets.before_move(self.actor.institution, versions)

    def track_files(self) -> None:
        """Call this before changing the item's files, bundles or attachments."""
        self.track(states.load_files)

    def track_listings(self) -> None:
        """Call this before changing which further collections list the item."""
        self.track(states.load_listings)

    def track(self, load: Callable[[Item], State]) -> None:
        """Have history compare what `load` gives now with what it gives when the edit is saved."""
        if not self.is_new and load not in self._tracked:
            self._tracked[load] = load(self.item)

    def difference(self) -> tuple[State, State]:
        """Return the parts that have been changed so far, as they were and as they are."""
        before = {name: self._saved[name] for name in states.COLUMNS}
        after = {name: deepcopy(getattr(self.item, name)) for name in states.COLUMNS}
        if self._texts_before is not None:
            before["texts"] = states.dump_texts(self._texts_before)
            after["texts"] = states.dump_texts(self.texts)
        if self.tags is not None:
            before |= {"tags": []} if self.is_new else states.load_tags(self.item)
            names = tags.spellings(self.tags)
            held = {caseless(name): name for name in before["tags"]}
            after["tags"] = sorted(held.get(key, name) for key, name in names.items())
        for load, first in self._tracked.items():
            before |= first
            after |= load(self.item)
        return states.difference(before, after)

    def require(self, privilege: str) -> None:
        """Check a further privilege, on the item as it was opened."""
        self.actor.policy.require(privilege, self.item)

    def would_be_public(self) -> bool:
        """Return whether a guest could view the item if it were saved as it is now."""
        trial = copy(self.item)
        classify(trial, lambda: self.texts, self.actor)
        return self.actor.public.sees(trial)

    def insert(self) -> None:
        """Save a new item's row, so that other rows can point at it."""
        classify(self.item, lambda: self.texts, self.actor)
        with sql.preparing():
            self.item.save(force_insert=True)
        self._saved = self._columns()

    def save(self) -> None:
        Edit.save_all([self])

    @staticmethod
    def save_all(edits: Sequence["Edit"]) -> None:
        """Save edits of different items, with shared statements for texts, index and events."""
        for edit in edits:
            edit_review.enforce(edit, edit._saved["collection_id"])
        differences = [({}, {}) if edit.is_new else edit.difference() for edit in edits]
        described = [edit for edit in edits if edit._texts_changed]
        if stored := [edit.item.pk for edit in described if not edit.is_new]:
            ElementText.objects.filter(item__in=stored).delete()
        texts.insert_unchecked([(edit.item, edit.texts) for edit in described])
        for edit, (_, after) in zip(edits, differences, strict=True):
            edit._prepare_item(has_new_tags=edit.is_new or "tags" in after)
        Edit._save_items(edits)
        if indexed := [e for e in edits if e.reindex and e.item.status != Status.TEMPLATE]:
            search.index([(e.item, e.texts) for e in indexed], new=all(e.is_new for e in indexed))
        for edit, (before, after) in zip(edits, differences, strict=True):
            edit._record(before, after)
        inserts.insert_instances(Event, [event for edit in edits for event in edit.events])
        for edit in edits:
            edit._announce()

    def _prepare_item(self, *, has_new_tags: bool) -> None:
        item = self.item
        if self.tags is not None and has_new_tags:
            tags.replace_unchecked(self.actor.institution, item, self.tags, is_new=self.is_new)
        classify(item, lambda: self.texts, self.actor)
        self._note_if_public()
        if not self.is_new:
            item.modified = timezone.now()

    @staticmethod
    def _save_items(edits: Sequence["Edit"]) -> None:
        items = [edit.item for edit in edits]
        changed = [
            field
            for field in Item._meta.concrete_fields
            if any(getattr(e.item, field.attname) != e._saved[field.attname] for e in edits)
        ]
        if changed and len(items) == 1:
            values = {field.attname: getattr(items[0], field.attname) for field in changed}
            Item.objects.filter(pk=items[0].pk).update(**values)
        elif changed:
            updates.update_instances(items, [field.name for field in changed])
        for edit, item in zip(edits, items, strict=True):
            if not item.current or (item.status != edit._saved["status"] and not edit.is_new):
                update_current_version(item)

    def _announce(self) -> None:
        item = self.item
        if item.status in UNDELETED:
            for hook in hooks.active("after_save_item", self.actor.institution):
                hook.function(item, self.actor, self.is_new)
        elif self._saved["status"] in UNDELETED:
            announce_deletion(self.actor, item)

    def _record(self, before: State, after: State) -> None:
        """Store the change, and tie the events to it."""
        if self.is_new:
            history.record_creation(self.actor.user_id, self.item)
            for event in self.events[:1]:
                event.details = {**event.details, "route": attribution.current().route}
        elif after and self.item.status != Status.TEMPLATE:
            date = history.record(self.actor.user_id, self.item, before, after)
            for event in self.events:
                event.date = date
        for event in self.events:
            event.item = self.item

    def _note_if_public(self) -> None:
        if self.actor.public.policy.lists(self.item):
            self.item.was_public = True

    def _columns(self) -> dict[str, Any]:
        values = {name: getattr(self.item, name) for name in _COLUMNS}
        return {k: deepcopy(v) if isinstance(v, list | dict) else v for k, v in values.items()}


@contextmanager
def editing(
    actor: Actor,
    item_id: int,
    privilege: str = EDIT_ITEM,
    claim: locks.Claim | None = locks.NO_CLAIM,
) -> Iterator[Edit]:
    """Open an item for change. With `claim=None`, a lock on it does not matter.

    Raises NotFound, Hidden, MissingPrivilege or Locked.
    """
    with writing():
        items = Item.objects.filter(institution=actor.institution).exclude(status=Status.PURGED)
        item = items.require(pk=item_id)
        rewrites.refresh(item)
        actor.policy.require(privilege, item)
        if claim is not None:
            locks.check(actor, item, claim)
        with editing_unchecked(actor, item) as edit:
            yield edit


@contextmanager
def editing_unchecked(actor: Actor, item: Item) -> Iterator[Edit]:
    """Open an item without checking rights or locks, inside a write that has been checked."""
    rewrites.refresh(item)
    edit = Edit(actor, item)
    yield edit
    edit.save()


def edit_each(items: QuerySet[Item], user_id: str = ADMINISTRATOR_ID) -> Iterator[Edit]:
    """Open each item in turn without checks, for a step of a rewrite that this user began."""
    actor = None
    for pk in list(items.values_list("pk", flat=True)):
        # Load one at a time, since a change to one version may change the next.
        for item in items.filter(pk=pk):
            actor = actor or actor_for(item.institution, user_id)
            with editing_unchecked(actor, item) as edit:
                yield edit


def actor_for(institution: Institution, user_id: str) -> Actor:
    """Return the actor that began some background work, with the rights that it has now."""
    if user_id == ADMINISTRATOR_ID:
        return Actor.administrator(institution)
    return Actor.known_as(institution, user_id)


def announce_deletion(actor: Actor, item: Item) -> None:
    """Tell the plugins, if this version was the item's last undeleted one."""
    listeners = list(hooks.active("after_delete_item", actor.institution))
    if listeners and not Item.objects.versions_of(item).filter(status__in=UNDELETED).exists():
        for hook in listeners:
            hook.function(item, actor)


def update_current_version(item: Item, *, leaving: bool = False) -> None:
    """Mark as current the highest live version of the item, or else the highest.

    With `leaving`, this version is about to be destroyed, and is passed over.
    """
    versions = Item.objects.versions_of(item)
    rows = list(versions.values_list("id", "version", "status", "current", "was_public"))
    standing = [row for row in rows if not (leaving and row[0] == item.pk)]
    if not standing:
        return
    pk, version, _, is_current, _ = max(
        standing, key=lambda row: (row[2] in PUBLISHED, row[2] != Status.DELETED, row[1])
    )
    if not is_current:
        was_public = item.was_public or any(row[4] for row in rows)
        harvest_sets.before_move(item.institution, versions.filter(current=True))
        versions.filter(current=True).update(current=False)
        versions.filter(pk=pk).update(current=True, was_public=was_public, modified=timezone.now())
        earlier = [row[0] for row in rows if row[1] < version]
        for former_id, former_version, *_ in (row for row in rows if row[3]):
            # A version that returns takes back the numbers that it shared with earlier ones.
            with plugin_references.following(former_id, pk):
                file_ids.carry_over(former_id, pk, earlier if former_version < version else [])
    item.current = pk == item.pk
