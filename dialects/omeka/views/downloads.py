"""These views serve the URLs in `file_urls`. A file that the caller may not download is a 404."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase

from dialects.omeka.auth import actor_for_key
from dialects.omeka.query import Query
from repository.access import signing
from repository.access.actors import Actor
from repository.errors import Forbidden, NotFound
from repository.models import Bitstream
from repository.models.status import UNDELETED
from repository.models.uploads import ThemeUpload
from repository.pages.errors import page
from repository.services import downloads
from repository.storage import serving


@page
def original(request: HttpRequest, visitor: Actor, name: str) -> HttpResponseBase:
    file = _find(visitor, Q(stored_name=name))
    return downloads.send(request, _downloader(request, visitor, file), file)


@page
def derivative(request: HttpRequest, visitor: Actor, stem: str, size: str) -> HttpResponseBase:
    # A slash sorts right after a dot, so this finds any extension through the index.
    file = _find(visitor, Q(stored_name=stem) | Q(stored_name__range=(f"{stem}.", f"{stem}/")))
    return downloads.send_thumbnail(request, _downloader(request, visitor, file), file, size)


@page
def theme_upload(request: HttpRequest, visitor: Actor, name: str) -> HttpResponseBase:
    uploads = ThemeUpload.objects.filter(institution=visitor.institution).select_related("blob")
    if (upload := uploads.filter(name=name).first()) is None:
        raise NotFound
    blob = upload.blob
    return serving.send(request, blob, name=name, media_type=blob.media_type, public=True)


def _find(visitor: Actor, named: Q) -> Bitstream:
    return downloads.find(
        visitor, named, is_content=True, item__current=True, item__status__in=UNDELETED
    )


def _downloader(request: HttpRequest, visitor: Actor, file: Bitstream) -> Actor:
    for actor in _candidate_actors(request, visitor, file):
        if downloads.may_download(actor, file):
            return actor
    raise NotFound


def _candidate_actors(request: HttpRequest, visitor: Actor, file: Bitstream) -> Iterator[Actor]:
    """Yield each actor that the request could be, so a stale link to a public file still works."""
    yield visitor
    query = Query(request)
    signature = query.get("Signature", "").removesuffix(PurePosixPath(request.path_info).suffix)
    with suppress(Forbidden):
        yield signing.signer(visitor, file.pk, query.get("Expires", ""), signature)
    if holder := actor_for_key(request, query.get("key", "")):
        yield holder
