"""Keeps the changes that staff make to a published version while a later one awaits approval.

When the later version is accepted, it takes each such change, unless it has changed the same field
itself.
"""

from copy import deepcopy
from typing import Any, NamedTuple

from repository.db import inserts
from repository.metadata.texts import Text, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Bundle, Item
from repository.models.base import new_uuid
from repository.models.status import PUBLISHED
from repository.services.content import file_states, files, states
from repository.services.content.editing import Edit
from repository.services.content.states import State
from repository.structure import structure_of

_COLUMNS = ("item_type_id", "featured", "owner", "collaborators", "rules", "thumbnail", "drm")


class Comparison(NamedTuple):
    """Three states in which the same file or bundle has the same key."""

    #: This is the published version as it was when the later one was made.
    base: State
    published: State
    waiting: State

    @property
    def merged(self) -> State:
        """Return the later version as it will be once it is accepted."""
        merged = dict(self.waiting)
        for part in states.difference(self.base, self.published)[1]:
            base, theirs, ours = (state.get(part) for state in self)
            if part == "texts":
                merged[part] = _merge_texts(*(states.load_texts(state[part]) for state in self))
            elif part == "tags":
                old, new, own = (set(state[part]) for state in self)
                merged[part] = sorted((own - (old - new)) | (new - old))
            elif part in _COLUMNS:
                merged[part] = _merge(base, theirs, ours)
            elif states.is_record(part):
                merged[part] = _merge_record(base, theirs, ours)
        # What staff added to a bundle or a file goes if the depositor has removed that.
        for reference, kind in (("bundle_id", states.BUNDLE), ("bitstream_id", states.FILE)):
            for part in filter(states.is_record, merged):
                key = merged[part] and merged[part].get(reference)
                if key and not merged.get(f"{kind}:{key}"):
                    merged[part] = None
        return merged


def predecessor(item: Item) -> Item | None:
    """Return the published version that this one will replace."""
    if item.current or item.status in PUBLISHED:
        return None
    earlier = Item.objects.versions_of(item).filter(version__lt=item.version)
    return earlier.filter(status__in=PUBLISHED, current=True).first()


def keeps_changes(item: Item) -> bool:
    """Return whether the collection does this. Elsewhere a version stands alone, as in EQUELLA."""
    return bool(structure_of(item.institution_id).collection(item.collection_id).reviews_edits)


def compare(item: Item, approved: Item) -> Comparison:
    waiting, published = states.load(item), states.load(approved)
    published |= {name: waiting[name] for name in states.STATUS_COLUMNS}
    since = approved.changes.filter(date__gt=item.created).order_by("pk")
    undone = states.combine(since.values_list("before", "after"))[0] if keeps_changes(item) else {}
    base = published | {part: undone[part] for part in undone.keys() - states.STATUS_COLUMNS}
    keys = {kind: _counterparts(base, waiting, kind) for kind in (states.FILE, states.BUNDLE)}
    return Comparison(_with_keys(base, keys), _with_keys(published, keys), waiting)


def keep_changes(edit: Edit) -> None:
    """Give a version that has just been accepted the changes made to its predecessor meanwhile."""
    item = edit.item
    if not (keeps_changes(item) and (approved := predecessor(item))):
        return
    comparison = compare(item, approved)
    _, wanted = states.difference(comparison.waiting, comparison.merged)
    if "texts" in wanted:
        known = vocabulary_of(item.institution_id).elements
        texts = states.load_texts(wanted["texts"])
        edit.change_texts(setting([text for text in texts if text.element_id in known]))
    edit.tags = wanted.get("tags")
    for name in wanted.keys() & _COLUMNS:
        setattr(item, name, wanted[name])
    if any(map(states.is_record, wanted)):
        file_states.restore(edit, _with_copies(wanted, comparison.waiting))


def _with_copies(wanted: State, held: State) -> State:
    """Give new keys to the files and bundles that are still the published version's own."""
    keys = {}
    for kind, model in ((states.FILE, Bitstream), (states.BUNDLE, Bundle)):
        copies = {}
        for key, record in states.records(wanted, kind):
            if record and f"{kind}:{key}" not in held:
                copies[int(key)] = model()
                record |= {"uuid": new_uuid(), "provisional": 0}
                if kind == states.FILE:
                    record["stored_name"] = files.build(0, record["name"], None).stored_name
        inserts.give_keys(model, list(copies.values()))
        keys[kind] = {key: copy.pk for key, copy in copies.items()}
    return _with_keys(wanted, keys)


def _merge(base: Any, theirs: Any, ours: Any) -> Any:
    return theirs if ours == base else ours


def _merge_texts(base: list[Text], theirs: list[Text], ours: list[Text]) -> list[list[Any]]:
    def values(texts: list[Text], field: tuple[int, str]) -> list[Text]:
        return [text for text in texts if (text.element_id, text.qualifier) == field]

    merged = ours
    for field in dict.fromkeys((text.element_id, text.qualifier) for text in base + theirs):
        own = values(ours, field)
        if (wanted := _merge(values(base, field), values(theirs, field), own)) != own:
            at = merged.index(own[0]) if own else len(merged)
            merged = [*merged[:at], *wanted, *(text for text in merged[at:] if text not in own)]
    return states.dump_texts(merged)


def _merge_record(base: State | None, theirs: State | None, ours: State | None) -> State | None:
    if base is None:
        return ours or theirs
    if ours is None:
        return None
    if theirs is None:  # A file that the depositor has replaced stays.
        is_same = all(base.get(name) == ours.get(name) for name in ("blob_id", "bitstream_id"))
        return None if is_same else ours
    names = ours.keys() - states.IDENTITY
    return ours | {name: _merge(base.get(name), theirs[name], ours[name]) for name in names}


def _with_keys(old: State, keys: dict[str, dict[int, int]]) -> State:
    """Give the old version's files and bundles the keys of their counterparts in the new one."""
    files, bundles = keys[states.FILE], keys[states.BUNDLE]
    references = {"bitstream_id": files, "primary_id": files, "bundle_id": bundles}
    state = {part: value for part, value in old.items() if not states.is_record(part)}
    for kind in (states.FILE, states.BUNDLE, states.ATTACHMENT):
        for key, record in states.records(deepcopy(old), kind):
            if record:
                for name in references.keys() & record.keys():
                    record[name] = references[name].get(record[name], record[name])
            state[f"{kind}:{keys[kind].get(int(key), key) if kind in keys else key}"] = record
    return state


def _counterparts(old: State, new: State, kind: str) -> dict[int, int]:
    """Map the id of each old record to that of the new one with the same path or name."""
    before, after = (
        {(r.get("path"), r["name"]): int(key) for key, r in states.records(state, kind) if r}
        for state in (old, new)
    )
    return {before[name]: after[name] for name in before.keys() & after.keys()}
