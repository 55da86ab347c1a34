"""Wraps every request with probes, logging, metrics and common headers."""

import logging
import time
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse, HttpResponseBase

from repository.background import outages, usage
from repository.errors import Unavailable
from repository.operations import bodies, health, metrics, streams

logger = logging.getLogger("dragoman.requests")

#: These are served on any host name, and without the mounts, which need the database.
_PROBES: dict[str, Callable[[HttpRequest], HttpResponse]] = {
    health.PATH: health.view,
    "/metrics": metrics.view,
}
RETRY_AFTER_SECONDS = 5
_PLAIN_IN_URLS = "/?&=%+:;,@[]*!$()"


class OperationsMiddleware:
    """Answers the probes. Logs, measures and counts every other request."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if probe := _PROBES.get(request.path_info.removesuffix("/")):
            return _with_common_headers(request, probe(request))
        started = time.perf_counter()
        response = streams.paced(self.get_response(request))
        bodies.discard_partial_upload(request)
        status, seconds = response.status_code, time.perf_counter() - started
        _count(request, status, seconds)
        if response.streaming:  # It may go on for hours.
            _log(request, status, seconds)
        else:  # The client need not wait for the log.
            response._resource_closers.append(partial(_log, request, status, seconds))  # type: ignore[attr-defined]
        return _with_common_headers(request, response)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """Turn an outage into a 503 for the pages and the admin. Dialects handle their own."""
        if outages.is_outage(error):
            return HttpResponse(Unavailable.default_message, "text/plain", status=503)
        return None


def _with_common_headers(request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
    """Add the headers that every dialect's responses share."""
    if response.status_code == 503:
        response.setdefault("Retry-After", str(RETRY_AFTER_SECONDS))
    # Without Content-Length the response would be chunked, which old clients read badly.
    if isinstance(response, HttpResponse) and response.status_code not in (204, 304):
        response.setdefault("Content-Length", str(len(response.content)))
        if request.method == "HEAD":
            response.content = b""
    return response


def _count(request: HttpRequest, status: int, seconds: float) -> None:
    site, agent = getattr(request, "site", None), request.META.get("HTTP_USER_AGENT", "")
    if site and site.dialect:
        usage.request_made(site.institution.pk, site.dialect, agent, failed=status >= 400)
    metrics.observe((site and site.dialect) or "site", request.method or "", status, seconds)


def _log(request: HttpRequest, status: int, seconds: float) -> None:
    meta = request.META
    # Quote the target, so that no caller can forge a line. The Referer is left out, since it may
    # hold a key.
    target = quote(request.path, errors="replace")
    if query := meta.get("QUERY_STRING"):
        target += "?" + quote(query, _PLAIN_IN_URLS, "latin-1", "replace")
    logger.info(
        "%s %s %s %s %d %.1fms %r",
        meta.get("REMOTE_ADDR", "-"),
        quote(meta.get("HTTP_HOST", "-"), ":[]"),
        request.method,
        target,
        status,
        seconds * 1000,
        meta.get("HTTP_USER_AGENT", "")[:200],
    )
