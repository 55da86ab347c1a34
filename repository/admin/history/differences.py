"""Puts the difference between two states of an item into words, as far as the actor may see it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any, NamedTuple

from django.template.defaultfilters import filesizeformat
from django.utils.formats import date_format
from django.utils.text import camel_case_to_spaces

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.rulebook import gates_of
from repository.admin import labels
from repository.admin.rules.people import Directory
from repository.metadata import documents
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Attachment, Collection, Item
from repository.services.content import file_states, states
from repository.services.content.states import Record, State
from repository.structure import structure_of

Lines = dict[str, list[str]]

_EQUELLA_PARTS = {"thumbnail": "Thumbnail", "navigation": "Navigation", "drm": "Terms of use"}


class Line(NamedTuple):
    text: str
    #: This is false for a line that stands on both sides.
    differs: bool


class Difference(NamedTuple):
    label: str
    old: list[Line]
    new: list[Line]


def differences(actor: Actor, item: Item, before: State, after: State) -> list[Difference]:
    """Return a row for each field, file or setting that differs.

    Hidden values, XML and rules are only for those who may edit the item, and a file is only for
    those who may download it.
    """
    before, after = states.difference(before, after)
    closed = file_states.closed_parts(actor, item, before, after)
    writer = _Writer(actor, item, before, after)
    old, new = (
        writer.lines({part: value for part, value in state.items() if part not in closed})
        for state in (before, after)
    )
    return [
        _compare(label, old.get(label, []), new.get(label, []))
        for label in old | new
        if old.get(label, []) != new.get(label, [])
    ]


def _compare(label: str, old: list[str], new: list[str]) -> Difference:
    blocks = SequenceMatcher(None, old, new).get_matching_blocks()
    kept_old = {block.a + n for block in blocks for n in range(block.size)}
    kept_new = {block.b + n for block in blocks for n in range(block.size)}
    return Difference(
        label,
        [Line(text, n not in kept_old) for n, text in enumerate(old)],
        [Line(text, n not in kept_new) for n, text in enumerate(new)],
    )


class _Writer:
    """Writes one side of a change as labelled lines."""

    def __init__(self, actor: Actor, item: Item, before: State, after: State) -> None:
        self.actor, self.item, self.before, self.after = actor, item, before, after
        self.institution_id = actor.institution.pk
        self.vocabulary = vocabulary_of(self.institution_id)
        # A preview may show an item that does not exist yet.
        self.is_editor = item.pk is None or actor.policy.allows(p.EDIT_ITEM, item)

    def lines(self, state: State) -> Lines:
        lines = self._values(state.get("texts") or ())
        parts: dict[str, tuple[str, Callable[[Any], Iterable[str]]]] = {
            "tags": ("Tags", list),
            "item_type_id": ("Item type", lambda pk: [self._type(pk)]),
            "featured": ("Featured", lambda featured: ["Yes" if featured else "No"]),
            "status": ("Status", lambda status: [labels.STATUSES.get(status, status)]),
            "collection_id": ("Collection", lambda pk: [self._collection(pk)]),
            "also_in": ("Also listed in", lambda ids: map(self._collection, ids)),
            "owner": ("Owner", lambda user_id: self._people([user_id])),
            "submitter": ("Depositor", lambda user_id: self._people([user_id])),
            "collaborators": ("Collaborators", self._people),
        }
        if self.is_editor:
            parts["rules"] = ("Access rules", lambda rules: self._rules(map(Entry.load, rules)))
            parts["document"] = ("Other XML", self._unmapped)
            parts |= {part: (label, _settings) for part, label in _EQUELLA_PARTS.items()}
        for part, (label, write) in parts.items():
            if state.get(part) is not None:
                lines.setdefault(label, []).extend(write(state[part]))
        for label, written in self._records(state):
            lines.setdefault(label, []).extend(written)
        return lines

    def _values(self, stored: Iterable[list[Any]]) -> Lines:
        lines: Lines = defaultdict(list)
        for text in states.load_texts(stored):
            element = self.vocabulary.elements.get(text.element_id)
            # A field that has been deleted may have been hidden.
            if self.is_editor or (element and not self.vocabulary.is_hidden(text)):
                name = element.name if element else "A deleted field"
                label = f"{name} ({text.qualifier})" if text.qualifier else name
                lines[label].append(_value(text))
        return lines

    def _unmapped(self, document: str) -> list[str]:
        then = Item(
            institution_id=self.institution_id, schema_id=self.item.schema_id, document=document
        )
        return [f"{each.path}: {each.text}" for each in documents.unmapped_values(then)]

    def _records(self, state: State) -> Iterator[tuple[str, Iterable[str]]]:
        for key, file in states.records(state, states.FILE):
            part = f"{states.FILE}:{key}"
            if file:
                yield f"File “{(self.after[part] or file)['name']}”", self._file(file)
        attachments = [each for _, each in states.records(state, states.ATTACHMENT) if each]
        for each in sorted(attachments, key=lambda each: each["position"]):
            if each["type"] != Attachment.FILE:
                yield "Attachments", _attachment(each)
        for _, bundle in states.records(state, states.BUNDLE):
            if bundle and self.is_editor:
                yield "Bundles", [bundle["name"]]
                yield "Cover", filter(None, [self._file_names.get(bundle["primary_id"])])

    def _file(self, file: Record) -> Iterator[str]:
        yield file["name"]
        yield f"{file['media_type']}, {filesizeformat(file['size'])}, MD5 {file['md5']}"
        yield f"Position {file['position'] + 1}" if file["is_content"] else "Not attached"
        details = {
            "Path": file["path"] != file["name"] and file["path"],
            "Order": file["order"],
            "Description": file["description"],
            "Format": file["format_description"],
        }
        yield from (f"{name}: {value}" for name, value in details.items() if value)
        for label, values in self._values(file["texts"]).items():
            yield from (f"{label}: {value}" for value in values)
        if file["restricted"]:
            yield "Restricted"
        if self.is_editor and file["gate_id"]:
            yield from self._rules(gates_of(self.institution_id)[file["gate_id"]])

    @cached_property
    def _file_names(self) -> dict[int | None, str]:
        files = self.item.files.downloadable_by(self.actor) if self.item.pk else None
        return dict(files.values_list("pk", "name")) if files is not None else {}

    def _rules(self, entries: Iterable[Entry]) -> Iterator[str]:
        entries = list(entries)
        if not entries:
            return
        directory = Directory(self.actor, (entry.who for entry in entries))
        for entry in entries:
            effect, whom = "Allow" if entry.granted else "Deny", directory.in_words(entry.who)
            day = entry.until and entry.until.astimezone(self.actor.institution.zone).date()
            until = f", until {date_format(day)}" if day else ""
            yield f"{effect} “{labels.privilege(entry.privilege)}”: {whom}{until}"

    def _people(self, user_ids: list[str]) -> list[str]:
        names = labels.names_of(self.institution_id, user_ids)
        return [names[user_id] for user_id in user_ids]

    def _type(self, pk: int) -> str:
        item_type = self.vocabulary.item_types.get(pk)
        return item_type.name if item_type else "A deleted type"

    def _collection(self, pk: int) -> str:
        if pk not in structure_of(self.institution_id).collections:
            return "A deleted collection"
        return self._collection_names.get(pk, "A private collection")

    @cached_property
    def _collection_names(self) -> dict[int, str]:
        known = structure_of(self.institution_id).collections
        visible = Collection.objects.visible_to(self.actor).values_list("pk", flat=True)
        return {pk: known[pk].name for pk in visible}


def _value(text: Text) -> str:
    notes = [text.language, "HTML" if text.html else "", text.authority]
    return f"{text.text} [{', '.join(filter(None, notes))}]" if any(notes) else text.text


def _attachment(attachment: Record) -> list[str]:
    details = [attachment["description"], *_settings(attachment["details"])]
    details += ["restricted"] if attachment["restricted"] else []
    return [f"{attachment['position'] + 1}. {attachment['type']}: {', '.join(details)}"]


def _settings(value: Any) -> list[str]:
    """Write EQUELLA's settings, which may be nested, as lines of text."""
    if isinstance(value, dict):
        return [
            f"{camel_case_to_spaces(name).replace('_', ' ')}: {', '.join(_settings(each))}"
            for name, each in sorted(value.items())
            if each
        ]
    if isinstance(value, list):
        return [", ".join(_settings(each)) for each in value]
    return ["yes" if value is True else str(value)]
