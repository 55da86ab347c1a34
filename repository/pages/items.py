"""Serves an item's page, and its reference as BibTeX, RIS or JSON-LD."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.http import content_disposition_header

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.errors import NotFound
from repository.metadata import citation, references
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.pages import details, media
from repository.pages.errors import page
from repository.pages.head import JSON_LD, Head
from repository.pages.languages import translated
from repository.pages.rendering import embeddable_hosts, render_page
from repository.pages.tombstones import tombstone_page
from repository.records import items, texts
from repository.services import statistics
from repository.services.containers.placeholders import placeholder_ids
from repository.structure import structure_of

#: Each file extension has a writer and a media type.
_EXPORTS = {
    "bib": (references.bibtex, "application/x-bibtex"),
    "ris": (references.ris, "application/x-research-info-systems"),
}
_NOT_SHARED = {"Cache-Control": "private, no-cache"}


@page
def item(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    try:
        found = Item.objects.shown_to(actor).require(uuid=uuid)
    except NotFound:
        if tombstone := tombstone_page(request, actor, Q(uuid=uuid)):
            return tombstone
        raise
    return item_page(request, actor, found)


@page
def export(request: HttpRequest, actor: Actor, uuid: str, extension: str) -> HttpResponse:
    if extension not in (*_EXPORTS, "jsonld"):
        raise NotFound
    item = Item.objects.shown_to(actor).require(uuid=uuid)
    head = Head(request, actor.public, item, texts.of_items([item.pk])[item.pk])
    if extension == "jsonld":
        return JsonResponse(head.json_ld(), content_type=JSON_LD, headers=_NOT_SHARED)
    reference = _reference_to(head)
    write, media_type = _EXPORTS[extension]
    response = HttpResponse(write(reference), f"{media_type}; charset=utf-8", headers=_NOT_SHARED)
    disposition = content_disposition_header(True, f"{reference.key}.{extension}")
    response["Content-Disposition"] = str(disposition)
    return response


@translated
def item_page(request: HttpRequest, actor: Actor, item: Item) -> HttpResponse:
    """Render the page without checking rights. Dialects call it for their originals' URLs."""
    policy, institution_id = actor.policy, actor.institution.pk
    vocabulary, structure = vocabulary_of(institution_id), structure_of(institution_id)
    may_edit, hosts = policy.allows(EDIT_ITEM, item), embeddable_hosts(request)
    values = texts.of_items([item.pk], with_hidden=may_edit)[item.pk]
    public_values = vocabulary.shown(values)
    parent_ids = [item.collection_id, *items.further_collections_of([item.pk])[item.pk]]
    named = policy.collection_ids() - placeholder_ids(institution_id)
    collections = [structure.collection(pk) for pk in parent_ids if pk in named]
    lineage = structure.lineage(collections[0].community_ids[:1]) if collections else []
    files = media.files_of(actor, item)
    head = Head(request, actor.public, item, public_values)
    context = {
        "item": item,
        "is_public": actor.public.sees(item),
        "may_edit": may_edit,
        "meta": head.meta_tags(),
        "head": head,
        "description": details.describe(item, public_values, vocabulary, hosts),
        "full_record": details.fields(values, vocabulary, hosts),
        "files": files,
        "gallery": media.gallery_of(item, files, request.GET.get("file", "")),
        "links": media.links_of(actor, item),
        "reference": _reference_to(head),
        "handle": citation.public_handle(item),
        "tags": items.tags_of([item.pk])[item.pk],
        "collections": collections,
        "trail": [each for each in reversed(lineage) if not each.is_placeholder],
    }
    response = render_page(request, "pages/item.html", context, actor)
    response["Link"] = head.link_header()
    statistics.count_view(request, actor, item)
    return response


def _reference_to(head: Head) -> references.Reference:
    return references.reference_to(head.item.title, head.texts, head.dc, head.cited_url)
