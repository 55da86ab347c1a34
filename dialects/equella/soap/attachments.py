"""These functions convert an attachment between its REST form and its XML form."""

import json

from dialects.common.renderers import JsonObject
from dialects.equella.attachment_types import CUSTOM_NAMES, SHARED, custom_name, file_field, file_of
from dialects.equella.soap.elements import element, elements, is_true
from repository.errors import Invalid
from repository.metadata.documents.nodes import (
    children,
    elements_at,
    local_name,
    text_of,
    values_at,
)
from repository.metadata.xml import Node

PACKAGE = "package"
#: The XML has no form for this type.
WEB_PAGE = "htmlpage"

#: This gives the `@type` of each REST type that is not `custom`.
_XML_TYPES = {"file": "local", "url": "remote", "zip": "zip", "package-res": "imsres"}
_REST_TYPES = {xml_type: name for name, xml_type in _XML_TYPES.items()}
_BY_CUSTOM_NAME = {custom: name for name, custom in CUSTOM_NAMES.items()}
#: For these types, each entry has a key, a REST field, and an element that gives its Java type.
_ENTRIES = {
    "linked-resource": [
        ("uuid", "itemUuid", "string"),
        ("type", "resourceType", "string"),
        ("version", "itemVersion", "int"),
    ],
    "scorm": [("fileSize", "size", "long"), ("SCORM_VERSION", "scormVersion", "string")],
    "scorm-res": [],
}
_NOT_ENTRIES = {*SHARED, "type", "uuid", "description", "restricted", "links"}


def to_xml(attachment: JsonObject) -> Node:
    kind, uuid, description = (attachment[name] or "" for name in ("type", "uuid", "description"))
    if kind == PACKAGE:
        size = attachment.get("size") or 0
        return element("packagefile", file_of(attachment), name=description, size=size, uuid=uuid)
    node = element(
        "attachment",
        *elements(uuid=uuid, file=file_of(attachment), description=description),
        *elements(restricted=attachment["restricted"], thumbnail=attachment.get("thumbnail")),
        type=_XML_TYPES.get(kind, "custom"),
    )
    if kind == "file":
        node.extend(elements(conversion=attachment["conversion"], size=attachment["size"]))
    elif kind == "zip":
        node.set("mapped", "true" if attachment["mapped"] else "false")
    elif kind not in _XML_TYPES:
        node.extend([element("type", custom_name(kind)), _attributes(attachment)])
    return node


def from_xml(node: Node) -> JsonObject:
    """Return those of an attachment's REST fields that the XML gives."""
    if local_name(node) == "packagefile":
        fields = {"description": node.get("name"), "size": node.get("size") or None}
        return {"type": PACKAGE, "uuid": node.get("uuid"), "packageFile": text_of(node), **fields}

    def text(name: str) -> str:
        return next(iter(values_at(node, name)), "")

    data: JsonObject
    if node.get("type") == "custom":
        kind = _BY_CUSTOM_NAME.get(text("type"), text("type"))
        data = {**_fields(node, kind), "type": kind}
    elif kind := _REST_TYPES.get(text("@type"), ""):
        data = {"type": kind}
    else:
        raise Invalid(f"There is no attachment type '{text('@type')}'.")
    if field := file_field(data):
        data[field] = text("file")
    if kind == "file":
        data["conversion"] = is_true(text("conversion"))
    elif kind == "zip":
        data["mapped"] = is_true(text("@mapped"))
    return data | {
        "uuid": text("uuid").strip(),
        "description": text("description"),
        "restricted": is_true(text("restricted")),
        "thumbnail": text("thumbnail") or None,
    }


def updated(stored: JsonObject, sent: JsonObject) -> JsonObject:
    """Apply to a stored attachment only what differs from the XML that it is shown as."""
    shown = from_xml(to_xml(stored))
    return stored | {n: sent.get(n) for n in shown | sent if sent.get(n) != shown.get(n)}


def _attributes(attachment: JsonObject) -> Node:
    own = [(name, name, "string") for name in attachment if name not in _NOT_ENTRIES]
    entries = (
        element(
            "entry",
            element("string", key),
            element(tag, value if isinstance(value, str) else json.dumps(value)),
        )
        for key, field, tag in _ENTRIES.get(attachment["type"], own)
        if (value := attachment.get(field)) is not None
    )
    return element("attributes", *entries)


def _fields(node: Node, kind: str) -> JsonObject:
    entries = {}
    for entry in elements_at(node, ["attributes", "entry"]):
        if len(pair := [text_of(each) for each in children(entry)]) != 2:
            raise Invalid("An entry of an attachment's attributes has one key and one value.")
        entries[pair[0]] = pair[1]
    if kind in _ENTRIES:
        return {field: entries.get(key) for key, field, _ in _ENTRIES[kind]}
    return {key: value for key, value in entries.items() if key not in _NOT_ENTRIES}
