"""A response body is wrapped in one of three envelopes, each with its own media type."""

from typing import Any

from rest_framework.response import Response

from dialects.common.renderers import JsonObject

BARE = "application/drupal.single+json"
PLAIN = "application/json"
JSON_API = "application/vnd.api+json"


def respond(body: JsonObject, envelope: str) -> Response:
    return Response(body, content_type=f"{envelope}; charset=utf-8")


def link(title: str, url: str) -> JsonObject:
    return {"title": title.title(), "href": url}


def plain(records: list[Any], url: str, **more: Any) -> JsonObject:
    """Wrap records in the plain envelope, where even a single record is in a list."""
    return {"data": records, "self": link("self", url), **more}
