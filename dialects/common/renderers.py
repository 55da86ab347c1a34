from collections.abc import Mapping
from typing import Any

import orjson
from rest_framework.renderers import BaseRenderer
from rest_framework.utils.encoders import JSONEncoder

JsonObject = dict[str, Any]

#: DRF's encoder handles the values of plugins' models that JSON lacks, such as decimals.
_ENCODER = JSONEncoder(separators=(",", ":"))


def dump_json(data: Any, options: int = 0) -> bytes:
    """Encode data as compact JSON in UTF-8."""
    try:
        return orjson.dumps(data, _ENCODER.default, options)
    except TypeError:
        # A value that a client stored may be an integer beyond orjson's 64 bits.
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
