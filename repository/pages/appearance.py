"""Serves an institution's logo and colour. Their URLs change with them, so caches may keep them."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_cache_control

from repository.access.actors import Actor
from repository.errors import NotFound
from repository.models import Blob
from repository.pages.errors import page
from repository.storage import serving

#: Browsers show these as they are, which keeps a logo's transparent background.
WEB_IMAGES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml")
_DAY = 86400


@page
def logo(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    if not (blob := Blob.objects.filter(pk=actor.institution.logo_id or "").first()):
        raise NotFound
    return send_logo(request, blob)


def send_logo(request: HttpRequest, blob: Blob) -> HttpResponseBase:
    if blob.media_type in WEB_IMAGES:
        response = serving.send(request, blob, name="logo", media_type=blob.media_type)
    else:
        response = serving.send_thumbnail(request, blob, "fullsize")
    response["Cache-Control"] = f"max-age={_DAY}"
    return response


@page
def colours(request: HttpRequest, actor: Actor) -> HttpResponse:
    response = HttpResponse(f":root {{ --brand: {actor.institution.colour}; }}\n", "text/css")
    patch_cache_control(response, max_age=_DAY)
    return response
