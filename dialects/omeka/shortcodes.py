"""Expands Omeka's stock shortcodes, with the filters and the orders of the API's lists."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from rest_framework.exceptions import APIException
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.omeka.context import Context
from dialects.omeka.query import Query, as_id, in_range
from dialects.omeka.registry import BUILT_IN, registry
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.models import Bitstream, Collection, Item
from repository.models.status import PUBLISHED
from repository.mounts import site_of
from repository.pages import media
from repository.pages.listing import cards

Arguments = Mapping[str, str]

#: One shortcode shows this many records at most. In Omeka `num=0` shows them all.
MOST_RECORDS = 100

#: This maps a shortcode's arguments to the API's parameters.
_PARAMETERS = {
    **{name: name for name in ("collection", "item_type", "tags")},
    "is_featured": "featured",
    "has_image": "hasImage",
    "user": "owner",
    "sort": "sort_field",
    "order": "sort_dir",
}
_RECENT = {"num": "5", "sort": "added", "order": "d"}
_FEATURED = {"num": "1", "sort": "random", "is_featured": "1"}
_SIZES = {"thumbnail": "thumbnail", "square_thumbnail": "square"}


def items(request: HttpRequest, actor: Actor, arguments: Arguments) -> str:
    listed = Item.objects.listed_to(actor, PUBLISHED)
    pks = _chosen(request, actor, "items", listed, arguments)
    return render_to_string("pages/_cards.html", {"cards": cards(actor, pks)}) if pks else ""


def collections(request: HttpRequest, actor: Actor, arguments: Arguments) -> str:
    visible = Collection.objects.visible_to(actor)
    pks = _chosen(request, actor, "collections", visible, arguments)
    found = visible.in_bulk(pks)
    context = {"collections": [found[pk] for pk in pks if pk in found]}
    return render_to_string("omeka/_collections.html", context) if pks else ""


def file(request: HttpRequest, actor: Actor, arguments: Arguments) -> str:
    shown = Bitstream.objects.shown_to(actor).select_related("item")
    found = shown.filter(omeka_id=as_id(arguments.get("id"))).first()
    for each in media.files_of(actor, found.item) if found and found.item else ():
        if found and each.record.id == found.pk and not each.obstacle:
            context = {
                "file": each,
                "item": found.item,
                "size": _SIZES.get(arguments.get("size", ""), "fullsize"),
                "is_linked": arguments.get("link_file") not in ("false", "0"),
                "width": as_id(arguments.get("width")),
            }
            return render_to_string("omeka/_file.html", context)
    return ""


def _chosen(
    request: HttpRequest, actor: Actor, name: str, records: QuerySet[Any], arguments: Arguments
) -> list[int]:
    """Return the keys of the records that the arguments select. Bad arguments select none."""
    asking = HttpRequest()
    parameters = {_PARAMETERS[key]: arguments[key] for key in arguments.keys() & _PARAMETERS}
    asking.META["QUERY_STRING"] = urlencode(parameters)
    context = Context(Request(asking), site_of(request), actor, Query(asking), registry())
    resource: Any = BUILT_IN[name](name, context)
    number = as_id(arguments.get("num", "10"))
    try:
        if "ids" in arguments:
            records = records.filter(in_range("omeka_id", arguments["ids"]))
        ordered = resource.filter(records).order_by(*resource.ordering())
    except (Invalid, Problem, APIException):
        return []
    limit = number if 0 < number < MOST_RECORDS else MOST_RECORDS
    return list(ordered.values_list("pk", flat=True)[:limit])


def _preset(
    shortcode: Callable[..., str],
    defaults: Arguments,
    request: HttpRequest,
    actor: Actor,
    arguments: Arguments,
) -> str:
    return shortcode(request, actor, {**defaults, **arguments})


STOCK: dict[str, Callable[[HttpRequest, Actor, Arguments], str]] = {
    "items": items,
    "recent_items": partial(_preset, items, _RECENT),
    "featured_items": partial(_preset, items, _FEATURED),
    "collections": collections,
    "recent_collections": partial(_preset, collections, _RECENT),
    "featured_collections": partial(_preset, collections, _FEATURED),
    "file": file,
}
