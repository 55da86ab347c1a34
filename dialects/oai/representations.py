"""These functions build the protocol's XML."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from lxml import etree

from dialects.oai.catalogue import AnyHeader
from dialects.oai.formats.records import Format, simple_dublin_core
from dialects.oai.sets import Set
from repository.metadata.crosswalks.dspace import timestamp
from repository.metadata.crosswalks.values import Value, add, root
from repository.metadata.xml import Node, writable
from repository.models import Institution

_OAI = "http://www.openarchives.org/OAI/2.0/"
_DOMAIN = re.compile(r"[A-Za-z][A-Za-z0-9-]*(\.[A-Za-z][A-Za-z0-9-]*)+")


def node(name: str, content: str | Iterable[Node] = (), /, **attributes: str) -> Node:
    element = etree.Element(f"{{{_OAI}}}{name}", {k: writable(v) for k, v in attributes.items()})
    if isinstance(content, str):
        element.text = writable(content)
    else:
        element.extend(content)
    return element


def document(base_url: str, arguments: dict[str, str], body: Node, date: datetime) -> bytes:
    response = root(_OAI, "OAI-PMH", f"{_OAI}OAI-PMH.xsd")
    stamp = node("responseDate", timestamp(date))
    response.extend([stamp, node("request", base_url, **arguments), body])
    return etree.tostring(response, encoding="UTF-8", xml_declaration=True)


def identity(institution: Institution, base_url: str, earliest: datetime) -> list[Node]:
    fields = {
        "repositoryName": institution.title,
        "baseURL": base_url,
        "protocolVersion": "2.0",
        # The protocol demands an address; this one is plainly nobody's.
        "adminEmail": institution.contact_email or "not-set@example.invalid",
        "earliestDatestamp": timestamp(earliest),
        "deletedRecord": "persistent",
        "granularity": "YYYY-MM-DDThh:mm:ssZ",
    }
    return [node(name, value) for name, value in fields.items()]


def identifier_scheme(domain: str) -> list[Node]:
    """Describe Omeka's identifiers, unless the scheme would not allow this domain."""
    if not _DOMAIN.fullmatch(domain):
        return []
    scheme = root(f"{_OAI}oai-identifier", "oai-identifier", f"{_OAI}oai-identifier.xsd")
    add(scheme, "scheme", "oai")
    add(scheme, "repositoryIdentifier", domain)
    add(scheme, "delimiter", ":")
    add(scheme, "sampleIdentifier", f"oai:{domain}:1")
    return [node("description", [scheme])]


def metadata_format(prefix: str, each: Format) -> Node:
    fields = {"metadataPrefix": prefix, "schema": each.schema, "metadataNamespace": each.namespace}
    return node("metadataFormat", (node(name, value) for name, value in fields.items()))


def item_set(each: Set, description: Sequence[Value]) -> Node:
    parts = [node("setSpec", each.spec), node("setName", each.name)]
    if len(described := simple_dublin_core(description)):
        parts.append(node("setDescription", [described]))
    return node("set", parts)


def resumption(token: str, cursor: int, size: int) -> Node:
    return node("resumptionToken", token, completeListSize=str(size), cursor=str(cursor))


def header(each: AnyHeader) -> Node:
    parts = [
        node("identifier", each.identifier),
        node("datestamp", timestamp(each.datestamp)),
        *(node("setSpec", spec) for spec in each.set_specs),
    ]
    return node("header", parts, **({"status": "deleted"} if each.is_deleted else {}))


def record(each: AnyHeader, metadata: Node | None) -> Node:
    return node(
        "record", [header(each), *([] if metadata is None else [node("metadata", [metadata])])]
    )
