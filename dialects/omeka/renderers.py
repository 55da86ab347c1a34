"""Responses are JSON, which `pretty_print` indents and `callback` wraps for JSONP."""

import json
import re
from collections.abc import Mapping
from typing import Any

import orjson

from dialects.common.renderers import JsonRenderer
from dialects.omeka import errors
from dialects.omeka.query import Query

_CALLBACK = re.compile(r"[A-Za-z0-9_$.\[\]]+")


class OmekaRenderer(JsonRenderer):
    orjson_options = orjson.OPT_OMIT_MICROSECONDS

    def __init__(self, *, pretty: bool = False) -> None:
        self.pretty = pretty

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        compact = super().render(data)
        if compact and self.pretty:
            # The JSON is parsed again, since a plugin's data may hold dates that `json` rejects.
            return json.dumps(json.loads(compact), indent=4, ensure_ascii=False).encode()
        return compact


class JsonpRenderer(OmekaRenderer):
    media_type = "application/javascript"
    charset = "utf-8"

    def __init__(self, callback: str, *, pretty: bool) -> None:
        super().__init__(pretty=pretty)
        self.callback = callback

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        if data is None:
            return b""
        assert renderer_context is not None
        wrapped = {"headers": {"status": renderer_context["response"].status_code}, "data": data}
        return b"%b(%b);" % (self.callback.encode(), super().render(wrapped))


def plain_renderer(query: Query) -> OmekaRenderer:
    return OmekaRenderer(pretty="pretty_print" in query)


def renderer_for(query: Query) -> OmekaRenderer:
    """Choose the renderer for a successful response. Errors are never wrapped for JSONP."""
    if not (callback := query.get("callback")):
        return plain_renderer(query)
    if not _CALLBACK.fullmatch(callback):
        raise errors.invalid_parameter("callback")
    return JsonpRenderer(callback, pretty="pretty_print" in query)
