"""Exports items as a CSV to edit in a spreadsheet and import again."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from django.db.models import QuerySet

from repository import snapshots
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM, VIEW_ITEM
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.models import ElementText, Item
from repository.paging import batches
from repository.records import items as item_records
from repository.structure import structure_of
from repository.transfer import fingerprints
from repository.transfer.parsing import cells
from repository.transfer.records import Field, Value


class Facts(NamedTuple):
    """The cells that come before an item's values."""

    uuid: str
    version: str
    omeka_id: str
    dspace_id: str
    handle: str
    status: str
    public: str
    featured: str
    collections: str
    item_type: str
    tags: str


HEADERS = Facts(
    *("Dragoman uuid", "version", "Omeka id", "DSpace id", "handle", "status", "public"),
    *("featured", "collections", "item type", "tags"),
)
#: This last column tells an import which cells were edited, and which have only grown stale.
MARKS = "as exported"
#: An import writes these facts.
EDITABLE = ("public", "featured", "collections", "item_type", "tags")

#: Without this, Excel takes UTF-8 for Windows-1252.
_BYTE_ORDER_MARK = "\ufeff"

#: This holds cells by their facts' names, and values by their fields.
Contents = Mapping[str | Field, str | list[Value]]


class Line(NamedTuple):
    facts: Facts
    values: dict[Field, list[Value]]

    @property
    def contents(self) -> Contents:
        return dict(chain(((n, getattr(self.facts, n)) for n in EDITABLE), self.values.items()))


class Marks(dict[str, str]):
    """A short hash of each column's name, and one of what its cell held. Blank cells have none."""

    @classmethod
    def of(cls, contents: Contents) -> "Marks":
        return cls({_mark(column): _mark(cell) for column, cell in contents.items() if cell})

    @classmethod
    def read(cls, cell: str) -> "Marks":
        return cls(re.findall(r"([0-9a-f]{8}):([0-9a-f]{8})", cell))

    def __str__(self) -> str:
        return " ".join(f"{column}:{cell}" for column, cell in sorted(self.items()))

    def held(self, column: str | Field, cell: str | list[Value]) -> bool:
        return self.get(_mark(column)) == (_mark(cell) if cell else None)


def _mark(value: object) -> str:
    return fingerprints.mark(fingerprints.text_of(value), size=4)


def export(actor: Actor, items: QuerySet[Item]) -> Iterator[str]:
    """Yield the CSV in pieces, for those of the items that the actor may view."""
    visible = Item.objects.visible_to(actor).filter(pk__in=items.order_by().values("pk"))
    fields = _fields(actor, visible)
    yield _BYTE_ORDER_MARK + _written([[*HEADERS, *map(cells.header_for, fields), MARKS]])
    for batch in batches(visible.order_by("omeka_id", "version")):
        yield _written(_row(line, fields) for line in lines(actor, batch))


def csv_pieces(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """Yield any table as CSV that is safe to open in a spreadsheet."""
    texts = (map(cells.plain_text, row) for row in rows)
    yield _BYTE_ORDER_MARK
    while batch := list(islice(texts, 500)):
        yield _written(batch)


def _row(line: Line, fields: list[Field]) -> list[str]:
    values = (cells.of_values(line.values.get(field, ())) for field in fields)
    return [*line.facts, *values, str(Marks.of(line.contents))]


@snapshots.pinned()
def lines(actor: Actor, ids: Sequence[int]) -> list[Line]:
    vocabulary, structure = vocabulary_of(actor.institution.pk), structure_of(actor.institution.pk)
    items, public = item_records.load(ids), actor.public.policy
    texts, tags = item_records.texts_for(actor, items), item_records.tags_of(ids)
    further = item_records.further_collections_of(ids)
    found = []
    for item in items:
        holders = filter(None, (item.collection_id, *sorted(further[item.id])))
        collections = (structure.collections[pk] for pk in holders)
        facts = Facts(
            uuid=item.uuid,
            version=str(item.version),
            omeka_id=str(item.omeka_id),
            dspace_id=str(item.dspace_id),
            handle=item.handle,
            status=item.status,
            public=str(int(public.allows(VIEW_ITEM, item))),
            featured=str(int(item.featured)),
            collections=cells.of_names(f"{each.name} <{each.uuid}>" for each in collections),
            item_type=vocabulary.item_types[item.item_type_id].name if item.item_type_id else "",
            tags=cells.of_names(tag.name for tag in tags[item.id]),
        )
        values = defaultdict(list)
        for text in texts[item.id]:
            field = _field(vocabulary, text.element_id, text.qualifier, text.language)
            values[field].append(
                Value(field, text.text, text.html, text.authority, text.confidence)
            )
        found.append(Line(facts, values))
    return found


def _fields(actor: Actor, items: QuerySet[Item]) -> list[Field]:
    texts = ElementText.objects.filter(item__in=items)
    # An empty cell clears a field, so a hidden one gets a column only if it is withheld nowhere.
    if items.exclude(pk__in=Item.objects.visible_to(actor, EDIT_ITEM)).exists():
        texts = texts.filter(hidden=False)
    order = ("element__element_set", "element__order", "element", "qualifier", "language")
    used = texts.values_list("element", "qualifier", "language").order_by(*order).distinct()
    vocabulary = vocabulary_of(actor.institution.pk)
    return list(dict.fromkeys(_field(vocabulary, *each) for each in used))


def _field(vocabulary: Vocabulary, element_id: int, qualifier: str, language: str) -> Field:
    element = vocabulary.elements[element_id]
    return Field(element.set.name, element.name, qualifier, language)


def _written(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(cells.inert, row) for row in rows)
    return text.getvalue()
