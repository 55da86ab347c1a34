"""These views serve XMLUI's documents about a handle, and answer a Handle server's look-ups.

A document holds what a guest may see, whoever asks.
"""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote, urlsplit

from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import StrIndex, Substr
from django.http import HttpRequest, HttpResponse, JsonResponse
from lxml import etree

from dialects.common.dspace.handles import holder_of
from dialects.dspace import searches
from dialects.dspace.profiles import pages_path
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.metadata.crosswalks import dspace, mets
from repository.metadata.crosswalks import values as crosswalk
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.metadata.xml import Node
from repository.models import Bitstream, Collection, Community, HandleAlias, Item
from repository.models.base import Series
from repository.models.files import ORIGINAL
from repository.mounts import site_of
from repository.pages.redirects import given
from repository.records import texts
from repository.records.permalinks import cited_url, file_url
from repository.text import storable

#: This gives the `USE` of each bundle that `mets.xml` lists.
_USES = {ORIGINAL: "CONTENT", "THUMBNAIL": "THUMBNAIL"}
_CONTAINER_FIELDS = {
    "name": ("title", ""),
    "introductory_text": ("description", ""),
    "short_description": ("description", "abstract"),
    "sidebar_text": ("description", "tableofcontents"),
    "copyright_text": ("rights", ""),
}


def mets_document(request: HttpRequest, actor: Actor, handle: str) -> HttpResponse:
    kind, files = holder_of(actor.institution, handle)[0], []
    record: Item | Collection | Community
    if kind == "item":
        record = _item_at(actor, handle)
        values = _values(actor, texts.of_items([record.pk])[record.pk])
        files = _files_for_mets(request, actor, record)
    else:
        record = searches.container_at(actor.public, handle)
        values = [
            crosswalk.Value(element, text, qualifier)
            for column, (element, qualifier) in _CONTAINER_FIELDS.items()
            if (text := getattr(record, column))
        ]
    label, page = f"DSpace {kind.title()}", urlsplit(_page_url(request, record.handle)).path
    document = mets.document("METS", ID=f"hdl:{record.handle}", OBJID=page, LABEL=label)
    description = dspace.dim(values, language="language")
    description.set("dspaceType", kind.upper())
    mets.add_description(document, "dmd-1", [description], MDTYPE="OTHER", OTHERMDTYPE="DIM")
    for file in files:
        mets.add_file(document, file, _USES[file.bundle])
    content = [file for file in files if file.bundle == ORIGINAL]
    mets.add_structure(document, content, TYPE=label, DMDID="dmd-1")
    if sections := _names(request, "sections"):
        document[:] = [each for each in document if etree.QName(each).localname in sections]
    return xml_response(document, "text/xml")


def resource_map(request: HttpRequest, actor: Actor, handle: str) -> HttpResponse:
    item = _item_at(actor, handle)
    stored = texts.of_items([item.pk])[item.pk]
    files = [
        _described(file, file_url(request, item, file))
        for file in _open_files(actor, item)
        if file.is_content
    ]
    document = dspace.ore(
        _values(actor, stored),
        files,
        url=cited_url(request, item, stored),
        title=item.title,
        published=item.created,
        updated=item.modified,
    )
    return xml_response(document, "application/atom+xml")


def resolve_handle(request: HttpRequest, actor: Actor, handle: str) -> HttpResponse:
    """Give the page of any handle that is not provisional. The page checks the rights."""
    named = Q(institution=actor.institution, handle=storable(handle))
    is_known = any(rows.filter(named).exists() for rows in _holders_of_fixed_handles())
    return JsonResponse([_page_url(request, handle)] if is_known else None, safe=False)


def list_prefixes(request: HttpRequest, actor: Actor) -> HttpResponse:
    prefixes = {actor.institution.handle_prefix}
    prefix = Substr("handle", 1, StrIndex("handle", Value("/")) - 1)
    for rows in _holders_of_fixed_handles():
        held = rows.filter(institution=actor.institution, handle__contains="/").order_by()
        prefixes.update(held.values_list(prefix, flat=True).distinct())
    return JsonResponse(sorted(prefixes), safe=False)


def xml_response(document: Node, media_type: str) -> HttpResponse:
    content = etree.tostring(document, xml_declaration=True, encoding="UTF-8")
    return HttpResponse(content, f"{media_type}; charset=utf-8")


def _holders_of_fixed_handles() -> list[QuerySet[Any]]:
    is_filled_in = F("provisional").bitand(int(Series.handle))
    tables: tuple[Any, ...] = (Item, Collection, Community)
    fixed = [each.objects.alias(filled=is_filled_in).filter(filled=0) for each in tables]
    return [*fixed, HandleAlias.objects.filter(provisional=False)]


def _item_at(actor: Actor, handle: str) -> Item:
    kind, dspace_id = holder_of(actor.institution, handle)
    if kind != "item":
        raise NotFound
    items = Item.objects.shown_to(actor.public)
    return items.require(institution=actor.institution, dspace_id=dspace_id)


def _values(actor: Actor, stored: Sequence[Text]) -> list[crosswalk.Value]:
    return crosswalk.values_of(stored, vocabulary_of(actor.institution.pk))


def _open_files(actor: Actor, item: Item) -> list[Bitstream]:
    files = Bitstream.objects.downloadable_by(actor.public).select_related("bundle")
    listed = files.filter(item=item, blob__isnull=False, bundle__name__in=_USES)
    return list(listed.order_by("-is_content", "position", "id"))


def _files_for_mets(request: HttpRequest, actor: Actor, item: Item) -> list[crosswalk.File]:
    folder = urlsplit(_page_url(request, item.handle, "bitstream/")).path
    files = [
        _described(file, f"{folder}/{quote(file.name)}?sequence={file.sequence}")
        for file in _open_files(actor, item)
    ]
    wanted = _names(request, "fileGrpTypes")
    return [file for file in files if not wanted or wanted & {file.bundle, _USES[file.bundle]}]


def _described(file: Bitstream, url: str) -> crosswalk.File:
    facts = (file.media_type, file.size, file.md5, file.sequence)
    return crosswalk.File(file.dspace_id, file.name, url, *facts, str(file.bundle))


def _page_url(request: HttpRequest, handle: str, below: str = "") -> str:
    site = site_of(request)
    return f"{site.url}/{pages_path(site.options)}{below}handle/{quote(handle)}"


def _names(request: HttpRequest, parameter: str) -> set[str]:
    return set(given(request.GET, parameter).replace(",", " ").split())
