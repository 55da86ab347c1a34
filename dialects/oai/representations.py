"""These functions build the protocol's XML."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from django.utils import timezone
from lxml import etree

from dialects.oai.catalogue import Record, Set
from dialects.oai.serializers import METADATA_PREFIX
from repository.metadata import citation
from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE_ELEMENTS, Vocabulary
from repository.metadata.xml import Node, writable
from repository.models import Institution

_OAI = "http://www.openarchives.org/OAI/2.0/"
_OAI_DC = f"{_OAI}oai_dc/"
_DC = "http://purl.org/dc/elements/1.1/"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_SCHEMA_LOCATION = f"{{{_XSI}}}schemaLocation"
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_LANGUAGE_TAG = re.compile(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*")
_DC_ELEMENTS = [name.lower() for name in DUBLIN_CORE_ELEMENTS.values()]


def node(name: str, content: str | Iterable[Node] = (), /, **attributes: str) -> Node:
    element = etree.Element(f"{{{_OAI}}}{name}", {k: writable(v) for k, v in attributes.items()})
    if isinstance(content, str):
        element.text = writable(content)
    else:
        element.extend(content)
    return element


def document(base_url: str, arguments: dict[str, str], body: Node) -> bytes:
    root = etree.Element(f"{{{_OAI}}}OAI-PMH", nsmap={None: _OAI, "xsi": _XSI})  # type: ignore[dict-item]
    root.set(_SCHEMA_LOCATION, f"{_OAI} {_OAI}OAI-PMH.xsd")
    stamp = node("responseDate", _datestamp(timezone.now()))
    root.extend([stamp, node("request", base_url, **arguments), body])
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def identity(institution: Institution, base_url: str, earliest: datetime) -> list[Node]:
    fields = {
        "repositoryName": institution.title,
        "baseURL": base_url,
        "protocolVersion": "2.0",
        # The protocol demands an address; this one is plainly nobody's.
        "adminEmail": institution.contact_email or "not-set@example.invalid",
        "earliestDatestamp": _datestamp(earliest),
        "deletedRecord": "persistent",
        "granularity": "YYYY-MM-DDThh:mm:ssZ",
    }
    return [node(name, value) for name, value in fields.items()]


def metadata_format() -> Node:
    fields = {
        "metadataPrefix": METADATA_PREFIX,
        "schema": f"{_OAI}oai_dc.xsd",
        "metadataNamespace": _OAI_DC,
    }
    return node("metadataFormat", (node(name, value) for name, value in fields.items()))


def item_set(each: Set) -> Node:
    return node("set", [node("setSpec", each.spec), node("setName", each.name)])


def resumption(token: str, cursor: int, size: int) -> Node:
    return node("resumptionToken", token, completeListSize=str(size), cursor=str(cursor))


def header(record: Record) -> Node:
    parts = [
        node("identifier", record.identifier),
        node("datestamp", _datestamp(record.datestamp)),
        *(node("setSpec", spec) for spec in record.set_specs),
    ]
    return node("header", parts, **({"status": "deleted"} if record.texts is None else {}))


def full_record(record: Record, vocabulary: Vocabulary, page_url: str) -> Node:
    parts = [header(record)]
    if record.texts is not None:
        page = Text(vocabulary.dc["identifier"], page_url)
        parts.append(node("metadata", [_dublin_core([*record.texts, page], vocabulary.dc)]))
    return node("record", parts)


def _dublin_core(texts: list[Text], dc: dict[str, int]) -> Node:
    root = etree.Element(f"{{{_OAI_DC}}}dc", nsmap={"oai_dc": _OAI_DC, "dc": _DC, "xsi": _XSI})
    root.set(_SCHEMA_LOCATION, f"{_OAI_DC} {_OAI}oai_dc.xsd")
    names = {dc[name]: name for name in _DC_ELEMENTS}
    for text in texts:
        if name := "creator" if citation.is_creator(text, dc) else names.get(text.element_id):
            element = etree.SubElement(root, f"{{{_DC}}}{name}")
            element.text = writable(plain(text))
            if _LANGUAGE_TAG.fullmatch(language := text.language.replace("_", "-")):
                element.set(_XML_LANG, language)
    return root


def _datestamp(when: datetime) -> str:
    return when.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
