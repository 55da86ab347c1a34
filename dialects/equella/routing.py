"""EQUELLA's routes match with or without a final slash, and never redirect to add one."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase
from django.urls import URLPattern
from django.urls.resolvers import RoutePattern


class _SlashOptional(RoutePattern):
    def match(self, path: str) -> Any:
        return super().match(path.removesuffix("/"))


def route(pattern: str, view: Callable[..., HttpResponseBase], **arguments: Any) -> URLPattern:
    """Build a route as Django's `path` does, from a pattern written without the final slash."""
    return URLPattern(_SlashOptional(pattern, is_endpoint=True), view, arguments)
