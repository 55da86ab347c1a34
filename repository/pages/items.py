"""Serves an item's page, and its reference as BibTeX or RIS."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.errors import NotFound
from repository.metadata import citation, references
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.pages import details, head, media
from repository.pages.errors import page
from repository.pages.languages import translated
from repository.pages.rendering import embeddable_hosts, render_page
from repository.records import items, texts
from repository.services.containers.placeholders import placeholder_ids
from repository.structure import structure_of

#: Each file extension has a writer and a media type.
_EXPORTS = {
    "bib": (references.bibtex, "application/x-bibtex"),
    "ris": (references.ris, "application/x-research-info-systems"),
}


@page
def item(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    return item_page(request, actor, Item.objects.shown_to(actor).require(uuid=uuid))


@page
def export(request: HttpRequest, actor: Actor, uuid: str, extension: str) -> HttpResponse:
    if extension not in _EXPORTS:
        raise NotFound
    item = Item.objects.shown_to(actor).require(uuid=uuid)
    reference = _reference_to(request, item, texts.of_items([item.pk])[item.pk])
    write, media_type = _EXPORTS[extension]
    response = HttpResponse(write(reference), f"{media_type}; charset=utf-8")
    disposition = content_disposition_header(True, f"{reference.key}.{extension}")
    response["Content-Disposition"] = str(disposition)
    response["Cache-Control"] = "private, no-cache"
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
    meta = list(head.meta_tags(item, values, vocabulary))
    if pdf := next((file for file in files if file.player == "pdf"), None):
        meta.append(("citation_pdf_url", request.build_absolute_uri(pdf.url)))
    context = {
        "item": item,
        "is_public": actor.public.sees(item),
        "may_edit": may_edit,
        "meta": [(name, content) for name, content in meta if content],
        "description": details.describe(item, public_values, vocabulary, hosts),
        "full_record": details.fields(values, vocabulary, hosts),
        "files": files,
        "gallery": media.gallery_of(item, files, request.GET.get("file", "")),
        "links": media.links_of(actor, item),
        "reference": _reference_to(request, item, public_values),
        "handle": citation.public_handle(item),
        "tags": items.tags_of([item.pk])[item.pk],
        "collections": collections,
        "trail": [each for each in reversed(lineage) if not each.is_placeholder],
    }
    return render_page(request, "pages/item.html", context, actor)


def _reference_to(request: HttpRequest, item: Item, values: Sequence[Text]) -> references.Reference:
    dc = vocabulary_of(item.institution_id).dc
    own_page = request.build_absolute_uri(reverse("pages:item", args=[item.uuid]))
    url = citation.handle_url(item, values, dc) or own_page
    return references.reference_to(item.title, values, dc, url)
