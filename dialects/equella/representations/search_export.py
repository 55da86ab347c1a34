"""This module writes the results of a search as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator

from dialects.common.renderers import JsonObject
from dialects.equella import dates
from dialects.equella.attachment_types import file_of
from dialects.equella.context import Context
from dialects.equella.representations.attachments import without_restricted
from dialects.equella.representations.items import Info, represent_with_rows
from repository.metadata.documents import nodes
from repository.metadata.documents.reading import Definition, root_definition
from repository.metadata.vocabulary import schema_for
from repository.models import Item
from repository.structure import CollectionInfo
from repository.transfer.parsing.cells import inert

COLUMNS = (
    *("Item ID", "Item status", "Collection", "Moderating", "Version", "New Item", "Thumbnail"),
    *("Owner", "Date created", "Date modified", "Date indexed", "Rating", "Attachments"),
)
#: Clients count on these columns, which are always empty.
EMPTY_COLUMNS = (
    *("Bad URLs", "Moderation", "Navigation nodes", "History", "Item DIR"),
    *("View IMS", "IMS DIR", "IMS Package", "DRM"),
)
_INFO = Info.METADATA | Info.DETAIL | Info.ATTACHMENT


def export(
    batches: Iterable[list[int]], collection: CollectionInfo, context: Context
) -> Iterator[str]:
    """Yield the header, and then the rows of each batch of ids."""
    schema = schema_for(context.actor.institution.pk, collection.schema_id)
    paths = list(_leaves(root_definition(schema)))
    yield _written([[*COLUMNS, *EMPTY_COLUMNS, *paths]])
    for ids in batches:
        items = represent_with_rows(ids, _INFO, context)
        yield _written(_row(item, data, collection, paths, context) for item, data in items)


def _row(
    item: Item, data: JsonObject, collection: CollectionInfo, paths: list[str], context: Context
) -> list[object]:
    shown = without_restricted(data.get("attachments", ()), item, context)
    root = nodes.load(data["metadata"])
    return [
        *(item.uuid, item.status, collection.name, str(item.moderating).lower(), item.version),
        *("false", item.thumbnail, item.owner),
        *(dates.for_xml(when, context.zone) for when in (item.created, item.edited, item.modified)),
        data["rating"],
        "|".join(filter(None, map(file_of, shown))),
        *("" for _ in EMPTY_COLUMNS),
        *("|".join(nodes.values_at(root, path)) for path in paths),
    ]


def _leaves(definition: Definition, above: str = "") -> Iterator[str]:
    """Yield the path of each attribute, and of each element that has no child element."""
    for name, node in definition.items():
        if isinstance(node, dict):
            if not any(isinstance(node[key], dict) for key in node if not key.startswith("@")):
                yield above + name
            yield from _leaves(node, f"{above}{name}/")


def _written(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        (inert(cell) if isinstance(cell, str) else cell for cell in row) for row in rows
    )
    return text.getvalue()
