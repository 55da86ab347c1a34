"""Maps MARC 21 fields to qualified Dublin Core, after the Library of Congress crosswalk."""

import re
from collections.abc import Iterator
from string import ascii_lowercase
from typing import NamedTuple

from repository.errors import Invalid
from repository.models import Status
from repository.transfer.parsing import scalars
from repository.transfer.readers.marc_syntax import MarcField, MarcRecord
from repository.transfer.records import Field, Identity, ItemRecord, Value


class Target(NamedTuple):
    """Says where some of a field's subfields go. They make one value unless `each` is set."""

    name: str
    codes: str = ascii_lowercase
    each: bool = False


def _all(tags: str, *targets: Target) -> dict[str, tuple[Target, ...]]:
    return dict.fromkeys(tags.split(), targets)


_NAME = "abcdnq"
#: Only those who may edit an item see this field, so nonpublic notes go there.
_HIDDEN = "description.provenance"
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
    **_all(
        "526 583", Target("description", ascii_lowercase.replace("x", "")), Target(_HIDDEN, "x")
    ),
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
    **_all(
        "856", Target("identifier.uri", "u", each=True), Target("format", "q"), Target(_HIDDEN, "x")
    ),
}
TYPES = {
    **dict.fromkeys("acdt", "Text"),
    **dict.fromkeys("efgk", "Image"),
    **dict.fromkeys("ij", "Sound"),
}

_READ_ELSEWHERE = ("001", "003", "008")
_SUBDIVISIONS = "vxyz"
#: A first indicator of 0 marks these notes as private to the library.
_MAY_BE_PRIVATE = ("541", "542", "561", "583", *map(str, range(590, 600)))
_CLOSING = re.compile(r"(?:\s+[/:;=]|,)\Z")
_CLOSING_STOP = re.compile(r"(?<!\b[^\W\d_])(?<!\.)\.\Z")


def key_of(record: MarcRecord) -> str:
    """Return the key by which a later import knows the record, if it has a control number."""
    number = _control_number(record)
    return number and f"marc:{number}"


def item_from(record: MarcRecord, place: str) -> tuple[ItemRecord, list[str]]:
    """Return the item, and the tags of the fields that gave it nothing."""
    pairs, unmapped, dated = [], [], _date_field(record)
    for field in record.fields:
        pairs += (mapped := list(_mapped(field)))
        if not (mapped or field.tag in _READ_ELSEWHERE or field is dated):
            unmapped.append(field.tag)
    if not pairs:
        raise Invalid("It has no field that describes anything.")
    pairs += (pair for pair in _coded(record, dated) if pair not in pairs)
    if number := _control_number(record):
        pairs.append(("identifier.controlnumber", number))
    values = [Value(Field("dc", *name.split(".")), text) for name, text in pairs]
    identity = Identity(key=key_of(record) or scalars.identifier_key(values, place))
    # Koha keeps a record out of its public catalogue with 942 $n.
    status = Status.DRAFT if "1" in record.subfields("942", "n") else None
    item = ItemRecord(
        place=place, identity=identity, status=status, values=values, is_read_differently=True
    )
    return item, unmapped


def _control_number(record: MarcRecord) -> str:
    number, agency = record.control("001").strip(), record.control("003").strip()
    return f"({agency}){number}" if number and agency else number


def _mapped(field: MarcField) -> Iterator[tuple[str, str]]:
    tag = _effective_tag(field)
    for name, codes, each in CROSSWALK.get(tag, ()):
        chosen = [(code, text.strip()) for code, text in field.subfields if code and code in codes]
        chosen = [(code, text) for code, text in chosen if text]
        texts = [text for _, text in chosen] if each else [_joined(tag, chosen)]
        if tag == "041":
            texts = [code for text in texts for code in _language_codes(text)]
        for text in texts:
            if tag in ("020", "022", "024"):
                text = re.split(r"[\s(]", text)[0]
            if text := text if tag == "856" else _trimmed(text):
                yield _HIDDEN if _is_private(tag, field) else name, text


def _is_private(tag: str, field: MarcField) -> bool:
    """Tell whether a note is private. A 541 is by default: it may hold an address and a price."""
    indicator = field.head[:1]
    return indicator != "1" if tag == "541" else indicator == "0" and tag in _MAY_BE_PRIVATE


def _language_codes(text: str) -> list[str]:
    """Split language codes, which older records run together, as in `engfreger`."""
    return re.findall("...", text) if re.fullmatch("(?:[a-z]{3})+", text) else [text]


def _effective_tag(field: MarcField) -> str:
    """Return the tag to treat a field as: an 880 as its linked one, a publication 264 as 260."""
    tag = dict(field.subfields).get("6", "")[:3] if field.tag == "880" else field.tag
    return "260" if tag == "264" and field.head[1:2] == "1" else tag


def _joined(tag: str, subfields: list[tuple[str, str]]) -> str:
    text = ""
    for code, part in subfields:
        subdivides = tag == "752" or (tag.startswith("6") and code in _SUBDIVISIONS)
        text = f"{_trimmed(text)} -- {part}" if text and subdivides else f"{text} {part}".lstrip()
    return text


def _trimmed(text: str) -> str:
    """Remove the punctuation that only led to the next part of a catalogue card."""
    return _CLOSING_STOP.sub("", _CLOSING.sub("", text.strip())).strip()


def _date_field(record: MarcRecord) -> MarcField | None:
    """Return the field whose $c is the date: of publication, or else of another kind in a 264."""
    dated = [field for field in record.fields if "c" in dict(field.subfields)]
    published = (field for field in dated if _effective_tag(field) == "260")
    return next(published, None) or next((field for field in dated if field.tag == "264"), None)


def _coded(record: MarcRecord, dated: MarcField | None) -> Iterator[tuple[str, str]]:
    fixed = record.control("008")
    printed = next(_trimmed(text) for code, text in dated.subfields if code == "c") if dated else ""
    # 9999 and 0000 stand for a year that is open or unknown.
    if date := fixed[7:11] if re.fullmatch("(?!9999|0000)[0-9]{4}", fixed[7:11]) else printed:
        yield "date.issued", date
    if re.fullmatch("[a-z]{3}", fixed[35:38]):
        yield "language.iso", fixed[35:38]
    if kind := TYPES.get(record.leader[6:7]):
        yield "type", kind
