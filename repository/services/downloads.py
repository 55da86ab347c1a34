"""Sends a file's bytes, or its thumbnail, to an actor who may download it."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase

from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.privileges import VIEW_ATTACHMENTS, VIEW_ITEM
from repository.errors import MissingPrivilege, NotFound
from repository.models import Bitstream, Blob, Collection, Community
from repository.records.permalinks import canonical_url
from repository.services import statistics
from repository.storage import serving


def find(actor: Actor, *conditions: Q, **lookup: object) -> Bitstream:
    """Find a file of the actor's institution, ready for `send`. It checks no rights."""
    files = Bitstream.objects.select_related("item", "blob").order_by("position", "id")
    return files.filter(*conditions).require(institution=actor.institution, **lookup)


def require(actor: Actor, file: Bitstream) -> None:
    """Raise Hidden or MissingPrivilege unless the actor may download the file."""
    if file.item:
        actor.policy.require(VIEW_ITEM, file.item)
    if not may_download(actor, file):
        raise MissingPrivilege(VIEW_ATTACHMENTS)


def may_download(actor: Actor, file: Bitstream) -> bool:
    if file.item:
        return actor.policy.may_download(file.item, file) and (
            file.is_content or file.pk not in derived_files.closed_to(actor, file.item)
        )
    # A logo is as visible as its community or collection, unless it has rules of its own.
    return actor.policy.passes_gate(file) and (
        Collection.objects.visible_to(actor).filter(logo=file).exists()
        or Community.objects.filter(logo=file).exists()
    )


def send(
    request: HttpRequest, actor: Actor, file: Bitstream, *, attachment: bool = False
) -> HttpResponseBase:
    response = serving.send(
        request,
        _bytes_for(actor, file),
        name=file.name,
        media_type=file.media_type,
        attachment=attachment,
        modified=file.modified,
        public=may_download(actor.public, file),
    )
    if file.item and file.is_content:
        # This signpost leads a crawler from the file back to its item.
        page = canonical_url(request, file.item)
        response["Link"] = f'<{page}>; rel="collection"; type="text/html"'
    statistics.count_download(request, actor, file, response)
    return response


def send_thumbnail(
    request: HttpRequest, actor: Actor, file: Bitstream, size: str
) -> HttpResponseBase:
    blob = _bytes_for(actor, file)
    return serving.send_thumbnail(request, blob, size, public=may_download(actor.public, file))


def _bytes_for(actor: Actor, file: Bitstream) -> Blob:
    require(actor, file)
    if file.blob is None:
        raise NotFound("Only this file's record was imported, and not its bytes.")
    return file.blob
