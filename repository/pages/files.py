"""Serves downloads and thumbnails. URLs use the file's DSpace id, because logos have one too."""

from django.http import HttpRequest, HttpResponseBase

from repository.access.actors import Actor
from repository.errors import NotFound
from repository.pages.errors import page
from repository.services import downloads
from repository.storage.derivatives import SIZES


@page
def download(request: HttpRequest, actor: Actor, number: int, name: str) -> HttpResponseBase:
    return downloads.send(request, actor, downloads.find(actor, dspace_id=number))


@page
def picture(request: HttpRequest, actor: Actor, number: int, size: str) -> HttpResponseBase:
    if size not in SIZES:
        raise NotFound
    return downloads.send_thumbnail(request, actor, downloads.find(actor, dspace_id=number), size)
