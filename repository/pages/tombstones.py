"""Tells a visitor who follows a citation that a public item was withdrawn or removed."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

from repository.access.actors import Actor
from repository.metadata import citation
from repository.models import Item
from repository.models.status import Status
from repository.pages.languages import translated
from repository.pages.rendering import render_page

_GONE = (Status.SUSPENDED, Status.DELETED, Status.PURGED)


def tombstone_page(
    request: HttpRequest, actor: Actor, condition: Q, handle: str = ""
) -> HttpResponse | None:
    """Return the tombstone of an item that the visitor was refused, if it was once public.

    `handle` is the one by which the visitor asked for it.
    """
    items = Item.objects.filter(condition, institution=actor.institution, current=True)
    item = items.filter(was_public=True, status__in=_GONE).first()
    return _render(request, actor, item, handle) if item else None


@translated
def _render(request: HttpRequest, actor: Actor, item: Item, handle: str) -> HttpResponse:
    is_withdrawn = item.status == Status.SUSPENDED
    context = {"is_withdrawn": is_withdrawn, "handle": handle or citation.public_handle(item)}
    status = 410 if is_withdrawn else 404
    response = render_page(request, "pages/tombstone.html", context, actor, status)
    # The item may be reinstated, and a browser would otherwise keep a 410 for good.
    add_never_cache_headers(response)
    return response
