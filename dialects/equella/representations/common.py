"""Shapes that many answers contain."""

from collections.abc import Sequence
from typing import Any

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context


def page(results: Sequence[Any], start: int = 0, available: int | None = None) -> JsonObject:
    """By default, a page that holds everything."""
    return {
        "start": start,
        "length": len(results),
        "available": len(results) if available is None else available,
        "results": results,
    }


def user_reference(user_id: str) -> JsonObject | None:
    return {"id": user_id} if user_id else None


def item_reference(uuid: str, version: int, context: Context) -> JsonObject:
    return {
        "uuid": uuid,
        "version": version,
        "links": {
            "self": context.item_url(uuid, version),
            "view": context.url("items", uuid, version, ""),
        },
    }
