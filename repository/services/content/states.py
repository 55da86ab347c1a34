"""Describes an item as plain JSON, for its history.

A state maps the names of parts to their values. A part is one of `COLUMNS`, `texts`, `tags` or
`also_in`, or a single record such as `file:12`, `bundle:3` or `attachment:UUID`. A state may hold
only some parts. A record that does not exist is None.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from repository.db.sql import Fetch
from repository.metadata.texts import Text
from repository.models import Attachment, Bitstream, Bundle, Item
from repository.records import items as item_records
from repository.records import texts as text_records
from repository.text import caseless

State = dict[str, Any]
Record = dict[str, Any]

STATUS_COLUMNS = ("status", "status_before_suspension", "status_before_deletion")
COLUMNS = (
    *STATUS_COLUMNS,
    *("collection_id", "item_type_id", "featured", "owner", "submitter", "collaborators"),
    *("rules", "document", "thumbnail", "navigation", "drm"),
)

FILE, BUNDLE, ATTACHMENT = "file", "bundle", "attachment"
#: These fields are kept to bring a record back, but never compared, since versions trade their ids.
IDENTITY = frozenset(
    {"uuid", "omeka_id", "dspace_id", "nnels_id", "provisional", "stored_name", "sequence"}
    | {"created", "modified"}
)


def _fields(model: type[Attachment | Bitstream | Bundle]) -> list[str]:
    names = (field.attname for field in model._meta.concrete_fields)
    return [name for name in names if name not in ("id", "item_id", "institution_id")]


def _reader(model: type[Attachment | Bitstream | Bundle]) -> Fetch:
    return Fetch("item", lambda: model._base_manager.values_list("id", *_fields(model)))


_READERS = {model: _reader(model) for model in (Attachment, Bitstream, Bundle)}


def _read(model: type[Attachment | Bitstream | Bundle], item_id: int) -> dict[int, Record]:
    fields, rows = _fields(model), _READERS[model]([item_id])
    return {row[0]: dict(zip(fields, row[1:], strict=True)) for row in rows}


def load(item: Item) -> State:
    """Return the item's whole stored state."""
    return {
        **{name: getattr(item, name) for name in COLUMNS},
        "texts": dump_texts(text_records.of_items([item.pk], with_hidden=True)[item.pk]),
        **load_tags(item),
        **load_listings(item),
        **load_files(item),
    }


def load_tags(item: Item) -> State:
    return {"tags": sorted(tag.name for tag in item_records.tags_of([item.pk])[item.pk])}


def load_listings(item: Item) -> State:
    return {"also_in": sorted(item_records.further_collections_of([item.pk])[item.pk])}


def load_files(item: Item) -> State:
    """Return the item's files, bundles and attachments."""
    files = _read(Bitstream, item.pk)
    texts = text_records.of_files(files)
    state: State = {f"{BUNDLE}:{pk}": bundle for pk, bundle in _read(Bundle, item.pk).items()}
    for pk, file in files.items():
        state |= _file_state(pk, file, texts[pk])
    for _, attachment in sorted(_read(Attachment, item.pk).items()):
        part = f"{ATTACHMENT}:{attachment['uuid']}"
        while part in state:  # An import may bring one uuid twice.
            part += "+"
        state[part] = attachment
    return state


def of_file(file: Bitstream, texts: Iterable[Text]) -> State:
    """Return the state of one loaded file, as `load_files` would read it once it is saved."""
    return _file_state(file.pk, {name: getattr(file, name) for name in _fields(Bitstream)}, texts)


def _file_state(pk: int, file: Record, texts: Iterable[Text]) -> State:
    dates = {name: file[name].isoformat() for name in ("created", "modified")}
    return {f"{FILE}:{pk}": file | dates | {"texts": dump_texts(texts)}}


def dump_texts(texts: Iterable[Text]) -> list[list[Any]]:
    """Return the values as lists. A plain one is just its element and its text."""
    return [list(text[:2] if text == Text(*text[:2]) else text) for text in texts]


def load_texts(stored: Iterable[list[Any]]) -> list[Text]:
    return [Text(*each) for each in stored]


def is_record(part: str) -> bool:
    """Return whether the part is a file, a bundle or an attachment."""
    return ":" in part


def records(state: State, kind: str) -> Iterator[tuple[str, Record | None]]:
    """Yield the key and the fields of each file, bundle or attachment that the state names."""
    for part, record in state.items():
        if part.startswith(f"{kind}:"):
            yield part.partition(":")[2], record


def difference(before: State, after: State) -> tuple[State, State]:
    """Return both states with only the parts that differ."""
    parts = [part for part in before | after if not _same(part, before.get(part), after.get(part))]
    return {part: before.get(part) for part in parts}, {part: after.get(part) for part in parts}


def combine(steps: Iterable[tuple[State, State]]) -> tuple[State, State]:
    """Return the net difference that these changes made, given oldest first."""
    first: State = {}
    last: State = {}
    for before, after in steps:
        first, last = before | first, last | after
    return difference(first, last)


def rebase(before: State, after: State, current: State) -> tuple[State, State]:
    """Return a change as if it had come after the later edits of other fields.

    A change to the item's XML stays as it is, since a document can only be put back whole.
    """
    if "texts" not in after or "document" in after or current["texts"] == after["texts"]:
        return before, after
    old, new, held = (_by_field(state["texts"]) for state in (before, after, current))
    fields = {pk for pk in old | new if old.get(pk) != new.get(pk)}
    if not fields:  # Only the order of the fields changed.
        return before, after

    def carried_over(state: State, own: dict[int, list[list[Any]]]) -> State:
        if all(own.get(pk) == held.get(pk) for pk in fields):
            return state | {"texts": current["texts"]}
        texts = [text for text in current["texts"] if text[0] not in fields]
        for position, text in enumerate(state["texts"]):
            if text[0] in fields:
                texts.insert(position, text)
        return state | {"texts": texts}

    return carried_over(before, old), carried_over(after, new)


def _by_field(stored: Iterable[list[Any]]) -> dict[int, list[list[Any]]]:
    fields: dict[int, list[list[Any]]] = {}
    for text in stored:
        fields.setdefault(text[0], []).append(text)
    return fields


def _same(part: str, old: Any, new: Any) -> bool:
    if is_record(part) and old and new:
        return all(old[name] == new[name] for name in (old.keys() & new.keys()) - IDENTITY)
    if part == "tags" and old and new:
        return set(map(caseless, old)) == set(map(caseless, new))
    return bool(old == new)
