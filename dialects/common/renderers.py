from collections.abc import Mapping
from typing import Any

import orjson
from rest_framework.renderers import BaseRenderer
from rest_framework.utils.encoders import JSONEncoder

JsonObject = dict[str, Any]

#: Knows the values that a plugin's models hold and JSON lacks, such as decimals and durations.
_ENCODER = JSONEncoder(separators=(",", ":"))


def dump_json(data: Any, options: int = 0) -> bytes:
    """Compact JSON in UTF-8."""
    try:
        return orjson.dumps(data, _ENCODER.default, options)
    except TypeError:
        # What clients store and get back may hold an integer beyond orjson's 64 bits.
        return _ENCODER.encode(data).encode()


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset: str | None = None
    orjson_options = 0

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        return b"" if data is None else dump_json(data, self.orjson_options)
