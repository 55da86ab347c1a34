"""Loads items, collections and files as `omeka-xml`, the export format of Omeka Classic.

It is not among the crosswalks, because it needs the ids and descriptions that those never load.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from django.utils import timezone

from repository.access.actors import Actor
from repository.metadata.crosswalks.values import XSI, add, root
from repository.metadata.xml import Node
from repository.models import (
    Bitstream,
    Collection,
    Element,
    ElementSet,
    ElementText,
    Item,
    ItemType,
)
from repository.records.items import tags_of

NAMESPACE = "http://omeka.org/schemas/omeka-xml/v5"
SCHEMA = f"{NAMESPACE}/omeka-xml-5-0.xsd"
_ITEM_TYPE_SET = "Item Type Metadata"

#: This holds one record's values by element.
_Values = dict[Element, list[ElementText]]


def element(name: str, omeka_id: int | None = None) -> Node:
    node = root(NAMESPACE, name)
    if omeka_id is not None:
        node.set(f"{name}Id", str(omeka_id))
    return node


def as_root(node: Node, uri: str) -> Node:
    """Give an element the attributes of a document's root. `uri` is the request's URL."""
    node.set(f"{{{XSI}}}schemaLocation", f"{NAMESPACE} {SCHEMA}")
    node.set("uri", uri)
    node.set("accessDate", timezone.now().isoformat(timespec="seconds"))
    return node


@dataclass
class Writer:
    """This leaves out hidden values, closed files and a collection that `reader` may not see.

    The caller checks that `reader` may see the records that it asks for.
    """

    reader: Actor
    #: This returns the absolute URL of a file's content.
    url_of: Callable[[Bitstream], str]

    def items(self, ids: Sequence[int], without: str = "") -> list[Node]:
        """Return the items in the order given. `without` may be "files" or "collection"."""
        loaded = Item.objects.select_related("item_type", "collection").defer("document")
        items, visible = loaded.in_bulk(ids), self.reader.policy.collection_ids()
        files = self._open_files(items if without != "files" else {})
        collection_ids = visible & {item.collection_id for item in items.values()}
        values, tags = _values("item", ids), tags_of(ids)
        of_collections = _values("collection", collection_ids)
        of_files = _values("bitstream", [file.pk for each in files.values() for file in each])

        def write(item: Item) -> Node:
            node = element("item", item.omeka_id)
            node.set("public", str(int(self.reader.public.sees(item))))
            node.set("featured", str(int(item.featured)))
            if files[item.pk]:
                add(node, "fileContainer").extend(
                    self._file(file, of_files[file.pk]) for file in files[item.pk]
                )
            if item.collection and item.collection.pk in visible and without != "collection":
                parent = add(node, "collection", collectionId=str(item.collection.omeka_id))
                _add_sets(parent, of_collections[item.collection.pk])
            if kind := item.item_type:
                typed = {e: texts for e, texts in values[item.pk].items() if _is_of_type(e)}
                _add_elements(_add_named(node, "itemType", kind), typed)
            _add_sets(node, values[item.pk])
            if tags[item.pk]:
                container = add(node, "tagContainer")
                for tag in tags[item.pk]:
                    add(add(container, "tag", tagId=str(tag.omeka_id)), "name", tag.name)
            return node

        return [write(items[pk]) for pk in ids if pk in items]

    def collection(self, collection: Collection) -> Node:
        """Return a collection without its items, which may be too many to hold in memory."""
        node = element("collection", collection.omeka_id)
        _add_sets(node, _values("collection", [collection.pk])[collection.pk])
        return node

    def file(self, file: Bitstream) -> Node:
        """Return a file with its item. The caller checks that the file is open."""
        assert file.item_id
        node = self._file(file, _values("bitstream", [file.pk])[file.pk])
        node.extend(self.items([file.item_id], without="files"))
        return node

    def _file(self, file: Bitstream, values: _Values) -> Node:
        node = element("file", file.omeka_id)
        if file.order:
            node.set("order", str(file.order))
        add(node, "src", self.url_of(file))
        add(node, "authentication", file.md5)
        _add_sets(node, values)
        return node

    def _open_files(self, items: dict[int, Item]) -> defaultdict[int, list[Bitstream]]:
        stored = Bitstream.objects.filter(item__in=list(items), is_content=True, blob__isnull=False)
        files = defaultdict(list)
        for file in stored.select_related("blob").order_by("position", "id"):
            assert file.item_id
            file.item = item = items[file.item_id]
            if self.reader.policy.may_download(item, file):
                files[item.pk].append(file)
        return files


def _values(record: str, ids: Iterable[int]) -> defaultdict[int, _Values]:
    shown = ElementText.objects.filter(hidden=False, **{f"{record}__in": list(ids)})
    values: defaultdict[int, _Values] = defaultdict(dict)
    for text in shown.prefetch_related("element__element_set").order_by("position"):
        values[getattr(text, f"{record}_id")].setdefault(text.element, []).append(text)
    return values


def _is_of_type(field: Element) -> bool:
    return field.element_set.name == _ITEM_TYPE_SET


def _add_sets(parent: Node, values: _Values) -> None:
    """Append the values of every set but the item types' own."""
    if sets := dict.fromkeys(field.element_set for field in values if not _is_of_type(field)):
        container = add(parent, "elementSetContainer")
        for each in sets:
            own = {field: texts for field, texts in values.items() if field.element_set == each}
            _add_elements(_add_named(container, "elementSet", each), own)


def _add_elements(parent: Node, values: _Values) -> None:
    if values:
        container = add(parent, "elementContainer")
        for field, texts in values.items():
            holder = add(_add_named(container, "element", field), "elementTextContainer")
            for text in texts:
                add(add(holder, "elementText", elementTextId=str(text.pk)), "text", text.text)


def _add_named(parent: Node, name: str, record: Element | ElementSet | ItemType) -> Node:
    node = add(parent, name, **{f"{name}Id": str(record.omeka_id)})
    add(node, "name", record.name)
    add(node, "description", record.description or "")
    return node
