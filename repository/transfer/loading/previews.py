"""Works out what an import would do to an item, in memory, for the list that a dry run gives."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace

from repository.access.privileges import EDIT_ITEM
from repository.models import Collection, Item, Status, Workflow
from repository.models.status import PUBLISHED
from repository.services.content import states, tags
from repository.services.content.editing import Edit
from repository.services.content.files import base_name
from repository.services.content.states import State
from repository.structure import structure_of
from repository.transfer.loading import known_items, references, vocabulary
from repository.transfer.origins import PRUNED
from repository.transfer.records import ItemRecord
from repository.transfer.run import Preview, Run

#: A preview keeps this much of a value.
MAX_CHARACTERS = 2000


def of_new_item(run: Run, record: ItemRecord) -> Preview:
    builder = _Builder(run, record)
    builder.after["texts"] = states.dump_texts(vocabulary.texts_of(run, builder.known.values))
    builder.after["status"] = record.status or record.default_status
    builder.after["featured"] = record.featured or None
    builder.add_new_fields()
    builder.add_tags([])
    builder.add_type()
    builder.add_collections()
    builder.add_files([])
    return builder.preview(record.title)


def of_update(update: known_items.ItemUpdate) -> Preview:
    run, record, changed = update.run, update.record, update.changed
    item = Item.objects.get(pk=update.match.pk)
    run.actor.policy.require(EDIT_ITEM, item)
    builder, title = _Builder(run, record), item.title
    edit = Edit(run.actor, item)  # It is never saved.
    update.change_metadata(edit, builder.known)
    if record.featured is not None and "featured" in changed:
        item.featured = record.featured
    builder.before, builder.after = edit.difference()
    if changed & {"values", "covers"}:
        builder.add_new_fields()
    if record.tags is not None and "tags" in changed:
        builder.add_tags(states.load_tags(item)["tags"])
    if record.item_type is not None and "item_type" in changed:
        builder.before["item_type_id"] = item.item_type_id
        builder.add_type()
    if record.collections is not None and "collections" in changed:
        builder.before |= {"collection_id": item.collection_id, **states.load_listings(item)}
        builder.add_collections()
    builder.before["status"] = item.status
    collection_id = builder.after.get("collection_id", item.collection_id)
    builder.after["status"] = _status_after(update, item, collection_id)
    if record.files is not None and "file_list" in changed:
        builder.add_files(list(item.files.order_by("position").values_list("name", "provisional")))
    if builder.before.get("document") != builder.after.get("document"):
        builder.lines["XML"] = ([], ["It changes with the source."])
    if changed & {"readers", "rules"} and (record.readers, record.rules) != (None, None):
        builder.lines["Access rules"] = ([], ["They change with the source."])
    return builder.preview(title or record.title, item.pk)


def _status_after(update: known_items.ItemUpdate, item: Item, collection_id: int | None) -> str:
    wanted = update.record.status
    if update.record.identity.local:
        return _status_after_edit(item, wanted, collection_id)
    if update.match.status == PRUNED and item.status == Status.SUSPENDED and wanted is None:
        return item.status_before_suspension or Status.LIVE
    return update.status_to_take(item.status) or item.status


def _status_after_edit(item: Item, wanted: str | None, collection_id: int | None) -> str:
    """Allow for moderators, whom an edited export passes no more than a form does."""
    if wanted and wanted != Status.LIVE:
        return wanted
    if item.moderating or item.status in PUBLISHED:
        is_submitted = collection_id != item.collection_id
    else:
        is_submitted = bool(wanted)
    if not is_submitted:
        return item.status
    workflow_id = structure_of(item.institution_id).collection(collection_id).workflow_id
    is_held = workflow_id and not Workflow.objects.get(pk=workflow_id).move_live
    return Status.MODERATING if is_held else Status.LIVE


class _Builder:
    """Collects two states of an item, and lines of text for what has no id until it is imported."""

    def __init__(self, run: Run, record: ItemRecord) -> None:
        self.run, self.record = run, record
        self.before: State = {}
        self.after: State = {}
        self.lines: dict[str, tuple[list[str], list[str]]] = {}
        fields = {value.field for value in record.values if value.field not in run.resolved}
        self.new_fields = {each for each in fields if not vocabulary.known_element(run, each)}
        values = [value for value in record.values if value.field not in self.new_fields]
        #: This is the record without the values whose fields the import would have to create.
        self.known = replace(record, values=values)

    def add_new_fields(self) -> None:
        for field, text, *_ in self.record.values:
            if field in self.new_fields:
                self._add_line(f"{field.element} (a new field)", text)

    def add_tags(self, held: list[str]) -> None:
        self.before["tags"] = held
        self.after["tags"] = sorted(tags.spellings(self.record.tags or ()).values())

    def add_type(self) -> None:
        name = (self.record.item_type or "").strip()
        self.after["item_type_id"] = vocabulary.known_type(self.run, name)
        if name and not self.after["item_type_id"]:
            self._add_line("Item type", f"{name} (a new type)")

    def add_collections(self) -> None:
        ids: list[int | None] = []
        for identity in self.record.collections or ():
            if (key := (Preview, identity)) not in self.run.resolved:
                self.run.resolved[key] = references.find(self.run, Collection, identity)
            found = self.run.resolved[key]
            if found is None:
                name = references.label_for(Collection, identity)
                label = "Also listed in" if ids else "Collection"
                self._add_line(label, f"{name} (a new collection)")
            ids.append(found.pk if found else None)
        owning, *further = ids or [None]
        self.after |= {"collection_id": owning, "also_in": sorted(filter(None, further))}

    def add_files(self, held: Sequence[tuple[str, int]]) -> None:
        """Compare the files by name. Those that were added here have fixed ids, and they stay."""
        named = [base_name(file.name) for file in self.record.files or ()]
        kept = [name for name, provisional in held if self.record.has_more_files or not provisional]
        old, new = [name for name, _ in held], named + [n for n in kept if n not in named]
        if sorted(old) != sorted(new):
            self.lines["Files"] = (old, new)

    def _add_line(self, label: str, text: str) -> None:
        self.lines.setdefault(label, ([], []))[1].append(_shortened(text))

    def preview(self, title: str, item_id: int | None = None) -> Preview:
        before, after = map(_bounded, states.difference(self.before, self.after))
        differences = {"before": before, "after": after, "lines": list(self.lines.items())}
        return Preview(self.record.place, title, item_id, differences=differences)


def _bounded(state: State) -> State:
    texts: Iterable[list[str]] = state.get("texts") or ()
    shortened = [[element, _shortened(text), *rest] for element, text, *rest in texts]
    return state | {"texts": shortened, "document": None}


def _shortened(text: str) -> str:
    """Cut a long value. Its checksum keeps a change beyond the cut from looking like none."""
    if len(text) <= MAX_CHARACTERS:
        return text
    checksum = zlib.crc32(text.encode())
    return f"{text[:MAX_CHARACTERS]}… ({len(text):,} characters, checksum {checksum:08x})"
