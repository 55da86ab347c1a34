"""MARC 21 fields as qualified Dublin Core, after the Library of Congress crosswalk."""

import re
from collections.abc import Iterator
from string import ascii_lowercase
from typing import NamedTuple

from repository.errors import Invalid
from repository.transfer.parsing import scalars
from repository.transfer.records import Field, Identity, ItemRecord, Value


class MarcField(NamedTuple):
    tag: str
    #: A control field's value, or a data field's indicators.
    head: str
    subfields: list[tuple[str, str]]


class MarcRecord(NamedTuple):
    leader: str
    fields: list[MarcField]

    def control(self, tag: str) -> str:
        return next((field.head for field in self.fields if field.tag == tag), "")


class Target(NamedTuple):
    """Where some of a field's subfields go, joined into one value unless `each`."""

    name: str
    codes: str = ascii_lowercase
    each: bool = False


def _all(tags: str, *targets: Target) -> dict[str, tuple[Target, ...]]:
    return dict.fromkeys(tags.split(), targets)


_NAME = "abcdnq"
_LINKS = " ".join(str(tag) for tag in range(760, 788))
CROSSWALK = {
    **_all(" ".join(str(tag) for tag in range(500, 600)), Target("description")),
    **_all(_LINKS, Target("relation", "ot")),
    **_all("020", Target("identifier.isbn", "a", each=True)),
    **_all("022", Target("identifier.issn", "a", each=True)),
    **_all("024", Target("identifier.other", "a", each=True)),
    **_all("041", Target("language.iso", "a", each=True)),
    **_all("050", Target("subject.lcc", "ab")),
    **_all("060", Target("subject.other", "ab")),
    **_all("080", Target("subject.other", "a")),
    **_all("082", Target("subject.ddc", "a", each=True)),
    **_all("100 110 111", Target("creator", _NAME)),
    **_all("245", Target("title", "abnp")),
    **_all("246", Target("title.alternative", "abnp")),
    **_all("260", Target("publisher", "ab")),
    **_all("300", Target("format.extent", "a")),
    **_all("340", Target("format.medium")),
    **_all("440 490 830", Target("relation.ispartofseries", "anpv")),
    **_all("505", Target("description.tableofcontents")),
    **_all("506 540", Target("rights")),
    **_all("520", Target("description.abstract")),
    **_all("530", Target("relation")),
    **_all("534", Target("source", "t")),
    **_all("546", Target("language")),
    **_all("600 610 611 630 650", Target("subject")),
    **_all("653", Target("subject", "a", each=True)),
    **_all("651 662 751 752", Target("coverage.spatial")),
    **_all("655", Target("type")),
    **_all("700 710 711 720", Target("contributor", _NAME)),
    **_all("786", Target("source", "ot")),
    **_all("856", Target("identifier.uri", "u", each=True), Target("format", "q")),
}
TYPES = {
    **dict.fromkeys("acdt", "Text"),
    **dict.fromkeys("efgk", "Image"),
    **dict.fromkeys("ij", "Sound"),
}

_READ_ELSEWHERE = ("001", "003", "008", "264", "880")
_SUBDIVISIONS = "vxyz"
#: Notes whose first indicator, when 0, marks them as private to the library.
_MAY_BE_PRIVATE = ("541", "542", "561", "583")
_CLOSING = re.compile(r"(?:\s+[/:;=]|,)\Z")
_CLOSING_STOP = re.compile(r"(?<!\b[^\W\d_])(?<!\.)\.\Z")


def is_mapped(tag: str) -> bool:
    return tag in CROSSWALK or tag in _READ_ELSEWHERE


def item_from(record: MarcRecord, place: str) -> ItemRecord:
    pairs = [pair for field in record.fields for pair in _mapped(field)]
    if not pairs:
        raise Invalid("It has no field that describes anything.")
    pairs += (pair for pair in _coded(record) if pair not in pairs)
    values = [Value(Field("dc", *name.split(".")), text) for name, text in pairs]
    if number := record.control("001").strip():
        agency = record.control("003").strip()
        number = f"({agency}){number}" if agency else number
        values.append(Value(Field("dc", "identifier", "controlnumber"), number))
    key = f"marc:{number}" if number else scalars.identifier_key(values, place)
    return ItemRecord(place=place, identity=Identity(key=key), values=values)


def _mapped(field: MarcField) -> Iterator[tuple[str, str]]:
    tag = _effective_tag(field)
    for name, codes, each in CROSSWALK.get(tag, ()):
        if tag in _MAY_BE_PRIVATE and field.head.startswith("0"):
            name = "description.provenance"
        chosen = [(code, text.strip()) for code, text in field.subfields if code and code in codes]
        chosen = [(code, text) for code, text in chosen if text]
        texts = [text for _, text in chosen] if each else [_joined(tag, chosen)]
        for text in texts:
            if tag in ("020", "022", "024"):
                text = re.split(r"[\s(]", text)[0]
            if text := text if tag == "856" else _trimmed(text):
                yield name, text


def _effective_tag(field: MarcField) -> str:
    """An 880 is another field in another script, and a 264 of publication is a 260."""
    tag = dict(field.subfields).get("6", "")[:3] if field.tag == "880" else field.tag
    return "260" if tag == "264" and field.head[1:2] == "1" else tag


def _joined(tag: str, subfields: list[tuple[str, str]]) -> str:
    text = ""
    for code, part in subfields:
        subdivides = tag == "752" or (tag.startswith("6") and code in _SUBDIVISIONS)
        text = f"{_trimmed(text)} -- {part}" if text and subdivides else f"{text} {part}".lstrip()
    return text


def _trimmed(text: str) -> str:
    """Without the punctuation that only led to the next part of a catalogue card."""
    return _CLOSING_STOP.sub("", _CLOSING.sub("", text.strip())).strip()


def _coded(record: MarcRecord) -> Iterator[tuple[str, str]]:
    fixed = record.control("008")
    printed = (
        _trimmed(text)
        for field in record.fields
        if _effective_tag(field) == "260"
        for code, text in field.subfields
        if code == "c"
    )
    if date := fixed[7:11] if re.fullmatch("[0-9]{4}", fixed[7:11]) else next(printed, ""):
        yield "date.issued", date
    if re.fullmatch("[a-z]{3}", fixed[35:38]):
        yield "language.iso", fixed[35:38]
    if kind := TYPES.get(record.leader[6:7]):
        yield "type", kind
