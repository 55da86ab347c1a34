"""Decides which requests count as a view or a download. `background.usage` saves the counts."""

import re
from functools import lru_cache

import counter_robots
from django.http import HttpRequest, HttpResponseBase

from repository.access.actors import Actor
from repository.background import usage
from repository.models import Bitstream, Item

_MAX_AGENT_LENGTH = 400
#: COUNTER lists these libraries as robots, but reading apps on phones name them too.
_APP_LIBRARIES = re.compile(r"okhttp|cfnetwork", re.IGNORECASE)
#: Our viewer and players add this parameter to a file's URL.
PREVIEW = "preview"
#: Over HTTPS, a browser gives these destinations to any file that it loads as a part of a page.
_EMBEDDED = frozenset({"audio", "embed", "iframe", "image", "object", "track", "video"})
_CONTENT_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")
#: Of the ranges that make up one download, only the one that holds this byte is counted. It is
#: the third byte, because Safari and download managers first ask for one or two as a test.
_COUNTED_BYTE = 2


def count_view(request: HttpRequest, actor: Actor, item: Item) -> None:
    if _is_by_reader(request, actor):
        usage.item_read(actor.institution, item.uuid, "views")


def count_download(
    request: HttpRequest, actor: Actor, file: Bitstream, response: HttpResponseBase
) -> None:
    """Count the response if it begins a download of one of an item's own files."""
    if not (file.item and file.is_content and _begins_download(response)):
        return
    if _is_by_reader(request, actor) and not _is_preview(request):
        usage.item_read(actor.institution, file.item.uuid, "downloads")


def _begins_download(response: HttpResponseBase) -> bool:
    if match := _CONTENT_RANGE.fullmatch(response.get("Content-Range", "")):
        first, last, size = map(int, match.groups())
        return first <= min(_COUNTED_BYTE, size - 1) <= last
    return response.status_code == 200


def _is_preview(request: HttpRequest) -> bool:
    """Tell whether one of our own pages loads the file, which it does without being asked."""
    is_ours = request.META.get("HTTP_SEC_FETCH_SITE") == "same-origin"
    is_embedded = is_ours and request.META.get("HTTP_SEC_FETCH_DEST") in _EMBEDDED
    return is_embedded or PREVIEW in request.GET


def _is_by_reader(request: HttpRequest, actor: Actor) -> bool:
    if request.method != "GET" or "prefetch" in request.META.get("HTTP_SEC_PURPOSE", ""):
        return False
    agent = request.META.get("HTTP_USER_AGENT", "")[:_MAX_AGENT_LENGTH]
    return not _is_robot(agent) or bool(actor.user and _APP_LIBRARIES.search(agent))


@lru_cache(maxsize=2048)
def _is_robot(agent: str) -> bool:
    # COUNTER's patterns are meant to ignore case, and the library's search does not.
    return any(map(counter_robots.is_robot_or_machine, (agent, agent.lower())))
