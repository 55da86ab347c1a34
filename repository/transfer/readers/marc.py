"""MARC 21 bibliographic records: binary, in UTF-8 or MARC-8, and MARCXML."""

import re
from collections import Counter
from collections.abc import Iterator

from pymarc import marc8_to_unicode

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.text import composed
from repository.transfer.parsing import decoding, xmlfiles
from repository.transfer.readers.dspace import fields as dspace_fields
from repository.transfer.readers.marc_crosswalk import MarcField, MarcRecord, is_mapped, item_from
from repository.transfer.records import Expected, Notice, Record, Refusal
from repository.transfer.sources import Options, Source

END_OF_RECORD, END_OF_FIELD, SUBFIELD = b"\x1d", b"\x1e", b"\x1f"
LEADER, DIRECTORY_ENTRY = 24, 12

_BINARY = re.compile(rb"\s*(?:\xef\xbb\xbf)?[0-9]{5}[^\x1e]{19}(?:\w{3}[0-9]{9})+\x1e")


def recognises(source: Source, options: Options) -> bool:
    if xmlfiles.root_name(source) in ("collection", "record"):
        return bool(re.search("MARC21|datafield", decoding.decode(source.head)))
    # The first record may be the broken one.
    return any(_BINARY.match(record) for record in source.head.split(END_OF_RECORD)[:3])


def read(source: Source, options: Options) -> Iterator[Record]:
    if xmlfiles.root_name(source):
        yield from decoding.encoding_notices(source.path, source.name)
        found: Iterator[Node | bytes] = xmlfiles.stream(source, "record")
    else:
        yield Expected(items=sum(1 for _ in _binary_records(source)))
        found = _binary_records(source)
    yield dspace_fields.public_notice(source.name)
    unmapped: Counter[str] = Counter()
    in_marc8 = 0
    for position, raw in enumerate(found, 1):
        place = f"{source.name}, record {position}"
        try:
            record = _from_binary(raw) if isinstance(raw, bytes) else from_xml(raw)
            yield item_from(record, place)
        except Invalid as error:
            yield Refusal(place=place, reason=error.message)
        else:
            in_marc8 += isinstance(raw, bytes) and not _is_utf8(raw)
            unmapped.update(field.tag for field in record.fields if not is_mapped(field.tag))
    if in_marc8:
        yield Notice(
            place=source.name,
            message=f"Records that are not UTF-8, and so were read as MARC-8: {in_marc8}. "
            "If accents look wrong, convert the file to UTF-8 and import it again.",
        )
    if unmapped:
        tags = ", ".join(f"{tag} ({count})" for tag, count in sorted(unmapped.items()))
        yield Notice(place=source.name, message=f"These fields have no Dublin Core place: {tags}.")


def _binary_records(source: Source) -> Iterator[bytes]:
    """Split at the terminators, since the lengths in leaders cannot be trusted."""
    rest = b""
    with source.path.open("rb") as file:
        while chunk := file.read(decoding.CHUNK):
            *records, rest = (rest + chunk).split(END_OF_RECORD)
            yield from (record for record in records if record.strip())
    if rest.strip(b"\x1a\0 \r\n"):
        yield rest


def _from_binary(raw: bytes) -> MarcRecord:
    head, *bodies = raw.lstrip(b"\r\n\xef\xbb\xbf").split(END_OF_FIELD)
    directory = head[LEADER:]
    entries = [
        directory[n : n + DIRECTORY_ENTRY] for n in range(0, len(directory), DIRECTORY_ENTRY)
    ]
    if bodies and not bodies[-1].strip():
        bodies.pop()
    if not _BINARY.match(head + END_OF_FIELD) or len(entries) != len(bodies):
        raise Invalid("Its directory does not match its fields: it is damaged or cut short.")
    # Offsets go wrong when a file is converted, but they still give the order of the fields.
    entries.sort(key=lambda entry: entry[7:])
    leader = head[:LEADER].decode("ascii", "replace")
    marc8 = _is_marc8(raw, leader)
    fields = []
    for entry, body in zip(entries, bodies, strict=True):
        first, *subfields = body.split(SUBFIELD)
        coded = [(chr(each[0]), _text(each[1:], marc8)) for each in subfields if each]
        fields.append(MarcField(entry[:3].decode(), first.decode(errors="replace"), coded))
    return MarcRecord(leader, fields)


def _is_marc8(raw: bytes, leader: str) -> bool:
    """Leaders misstate the encoding, so the bytes decide wherever they can."""
    if raw.isascii():
        return leader[9] != "a" and b"\x1b" in raw
    return not _is_utf8(raw)


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def _text(raw: bytes, marc8: bool) -> str:
    try:
        return composed(marc8_to_unicode(raw, hide_utf8_warnings=True) if marc8 else raw.decode())
    except UnicodeDecodeError:
        raise Invalid("Its text is neither UTF-8 nor MARC-8.") from None


def from_xml(record: Node) -> MarcRecord:
    # Not stripped: in control fields a character's position is its meaning.
    controls = [
        MarcField(node.get("tag", ""), node.text or "", [])
        for node in xmlfiles.children(record, "controlfield")
    ]
    data = [
        MarcField(
            node.get("tag", ""),
            (node.get("ind1") or " ") + (node.get("ind2") or " "),
            [
                (each.get("code", ""), composed(xmlfiles.text_of(each)))
                for each in xmlfiles.children(node, "subfield")
            ],
        )
        for node in xmlfiles.children(record, "datafield")
    ]
    return MarcRecord(record.findtext("{*}leader") or "", controls + data)
