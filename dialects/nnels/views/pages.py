"""This view serves a title's public page at the paths that it had in Drupal."""

from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.csrf import csrf_exempt

from dialects.nnels import aliases
from repository.access.actors import Actor
from repository.models import Item
from repository.pages.errors import page, unrouted
from repository.pages.items import item_page


@csrf_exempt
@page
def title(request: HttpRequest, actor: Actor, path: str) -> HttpResponseBase:
    items = Item.objects.shown_to(actor).filter(aliases.at_path(actor.institution.pk, path))
    return item_page(request, actor, item) if (item := items.first()) else unrouted(request)
