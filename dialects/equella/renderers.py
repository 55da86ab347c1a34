"""Responses are compact JSON without null fields, wrapped for JSONP on request."""

import re
from collections.abc import Mapping
from typing import Any

from rest_framework.request import Request

from dialects.common.renderers import JsonRenderer, dump_json

_DOTTED_NAME = re.compile(r"[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*", re.ASCII)


def jsonp_callback(request: Request) -> str | None:
    """Return the `jsonp` callback: blank if there is none, and None if it is not a valid name."""
    name = request.query_params.get("jsonp", "")
    return name if not name or _DOTTED_NAME.fullmatch(name) else None


class PlainRenderer(JsonRenderer):
    charset = "utf-8"


class EquellaRenderer(PlainRenderer):
    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        body = super().render(data)
        if b":null" in body:  # Searching the bytes is cheaper than walking the data.
            body = dump_json(_without_nulls(data))
        if body and renderer_context and (name := jsonp_callback(renderer_context["request"])):
            renderer_context["response"]["Content-Type"] = "text/javascript; charset=utf-8"
            return b"%s(%s);" % (name.encode(), body)
        return body


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_nulls(each) for name, each in value.items() if each is not None}
    return [_without_nulls(each) for each in value] if isinstance(value, list | tuple) else value
