"""Parses the three forms of a MARC record: binary (ISO 2709), text (.mrk) and XML."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from html.entities import html5
from typing import NamedTuple

from pymarc import marc8_to_unicode

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.text import composed
from repository.transfer.parsing import decoding, xmlfiles
from repository.transfer.sources import Source

END_OF_RECORD, END_OF_FIELD, SUBFIELD = b"\x1d", b"\x1e", b"\x1f"
LEADER, DIRECTORY_ENTRY = 24, 12

BINARY = re.compile(rb"\s*(?:\xef\xbb\xbf)?[0-9]{5}[^\x1e]{19}(?:\w{3}[0-9]{9})+\x1e")
TEXT_FIELD = re.compile(r"\s*=(LDR|[0-9A-Z]{3})(?: {1,2}|\t|\Z)(.*)", re.I)

_AS_MARC8 = (
    "Records that are not UTF-8, and so were read as MARC-8: {}. "
    "If accents look wrong, import the file again with --encoding."
)
_ENCODED_TWICE = "Subfields whose accents had been encoded as UTF-8 twice, and were repaired: {}."
_UNKNOWN_MNEMONIC = "Names of characters in braces that are not known, and were kept as text: {}."

#: MARC-8 writes a character that it lacks in this way.
_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{4,5});")
_GARBLED = re.compile("[Â-ÅÊÌÎ-Ñ×-Ùá-é][^\0-\x7f]")
#: This turns text that was read as Windows-1252 back into its bytes, by way of Latin-1.
_BYTES = {ord(bytes([n]).decode("cp1252", "ignore") or chr(n)): n for n in range(0x80, 0xA0)}
# fmt: off
#: As in MARC-8, these accents are written before their letter.
_ACCENTS = {
    "grave": "\u0300", "acute": "\u0301", "circ": "\u0302", "tilde": "\u0303", "macr": "\u0304",
    "breve": "\u0306", "dot": "\u0307", "uml": "\u0308", "ring": "\u030a", "dblac": "\u030b",
    "caron": "\u030c", "dotb": "\u0323", "cedil": "\u0327", "ogon": "\u0328",
}
# fmt: on
_ACCENTED = re.compile(rf"((?:\{{(?:{'|'.join(_ACCENTS)})\}})+)([^{{])")
_MNEMONIC = re.compile(r"\{(\w+)\}")

#: This is a record as it appears in a binary, a text or an XML file.
Raw = bytes | list[tuple[str, str]] | Node


class MarcField(NamedTuple):
    tag: str
    #: This is a control field's value, or a data field's indicators.
    head: str
    subfields: list[tuple[str, str]]


class MarcRecord(NamedTuple):
    leader: str
    fields: list[MarcField]

    def control(self, tag: str) -> str:
        return next((field.head for field in self.fields if field.tag == tag), "")

    def subfields(self, tag: str, code: str) -> list[str]:
        return [t for f in self.fields if f.tag == tag for c, t in f.subfields if c == code]


def binary_records(source: Source) -> Iterator[bytes]:
    """Split at the terminators, since the lengths in leaders cannot be trusted."""
    rest = b""
    with source.path.open("rb") as file:
        while chunk := file.read(decoding.CHUNK):
            *records, rest = (rest + chunk).split(END_OF_RECORD)
            yield from (record for record in records if record.strip())
    if rest.strip(b"\x1a\0 \r\n"):
        yield rest


def text_records(source: Source) -> Iterator[list[tuple[str, str]]]:
    """Yield the tags and contents of each record. A line without a tag continues the last one."""
    fields: list[tuple[str, str]] = []
    after_gap = False
    with decoding.open_text(source.path, source.encoding) as file:
        for line in (line.strip("\ufeff\x1a\r\n") for line in file):
            if match := TEXT_FIELD.match(line):
                tag = "LDR" if match[1] == "000" else match[1].upper()
                # Without leaders, only a blank line tells where a record ends.
                if fields and (tag == "LDR" or (after_gap and fields[0][0] != "LDR")):
                    yield fields
                    fields = []
                fields.append((tag, match[2]))
            elif fields and line.strip():
                fields[-1] = (fields[-1][0], f"{fields[-1][1].rstrip()} {line.strip()}")
            after_gap = not line.strip()
    if fields:
        yield fields


class Parser:
    """Parses the records of one file, and counts the guesses that this takes."""

    def __init__(self, encoding: str = "") -> None:
        self.encoding = encoding
        self._guesses: Counter[str] = Counter()

    def warnings(self) -> list[str]:
        return [message.format(count) for message, count in self._guesses.items()]

    def parse(self, raw: Raw) -> MarcRecord:
        if isinstance(raw, bytes):
            return self._from_binary(raw)
        return self._from_text(raw) if isinstance(raw, list) else self._from_xml(raw)

    def _from_binary(self, raw: bytes) -> MarcRecord:
        head, *bodies = raw.lstrip(b" \r\n\xef\xbb\xbf").split(END_OF_FIELD)
        starts = range(LEADER, len(head), DIRECTORY_ENTRY)
        entries = [head[start : start + DIRECTORY_ENTRY] for start in starts]
        if bodies and not bodies[-1].strip():
            bodies.pop()
        if not BINARY.match(head + END_OF_FIELD) or len(entries) != len(bodies):
            raise Invalid("Its directory does not match its fields: it is damaged or cut short.")
        # Offsets go wrong when a file is converted, but they still give the order of the fields.
        entries.sort(key=lambda entry: entry[7:])
        leader = head[:LEADER].decode("ascii", "replace")
        encoding = self._encoding_of(raw, leader)
        fields = []
        for entry, body in zip(entries, bodies, strict=True):
            first, *subfields = body.split(SUBFIELD)
            coded = [(chr(s[0]), self._repaired(_decode(s[1:], encoding))) for s in subfields if s]
            fields.append(MarcField(entry[:3].decode(), first.decode(errors="replace"), coded))
        return MarcRecord(leader, fields)

    def _encoding_of(self, raw: bytes, leader: str) -> str:
        """Choose a record's encoding. Leaders misstate it, so the bytes decide where they can."""
        if raw.isascii():
            return self.encoding or "MARC-8" if leader[9] != "a" and b"\x1b" in raw else "UTF-8"
        with suppress(UnicodeDecodeError):
            raw.decode()
            return "UTF-8"
        if not self.encoding:
            self._guesses[_AS_MARC8] += 1
        return self.encoding or "MARC-8"

    def _from_text(self, lines: list[tuple[str, str]]) -> MarcRecord:
        fields = []
        for tag, content in lines:
            head, *parts = content.split("$") if "009" < tag != "LDR" else [content]
            if "009" < tag < "A" and not parts and len(head.strip()) > 2:
                raise Invalid(f"Its field {tag} has no subfield: each must begin with $.")
            coded = [(part[0], self._repaired(self._spelled(part[1:]))) for part in parts if part]
            fields.append(MarcField(tag, head.replace("\\", " "), coded))
        leader = next((field.head for field in fields if field.tag == "LDR"), "")
        return MarcRecord(leader, [field for field in fields if field.tag != "LDR"])

    def _spelled(self, text: str) -> str:
        """Replace mnemonics such as `{dollar}` and `{acute}e`. Most are HTML's names too."""

        def accented(match: re.Match[str]) -> str:
            return match[2] + "".join(_ACCENTS[name] for name in _MNEMONIC.findall(match[1]))

        def character(match: re.Match[str]) -> str:
            if f"{match[1]};" not in html5:
                self._guesses[_UNKNOWN_MNEMONIC] += 1
            return html5.get(f"{match[1]};", match[0])

        return _MNEMONIC.sub(character, _ACCENTED.sub(accented, text))

    def _from_xml(self, record: Node) -> MarcRecord:
        # Control fields are not stripped, since a character's position is its meaning.
        controls = [
            MarcField(node.get("tag", ""), node.text or "", [])
            for node in xmlfiles.children(record, "controlfield")
        ]
        data = [
            MarcField(
                node.get("tag", ""),
                (node.get("ind1") or " ") + (node.get("ind2") or " "),
                [
                    (each.get("code", ""), self._repaired(xmlfiles.text_of(each)))
                    for each in xmlfiles.children(node, "subfield")
                ],
            )
            for node in xmlfiles.children(record, "datafield")
        ]
        return MarcRecord(record.findtext("{*}leader") or "", controls + data)

    def _repaired(self, text: str) -> str:
        if _GARBLED.search(text):
            # Real words are next to never valid UTF-8 when their letters are taken for bytes.
            with suppress(UnicodeError):
                text = text.translate(_BYTES).encode("latin-1").decode()
                self._guesses[_ENCODED_TWICE] += 1
        return composed(_REFERENCE.sub(lambda match: chr(int(match[1], 16)), text))


def _decode(raw: bytes, encoding: str) -> str:
    try:
        if encoding == "MARC-8":
            return str(marc8_to_unicode(raw, hide_utf8_warnings=True))
        return raw.decode(encoding)
    except UnicodeError:
        raise Invalid(f"Its text is neither UTF-8 nor {encoding}. Use --encoding.") from None
