"""These views serve the URLs that browsers open: item pages, attachments, files and thumbnails."""

from functools import cached_property
from typing import Any
from urllib.parse import urlencode, urlsplit

from django.http import HttpResponseBase, HttpResponseRedirect
from django.shortcuts import render
from django.utils.encoding import iri_to_uri
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.equella import cookies
from dialects.equella.auth import QUERY_CREDENTIALS, SHARED_SECRET
from dialects.equella.views.base import CORS, ItemView
from dialects.equella.views.item_extras import File
from repository.access.actors import Actor
from repository.access.backend import session_actor
from repository.access.privileges import VIEW_ATTACHMENTS, VIEW_ITEM, VIEW_RESTRICTED_ATTACHMENTS
from repository.errors import NotFound
from repository.models import Attachment, Item, Status
from repository.pages.errors import error_page
from repository.pages.items import item_page
from repository.records.files import CHOSEN_COVER
from repository.services import downloads
from repository.services.content import filesets, versions
from repository.services.content.attachments import MISSING_FILE

ATTACHMENT = "attachment.uuid"
ICON = "images/attachment.svg"
#: The various types of attachment keep an external URL in one of these fields.
_URL_FIELDS = ("url", "viewUrl", "playUrl", "dataUrl")
_VIEWERS = ("viewcontent", "viewims.jsp", "treenav.jsp", "viewscorm.jsp", "~")


class AttachmentRedirect(HttpResponseRedirect):
    """This redirects to an attachment's target, but never to a script or a local file."""

    allowed_schemes = ["http", "https", "ftp", "ftps", "sftp", "mailto", "mms", "rtmp", "rtsp"]


@extend_schema(exclude=True)
class PublicView(ItemView):
    @cached_property
    def actor(self) -> Actor:
        """A browser has no token to send, but may be signed in to the pages."""
        user: object = self.request.user
        return user if isinstance(user, Actor) else session_actor(self.request._request)

    @property
    def default_response_headers(self) -> dict[str, str]:
        """Leave out the API's CORS headers, so that other sites can read only the open files."""
        headers = super().default_response_headers
        return {name: value for name, value in headers.items() if name not in CORS}

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """A token from a course system starts a session, for the links that the page leads to."""
        super().initial(request, *args, **kwargs)
        has_token = request.method != "OPTIONS" and request.auth == SHARED_SECRET
        if has_token and cookies.session_actor(request._request) != self.actor:
            cookies.sign_in(request._request, self.actor)

    def answer_problem(self, problem: Problem) -> Any:
        return error_page(self.request._request, problem.status)

    def link(self, *segments: str | int, attachment: str | None = None) -> str:
        """Build another URL of the mount, keeping any token that the caller sent in the query."""
        params = self.request.query_params
        query = {name: params[name] for name in QUERY_CREDENTIALS if name in params}
        if attachment:
            query[ATTACHMENT] = attachment
        return self.context.url(*segments) + (f"?{urlencode(query)}" if query else "")

    def redirect(self, *segments: str | int, permanent: bool = False) -> HttpResponseRedirect:
        """Redirect to the canonical form of this URL, with the same query."""
        query = self.request.query_params.urlencode()
        url = self.context.url(*segments) + (query and f"?{query}")
        return HttpResponseRedirect(url, status=301 if permanent else 302)

    def live_version(self, uuid: str) -> int:
        """Return the version that 0 stands for in a URL."""
        return versions.highest(self.actor, uuid, status=Status.LIVE) or 1

    def attachment(self, item: Item, uuid: str) -> Attachment:
        """Return an attachment, after checking that the caller may open it."""
        self.actor.policy.require(VIEW_ATTACHMENTS, item)
        attachment = item.attachments.select_related("bitstream__blob").filter(uuid=uuid).first()
        if attachment is None:
            raise NotFound("The item has no such attachment.")
        if attachment.restricted:
            self.actor.policy.require(VIEW_RESTRICTED_ATTACHMENTS, item)
        if attachment.bitstream:
            downloads.require(self.actor, attachment.bitstream)
        return attachment


class Page(PublicView):
    def get(self, request: Request, uuid: str, version: int) -> HttpResponseBase:
        if not version or not request.path.endswith("/"):
            return self.redirect("items", uuid, version or self.live_version(uuid), "")
        item = self.item(uuid, version, VIEW_ITEM)
        if attachment_uuid := request.query_params.get(ATTACHMENT):
            return AttachmentRedirect(self.target_of(item, self.attachment(item, attachment_uuid)))
        return item_page(request._request, self.actor, item)

    def target_of(self, item: Item, attachment: Attachment) -> str:
        link, details = self.link, attachment.details
        if path := attachment.bitstream.path if attachment.bitstream else details.get(MISSING_FILE):
            return link("file", item.uuid, item.version, path)
        if other := details.get("itemUuid"):
            item_key, inner = (other, details.get("itemVersion", 0)), details.get("attachmentUuid")
            if not inner and (path := details.get("resourcePath")):
                return link("file", *item_key, path)
            return link("items", *item_key, "", attachment=inner)
        urls = (str(details.get(name) or "").strip() for name in _URL_FIELDS)
        return next(filter(_is_safe_redirect, urls), link("items", item.uuid, item.version, ""))


def _is_safe_redirect(url: str) -> bool:
    """Tell whether a URL is safe to redirect to. It is stored as typed, so it may be anything."""
    try:
        scheme = urlsplit(iri_to_uri(url)).scheme
    except ValueError:
        return False
    return scheme in AttachmentRedirect.allowed_schemes or url.startswith("/")


class DefaultView(PublicView):
    def get(self, request: Request, uuid: str, version: int) -> HttpResponseBase:
        return self.redirect("items", uuid, version, "")


class Download(PublicView, File):
    def get(self, request: Request, uuid: str, version: int, path: str) -> HttpResponseBase:
        if not version:
            return self.redirect("file", uuid, self.live_version(uuid), path)
        return super().get(request, uuid, version, path)


class BelowPage(Download):
    """A path below an item's page is one of its files, or else one of EQUELLA's viewers."""

    def get(self, request: Request, uuid: str, version: int, path: str) -> HttpResponseBase:
        if not version:
            return self.redirect("items", uuid, self.live_version(uuid), path)
        if path.partition("/")[0] in _VIEWERS:
            try:
                filesets.require(self.item(uuid, version, VIEW_ITEM), path)
            except NotFound:
                return self.redirect("items", uuid, version, "", permanent=True)
        return super().get(request, uuid, version, path)


class OtherForm(PublicView):
    """Course systems were given links under `integ/gen/`, and early releases named a collection."""

    def get(
        self, request: Request, unused: str, uuid: str, version: int, path: str = ""
    ) -> HttpResponseBase:
        number = version or self.live_version(uuid)
        return self.redirect("items", uuid, number, path, permanent=bool(version))


class Thumbnail(PublicView):
    def get(self, request: Request, uuid: str, version: int, attachment: str) -> HttpResponseBase:
        if not version:
            return self.redirect("thumbs", uuid, self.live_version(uuid), attachment)
        file = self.attachment(self.item(uuid, version, VIEW_ITEM), attachment).bitstream
        if file and file.blob and file.blob.has_thumbnails:
            return downloads.send_thumbnail(request._request, self.actor, file, "thumbnail")
        return HttpResponseRedirect(self.context.url(ICON))


class ItemThumbnail(Thumbnail):
    """An item's thumbnail is that of its chosen cover, or else of its first attachment."""

    def get(
        self, request: Request, uuid: str, version: int, attachment: str = ""
    ) -> HttpResponseBase:
        item = self.item(uuid, version or self.live_version(uuid), VIEW_ITEM)
        attachments = item.attachments.order_by("position", "id")
        chosen = attachments.filter(uuid=item.thumbnail.removeprefix(CHOSEN_COVER))
        if first := chosen.first() or attachments.first():
            return super().get(request, uuid, item.version, first.uuid)
        return HttpResponseRedirect(self.context.url(ICON))


class Icon(PublicView):
    def get(self, request: Request) -> HttpResponseBase:
        response = render(request._request, "equella/attachment.svg", content_type="image/svg+xml")
        response["Cache-Control"] = "public, max-age=86400"
        return response
