"""These are the formats of `?output=`. The tables at the end say which page has which."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    JsonResponse,
)
from lxml import etree

from dialects.common.renderers import JsonObject
from dialects.omeka import feeds, rows, xml_output
from dialects.omeka.browsing import Browse
from dialects.omeka.query import Query
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.metadata.crosswalks import dublin_core
from repository.metadata.crosswalks.values import Value, add, root, values_of
from repository.metadata.vocabulary import DUBLIN_CORE_ELEMENTS, vocabulary_of
from repository.metadata.xml import Node
from repository.models import Item
from repository.records import texts
from repository.structure import structure_of

F = TypeVar("F")
OfRecord = Callable[[HttpRequest, Actor, Any], HttpResponseBase]

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_DCMES_DOCTYPE = (
    '<!DOCTYPE rdf:RDF PUBLIC "-//DUBLIN CORE//DCMES DTD 2002/07/31//EN" '
    '"http://dublincore.org/documents/2002/07/31/dcmes-xml/dcmes-xml-dtd.dtd">'
)
_SET_ORDER = [name.lower() for name in DUBLIN_CORE_ELEMENTS.values()]


def choose(formats: Mapping[str, F], query: Query, visitor: Actor) -> tuple[F | None, Actor]:
    """Return the writer that the query asks for, if any, and the actor to answer as.

    A format holds what a guest may see, whoever asks, because people pass feeds and exports on.
    """
    if not (names := query.filled("output")):
        return None, visitor
    if names[-1] not in formats:
        raise NotFound
    return formats[names[-1]], visitor.public


def _table_rows(actor: Actor, ids: Sequence[int]) -> list[JsonObject]:
    """Return the items as the rows of Omeka's table."""
    types, visible = vocabulary_of(actor.institution.pk).item_types, actor.policy.collection_ids()
    collections = structure_of(actor.institution.pk).collections
    return [
        {
            "id": item.omeka_id,
            "item_type_id": item.item_type_id and types[item.item_type_id].omeka_id,
            "collection_id": collections[item.collection_id].omeka_id
            if item.collection_id in visible
            else None,
            "featured": int(item.featured),
            "public": 1,
            "added": _sql_time(item.created),
            "modified": _sql_time(item.modified),
            "owner_id": item.owner_omeka_id,
        }
        for item in _in_order(ids)
    ]


def _in_order(ids: Sequence[int]) -> list[rows.ItemRow]:
    found = {item.id: item for item in rows.items(ids)}
    return [found[pk] for pk in ids if pk in found]


def _sql_time(when: datetime) -> str:
    return when.replace(tzinfo=None).isoformat(" ", "seconds")


def _json_of_item(request: HttpRequest, actor: Actor, item: Item) -> HttpResponse:
    for row in _table_rows(actor, [item.pk]):
        return JsonResponse({"item": row})
    raise NotFound


def _json_of_list(browse: Browse) -> HttpResponse:
    ids, total = browse.page
    return JsonResponse({"items": _table_rows(browse.actor, ids), "total_results": total})


def _dcmes_xml(request: HttpRequest, actor: Actor, ids: Sequence[int]) -> HttpResponse:
    rdf = root(_RDF, "RDF", rdf=_RDF, dc=dublin_core.DC)
    for description, values in _descriptions(rdf, request, actor, ids):
        simple = filter(dublin_core.is_simple, values)
        dublin_core.add_simple(
            description, sorted(simple, key=lambda v: _SET_ORDER.index(v.element))
        )
    content = etree.tostring(rdf, encoding="UTF-8", xml_declaration=True, doctype=_DCMES_DOCTYPE)
    return HttpResponse(content, "application/rdf+xml; charset=utf-8")


def _dc_rdf(request: HttpRequest, actor: Actor, ids: Sequence[int]) -> HttpResponse:
    rdf = root(_RDF, "RDF", rdf=_RDF, dcterms=dublin_core.DCTERMS)
    for description, values in _descriptions(rdf, request, actor, ids):
        ordered = dublin_core.in_term_order(values)
        dublin_core.add_qualified(description, ordered, elements_in=dublin_core.DCTERMS)
    return HttpResponse(etree.tostring(rdf, encoding="unicode"), "text/xml; charset=utf-8")


def _descriptions(
    rdf: Node, request: HttpRequest, actor: Actor, ids: Sequence[int]
) -> Iterator[tuple[Node, list[Value]]]:
    """Append an empty description of each item, and yield it with the item's values."""
    values, vocabulary = texts.of_items(ids), vocabulary_of(actor.institution.pk)
    for item in _in_order(ids):
        about = {f"{{{_RDF}}}about": feeds.item_url(request, item.omeka_id)}
        yield add(rdf, "Description", **about), values_of(values[item.id], vocabulary, html=True)


def _of_item(write: Callable[..., HttpResponse]) -> OfRecord:
    return lambda request, actor, item: write(request, actor, [item.pk])


def _of_list(write: Callable[..., HttpResponse]) -> Callable[[Browse], HttpResponse]:
    return lambda browse: write(browse.request, browse.actor, browse.page.ids)


#: Omeka had `omeka-json` until release 2.6, and `dc-rdf` came with Dublin Core Extended.
_TREES = {"omeka-xml": xml_output.XML, "omeka-json": xml_output.JSON}
_RDF_FORMATS = {"dcmes-xml": _dcmes_xml, "dc-rdf": _dc_rdf}

OF_ITEM: dict[str, OfRecord] = {
    **{name: syntax.item for name, syntax in _TREES.items()},
    **{name: _of_item(write) for name, write in _RDF_FORMATS.items()},
    "json": _json_of_item,
    "atom": feeds.atom_of_item,
}
OF_LIST: dict[str, Callable[[Browse], HttpResponseBase]] = {
    **{name: syntax.items for name, syntax in _TREES.items()},
    **{name: _of_list(write) for name, write in _RDF_FORMATS.items()},
    "json": _json_of_list,
    "atom": feeds.atom_of_list,
    "rss2": feeds.rss,
}
OF_COLLECTION: dict[str, OfRecord] = {name: syntax.collection for name, syntax in _TREES.items()}
OF_FILE: dict[str, OfRecord] = {name: syntax.file for name, syntax in _TREES.items()}
