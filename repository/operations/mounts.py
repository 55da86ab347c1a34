"""Sends each request to the dialect that is mounted at its address."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from urllib.parse import quote, unquote_to_bytes

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.http.request import split_domain_port
from django.urls import get_script_prefix, set_script_prefix

from repository import snapshots
from repository.background import attribution
from repository.mounts import MountTable, Site, mount_table, site_of
from repository.registry import dialects
from repository.text import decoded
from repository.transactions import for_institution

UNKNOWN_HOST = "This host name is not served here. Mount it, or add it to DRAGOMAN_ALLOWED_HOSTS."

_ESCAPED_LETTERS = re.compile(r"(?:%[89a-f][0-9a-f])+", re.IGNORECASE)


class MountMiddleware:
    """Sets `request.site`. Under a mount, routes and `reverse()` are those of its dialect."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        prefix = get_script_prefix()
        try:
            with snapshots.pinned():
                return self.route(request) or self.respond(request)
        finally:
            set_script_prefix(prefix)

    def respond(self, request: HttpRequest) -> HttpResponseBase:
        site = site_of(request)
        # Outside the mounts lies the admin, which the staff of every institution share.
        with (
            for_institution(site.institution.pk) if site.dialect else nullcontext(),
            attribution.using(site.dialect or attribution.ADMIN),
        ):
            return self.get_response(request)

    def route(self, request: HttpRequest) -> HttpResponse | None:
        """Prepare the request for its mount, or refuse it."""
        table, host = _table(), request.get_host()
        if not table.allows_host(split_domain_port(host)[0]):
            return HttpResponse(UNKNOWN_HOST, "text/plain", status=400)
        institution, mount = table.find(host.lower(), request.path_info)
        if not institution.enabled:
            return HttpResponse("Not found.", "text/plain", status=404)
        # Text never holds NUL, and PostgreSQL refuses even to look for it.
        request.META["QUERY_STRING"] = _in_utf_8(_without_nul(request.META.get("QUERY_STRING", "")))
        request.path_info = request.path_info.replace("\0", "\ufffd")
        origin = f"{request.scheme}://{host}"
        site = Site(institution, origin)
        if mount:
            root = mount.path.removesuffix("/")
            site = Site(
                institution,
                origin + quote(root),
                mount.path,
                mount.dialect,
                mount.profile,
                mount.options,
            )
            request.path_info = request.path_info.removeprefix(root) or "/"
            urlconf = dialects()[mount.dialect].urlconf_for(mount.options)
            request.urlconf = urlconf  # type: ignore[attr-defined]
            set_script_prefix(mount.path)
        request.site = site  # type: ignore[assignment]
        return None


def _table() -> MountTable:
    """Return the mount table. In an outage, return the last known one.

    The view then fails too, but with an error in its own dialect's format.
    """
    try:
        return mount_table()
    except DatabaseError:
        if table := mount_table.last_known():
            return table
        raise


def _without_nul(query: str) -> str:
    while "%00" in query:  # Removing one may join the pieces of another.
        query = query.replace("%00", "")
    return query


def _in_utf_8(query: str) -> str:
    """Re-encode Latin-1 escapes as UTF-8. Django would read each such letter as U+FFFD."""

    def respelled(run: re.Match[str]) -> str:
        raw = unquote_to_bytes(run[0])
        text = decoded(raw)
        return run[0] if text.encode() == raw else quote(text)

    return _ESCAPED_LETTERS.sub(respelled, query)
