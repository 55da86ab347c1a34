"""Saved OAI-PMH responses, with records in `oai_dc` or MARCXML, or a list of sets."""

from collections.abc import Iterator

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.transfer.parsing import decoding, scalars, xmlfiles
from repository.transfer.readers import marc
from repository.transfer.readers.dspace import fields as dspace_fields
from repository.transfer.readers.marc_crosswalk import item_from
from repository.transfer.records import (
    CollectionRecord,
    Field,
    Identity,
    ItemRecord,
    Notice,
    Record,
    Refusal,
    Value,
)
from repository.transfer.sources import Options, Source, Unreadable, site_of

_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def recognises(source: Source, options: Options) -> bool:
    return xmlfiles.root_name(source) == "OAI-PMH"


def read(source: Source, options: Options) -> Iterator[Record]:
    yield from decoding.encoding_notices(source.path, source.name)
    site, position = "", 0
    for node in xmlfiles.stream(source, "request", "error", "set", "record", "resumptionToken"):
        # Anything deeper than the answer's own list belongs to a record's metadata.
        if sum(1 for _ in node.iterancestors()) > 2:
            continue
        match xmlfiles.name_of(node):
            case "request":
                site = site_of(xmlfiles.text_of(node))
            case "error":
                yield _error(node, source)
            case "set":
                identity = _set(xmlfiles.child_text(node, "setSpec"), site)
                name = xmlfiles.child_text(node, "setName") or identity.name
                yield CollectionRecord(place=source.name, identity=identity, name=name)
            case "record":
                position += 1
                yield _record(node, f"{source.name}, record {position}", site)
            case _ if xmlfiles.text_of(node):
                message = "It ends with a resumption token: the harvest has further pages."
                yield Notice(place=source.name, message=message)
    if position:
        yield dspace_fields.public_notice(source.name)
    else:
        yield Notice(place=source.name, message="It holds no records.")


def _error(node: Node, source: Source) -> Notice:
    message = f"The harvest failed with {node.get('code')}: {xmlfiles.text_of(node)}"
    if node.get("code") != "noRecordsMatch":
        raise Unreadable(f"{source.name}: {message}")
    return Notice(place=source.name, message=message)


def _set(spec: str, site: str) -> Identity:
    return Identity(key=f"set:{spec}", name=spec, site=site)


def _record(record: Node, place: str, site: str) -> Record:
    header = record.find("{*}header")
    if header is None or not (identifier := xmlfiles.child_text(header, "identifier")):
        return Refusal(place=place, reason="Its header has no identifier.")
    if header.get("status") == "deleted":
        return Notice(place=place, message=f"{identifier} was deleted at its source: skipped.")
    try:
        values = _values(record.find("{*}metadata/{*}*"), place)
    except Invalid as error:
        return Refusal(place=place, reason=error.message)
    # A record may cite other things' handles. Its own is the one in its identifier.
    handles = scalars.resolved_handles(v.text for v in values if v.field.element == "identifier")
    handle = next((each for each in handles if identifier.endswith(f":{each}")), "")
    specs = filter(None, map(xmlfiles.text_of, xmlfiles.children(header, "setSpec")))
    return ItemRecord(
        place=place,
        identity=Identity(key=f"oai:{identifier}", handle=handle),
        collections=[_set(spec, site) for spec in specs] or None,
        modified=scalars.moment(xmlfiles.child_text(header, "datestamp")),
        values=values,
    )


def _values(metadata: Node | None, place: str) -> list[Value]:
    if metadata is None:
        raise Invalid("It has no metadata.")
    if xmlfiles.name_of(metadata) == "record":
        return item_from(marc.from_xml(metadata), place).values
    if xmlfiles.name_of(metadata) != "dc":
        raise Invalid(f"Its metadata is <{xmlfiles.name_of(metadata)}>. Harvest oai_dc or MARCXML.")
    return [
        Value(
            Field("dc", xmlfiles.name_of(node), language=node.get(_LANGUAGE, "")),
            xmlfiles.text_of(node),
        )
        for node in xmlfiles.children(metadata)
    ]
