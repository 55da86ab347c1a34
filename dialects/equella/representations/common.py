"""Many responses contain these references to users and items."""

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context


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
