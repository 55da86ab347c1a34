"""This module answers with `omeka-xml`, and with `omeka-json`, which is the same tree as JsonML."""

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from lxml import etree

from dialects.omeka.browsing import Browse
from dialects.omeka.file_urls import file_urls
from repository import paging
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.metadata.crosswalks.values import XSI, add
from repository.metadata.xml import Node
from repository.models import Bitstream, Collection, Item
from repository.models.status import PUBLISHED
from repository.mounts import site_of
from repository.records import omeka_xml
from repository.services.downloads import may_download

#: A collection's items are written this many at a time.
BATCH = 200


class Syntax(NamedTuple):
    """This is one way to write the tree. Each public method answers for one kind of page."""

    content_type: str
    write: Callable[[Node], str]
    #: These come before the document, and between two elements of one parent.
    prologue: str = ""
    separator: str = ""

    def item(self, request: HttpRequest, actor: Actor, item: Item) -> HttpResponse:
        for node in _writer(request, actor).items([item.pk]):
            return HttpResponse(self._document(request, node), self.content_type)
        raise NotFound

    def file(self, request: HttpRequest, actor: Actor, file: Bitstream) -> HttpResponse:
        if file.blob is None or not may_download(actor, file):
            raise NotFound
        node = _writer(request, actor).file(file)
        return HttpResponse(self._document(request, node), self.content_type)

    def items(self, browse: Browse) -> HttpResponse:
        node = omeka_xml.element("itemContainer")
        pagination = add(add(node, "miscellaneousContainer"), "pagination")
        add(pagination, "pageNumber", str(browse.number))
        add(pagination, "perPage", str(browse.per_page))
        add(pagination, "totalResults", str(browse.page.total))
        node.extend(_writer(browse.request, browse.actor).items(browse.page.ids))
        return HttpResponse(self._document(browse.request, node), self.content_type)

    def collection(
        self, request: HttpRequest, actor: Actor, collection: Collection
    ) -> StreamingHttpResponse:
        """Stream the collection with all its items. They take the place of a marker."""
        writer, marker = _writer(request, actor), etree.Element("marker")
        node, written_marker = writer.collection(collection), self.write(marker)
        listed = Item.objects.listed_to(actor, PUBLISHED).filter(collection=collection)
        if listed.exists():
            add(node, "itemContainer").append(marker)
        start, _, end = self._document(request, node).partition(written_marker)

        def parts() -> Iterator[str]:
            yield start
            separator = ""
            for ids in paging.batches(listed.order_by("omeka_id"), BATCH) if end else ():
                for item in writer.items(ids, without="collection"):
                    yield separator + self.write(item)
                    separator = self.separator
            yield end

        return StreamingHttpResponse(parts(), self.content_type)

    def _document(self, request: HttpRequest, node: Node) -> str:
        return self.prologue + self.write(omeka_xml.as_root(node, request.build_absolute_uri()))


def _writer(request: HttpRequest, actor: Actor) -> omeka_xml.Writer:
    root = site_of(request).url
    return omeka_xml.Writer(actor, lambda file: str(file_urls(file, root, actor)["original"]))


def _json_ml(node: Node) -> list[Any]:
    """Return an element as a list of its name, any attributes, and its text or children."""
    attributes = {str(name).replace(f"{{{XSI}}}", "xsi:"): value for name, value in node.items()}
    own = filter(None, (etree.QName(node).localname, attributes, node.text))
    return [*own, *map(_json_ml, node)]


XML = Syntax(
    "text/xml; charset=utf-8",
    lambda node: etree.tostring(node, encoding="unicode"),
    prologue='<?xml version="1.0" encoding="UTF-8"?>\n',
)
JSON = Syntax("application/json", lambda node: json.dumps(_json_ml(node)), separator=",")
