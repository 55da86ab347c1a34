"""OPTIONS describes each field. Clients read these texts, so they match the original's."""

from collections.abc import Iterable
from typing import Any

from dialects.common.renderers import JsonObject


def _field(label: str, description: str = "", **more: JsonObject) -> JsonObject:
    return {"info": {"label": label, "description": description}, **more}


def _data(kind: str, *, required: bool = False, **more: Any) -> JsonObject:
    return {"type": kind, "required": required, **more}


def _input(name: str, widget: str = "text_textfield") -> JsonObject:
    return {"allowed_values": [], "default_value": None, "type": widget, "title": name}


def generic(names: Iterable[str]) -> JsonObject:
    return {name: _field(name.replace("_", " ").capitalize()) for name in names}


_ABOUT_LABEL = "The label of the resource."
_LABEL = _field(
    "Label", _ABOUT_LABEL, data=_data("string", read_only=False, cardinality=1, size=255)
)
_ID = _field(
    "ID",
    "Base ID for the entity.",
    data=_data("integer", required=True, read_only=True, cardinality=1),
)

TOKEN = {
    "access_token": _field("Token", 'Authentication token "token" property.', data=_data("text")),
    "type": [],
    "expires_in": _field(
        "Expire", 'Authentication token "expire" property.', data=_data("integer")
    ),
    "refresh_token": _field(
        "Refresh token", "Token used to get a new access token once it is expired."
    ),
}
USER = {
    "id": _ID,
    "label": _LABEL,
    "self": [],
    "mail": _field(
        "Email", "The email address of the user account.", data=_data("text", required=True)
    ),
}
REPO_ITEM = {
    "id": _ID,
    "label": {
        **_LABEL,
        "form_element": {
            "type": "textfield",
            "default_value": "",
            "placeholder": "",
            "size": 255,
            "allowed_values": None,
            "title": "label",
            "description": _ABOUT_LABEL,
        },
    },
    "creators": _field("Creator", form_element=_input("creators")),
    "languages": _field(
        "Language",
        form_element={
            "default_value": [{"value": "eng"}],
            "type": "options_buttons",
            "title": "languages",
        },
    ),
    "isbn": _field("ISBN", form_element=_input("isbn")),
    "uuid": _field("UUID", "The universally unique ID.", data=_data("text")),
    "published_date": _field(
        "Date", form_element=_input("published_date", "field_collection_embed")
    ),
    "file_resources": _field("Node ID", "The unique ID of the node.", data=_data("integer")),
    **generic(["abstract", "collections", "genre", "file"]),
}
