import json
from collections.abc import Mapping
from typing import Any

import orjson
from rest_framework.renderers import BaseRenderer

JsonObject = dict[str, Any]


def dump_json(data: Any) -> bytes:
    """Compact JSON in UTF-8."""
    try:
        return orjson.dumps(data)
    except TypeError:
        # What clients store and get back may hold an integer beyond orjson's 64 bits.
        return json.dumps(data, separators=(",", ":")).encode()


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset: str | None = None

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        return b"" if data is None else dump_json(data)
