"""Routes on which a final slash is optional, and never a redirect."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase
from django.urls import URLPattern
from django.urls.resolvers import RoutePattern


class _SlashOptional(RoutePattern):
    def match(self, path: str) -> Any:
        return super().match(path.removesuffix("/"))


def route(pattern: str, view: Callable[..., HttpResponseBase], **arguments: Any) -> URLPattern:
    """As Django's `path`, for a pattern written without the final slash."""
    return URLPattern(_SlashOptional(pattern, is_endpoint=True), view, arguments)
