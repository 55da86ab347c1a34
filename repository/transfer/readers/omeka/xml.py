"""Reads omeka-xml, which Omeka Classic offers even where its API is switched off.

Each record is rewritten as the object that the API would give, and translated as that is.
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from repository.metadata.xml import Node
from repository.transfer.parsing import decoding, xmlfiles
from repository.transfer.parsing.xmlfiles import child_text, children, name_of
from repository.transfer.readers.omeka.json import Translator
from repository.transfer.records import Expected, Found, NextStep, Notice, Record
from repository.transfer.sources import Options, Source, Unreadable

_ROOTS = ("item", "itemContainer", "collection", "collectionContainer")
_ITEM_TYPE_SET = {"id": 3, "name": "Item Type Metadata"}
_MARKUP = re.compile(r"</[a-z][a-z0-9]*>|<(?:br|img)\b", re.I)

ApiObject = dict[str, Any]


def recognises(source: Source, options: Options) -> bool:
    return xmlfiles.root_name(source) in _ROOTS and "/omeka-xml/" in decoding.head_of(source)


def read(source: Source, options: Options) -> Iterator[Record]:
    yield from decoding.encoding_notices(source.path, source.name, source.encoding)
    page, translator = _Page(source, options), Translator(options)
    yield Expected(items=page.items)
    yield Found(kind="items", count=page.items)
    for collection in page.collections.values():
        yield from translator.translate("collections", collection, source.name)
    for position, node in enumerate(xmlfiles.stream(source, "item"), 1):
        files = [page.file(each) for each in node.iterfind("{*}fileContainer/{*}file")]
        place = f"{source.name}, record {position}"
        yield from translator.translate("items", page.item(node), place, files)
    yield from page.notices()


class _Page:
    """Surveys one saved response, and rewrites its records."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        self.items = self.total = self.marked_up = 0
        self.has_files = has_private_items = False
        self.collections: dict[str, ApiObject] = {}
        for node in xmlfiles.stream(source, "item", "collection", "totalResults"):
            if name_of(node) == "item":
                self.items += 1
                self.has_files |= node.find("{*}fileContainer/{*}file") is not None
                has_private_items |= node.get("public") != "1"
            elif name_of(node) == "collection":
                known = self.collections.setdefault(node.get("collectionId", ""), {})
                known |= {name: each for name, each in self._collection(node).items() if each}
            elif (total := xmlfiles.text_of(node)).isdecimal():
                self.total = int(total[:15])
        if not (self.items or self.collections):
            raise Unreadable(f"{source.name} holds no items or collections.")
        # A collection inside an item does not say whether it is public. A guest is shown only
        # public ones, but private items prove that whoever saved the page was signed in.
        unstated = [each for each in self.collections.values() if "public" not in each]
        self.closed_collections = len(unstated) * has_private_items
        for collection in unstated:
            collection["public"] = not has_private_items

    def item(self, node: Node) -> ApiObject:
        item_type = node.find("{*}itemType")
        holders = [*children(node, "collection"), *node.iterancestors("{*}collection")]
        return _described(node, "item") | {
            "public": node.get("public"),
            "featured": node.get("featured"),
            "collection": _described(holders[0], "collection") if holders else None,
            "item_type": None if item_type is None else _named(item_type),
            "tags": [_named(tag) for tag in node.iterfind("{*}tagContainer/{*}tag")],
            "element_texts": self._texts(node),
        }

    def file(self, node: Node) -> ApiObject:
        url = child_text(node, "src")
        return _described(node, "file") | {
            "order": node.get("order"),
            "filename": unquote(re.sub(r".*/original/|.*/", "", url.partition("?")[0], count=1)),
            "file_urls": {"original": url},
            "authentication": child_text(node, "authentication"),
            "element_texts": self._texts(node),
        }

    def _collection(self, node: Node) -> ApiObject:
        # Before Omeka 2.0, a collection had a name and a description in place of elements.
        older = [
            {"element_set": {"id": 1, "name": "Dublin Core"}, "element": element, "text": text}
            for tag, element in (
                ("name", {"name": "Title"}),
                ("description", {"name": "Description"}),
            )
            if (text := child_text(node, tag))
        ]
        return _described(node, "collection") | {
            "public": node.get("public"),
            "featured": node.get("featured"),
            "element_texts": self._texts(node) or older,
        }

    def _texts(self, record: Node) -> list[ApiObject]:
        sets = [(n, _named(n)) for n in record.iterfind("{*}elementSetContainer/{*}elementSet")]
        sets += [(node, _ITEM_TYPE_SET) for node in children(record, "itemType")]
        return [
            {"element_set": element_set, "element": _named(element), **self._text(text)}
            for node, element_set in sets
            for element in node.iterfind("{*}elementContainer/{*}element")
            for text in element.iterfind("{*}elementTextContainer/{*}elementText")
        ]

    def _text(self, node: Node) -> ApiObject:
        text = child_text(node, "text")
        is_marked_up = bool(_MARKUP.search(text))
        self.marked_up += is_marked_up
        return {"text": text, "html": is_marked_up and self.options.html}

    def notices(self) -> Iterator[Record]:
        place = self.source.name
        if self.marked_up and not self.options.html:
            message = "Some values look like HTML, and were kept as plain text. Use --html."
            yield Notice(place=place, message=message)
        if self.closed_collections:
            yield Notice(
                place=place,
                message="It was saved while signed in, and does not say which collections are "
                f"public. Collections that were made private: {self.closed_collections}.",
            )
        if self.total > self.items and self.source.is_chosen:
            yield Notice(place=place, message=f"It is one page of a list of {self.total} records.")
            yield NextStep(message="Save the other pages of the list, and import them too.")
        if self.has_files and not (self.options.files or self.options.download):
            yield NextStep(message="Import again with --files or --download to add the files.")


def _described(node: Node, kind: str) -> ApiObject:
    """Return a record's id, and the address that tells which site it is from."""
    return {"id": node.get(f"{kind}Id"), "url": node.getroottree().getroot().get("uri")}


def _named(node: Node) -> ApiObject:
    return {
        "id": node.get(f"{name_of(node)}Id"),
        "name": child_text(node, "name"),
        "description": child_text(node, "description"),
    }
