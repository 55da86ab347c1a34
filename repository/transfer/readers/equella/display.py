"""Reads which nodes of an item's XML the summary pages of EQUELLA showed, and their labels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from repository.errors import Invalid
from repository.models.base import in_default_language
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.xstream import Bean

#: This gives the label of each node by its path.
Labels = dict[str, str]


def labels_by_schema(archive: Archive) -> dict[str, list[Labels]]:
    """Return what each collection showed, under the uuid of its schema."""
    found = defaultdict(list)
    for path in archive.paths("itemdefinition/*/*.xml"):
        with suppress(Invalid):  # The reader of collections reports a damaged one.
            collection, labels = archive.bean(path), Labels()
            found[collection["schema"].uuid].append(labels)
            labels.update(_display_nodes(collection))
    return found


def shared(collections: Sequence[Labels]) -> Labels:
    """Keep the nodes that every collection showed, since a schema's labels apply to them all."""
    return {
        path: label
        for labels in collections[:1]
        for path, label in labels.items()
        if all(path in other for other in collections)
    }


def _display_nodes(collection: Bean) -> Iterator[tuple[str, str]]:
    for section in collection["slow/itemSummarySections/configList"]:
        if section.text("value") == "displayNodes":
            for node in section.nested(section.text("configuration")):
                if path := node.text("node").strip().strip("/").removeprefix("xml/"):
                    label = in_default_language(node.strings("title"))
                    yield f"/{path}", label or path.rpartition("/")[2]
