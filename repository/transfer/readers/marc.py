"""Reads MARC 21 bibliographic records: binary, text and MARCXML."""

import re
from collections import Counter
from collections.abc import Iterator

from repository.errors import Invalid
from repository.transfer.parsing import decoding, xmlfiles
from repository.transfer.readers import marc_crosswalk, marc_syntax
from repository.transfer.readers.dspace import fields as dspace_fields
from repository.transfer.readers.marc_syntax import MarcRecord, Raw
from repository.transfer.records import (
    Brought,
    Deletion,
    Expected,
    Found,
    Identity,
    ItemRecord,
    Left,
    Notice,
    Record,
    Refusal,
)
from repository.transfer.sources import Options, Source, Unreadable

FIELDS = "MARC fields"
DELETED = "deleted at the source"

#: The values of Leader/06 that mark a record as something other than a description of a work.
_OTHER_KINDS = {
    **dict.fromkeys("uvxy", "a holdings record"),
    "z": "an authority record",
    "w": "a classification record",
    "q": "a community information record",
}


def recognises(source: Source, options: Options) -> bool:
    if xmlfiles.root_name(source) in ("collection", "record", "records"):
        return bool(re.search("MARC21|datafield", decoding.head_of(source)))
    return _is_binary(source) or _is_text(source)


def _is_binary(source: Source) -> bool:
    # The first record may be the broken one.
    return any(map(marc_syntax.BINARY.match, source.head.split(marc_syntax.END_OF_RECORD)[:3]))


def _is_text(source: Source) -> bool:
    lines = [line for line in decoding.head_of(source)[:4096].splitlines() if line.strip()][:10]
    tagged = [match[1].upper() for match in map(marc_syntax.TEXT_FIELD.match, lines) if match]
    return len(tagged) * 2 > len(lines) and not {"LDR", "001", "245"}.isdisjoint(tagged)


def read(source: Source, options: Options) -> Iterator[Record]:
    found: Iterator[Raw]
    if _is_binary(source):
        yield Expected(items=sum(1 for _ in marc_syntax.binary_records(source)))
        found = marc_syntax.binary_records(source)
    else:
        yield from decoding.encoding_notices(source.path, source.name, source.encoding)
        is_xml = xmlfiles.root_name(source)
        found = xmlfiles.stream(source, "record") if is_xml else marc_syntax.text_records(source)
    catalogue, position = Catalogue(source), 0
    for position, raw in enumerate[Raw](found, 1):
        place = f"{source.name}, record {position}"
        try:
            if record := catalogue.record(raw, place):
                yield record
        except Invalid as error:
            yield Refusal(place=place, reason=error.message)
    if (
        source.is_chosen
        and position == catalogue.skipped.total()
        and not catalogue.skipped[DELETED]
    ):
        others = f": each is {' or '.join(catalogue.skipped)}" if position else ""
        raise Unreadable(f"{source.name} holds no bibliographic records{others}.")
    yield Found(kind="items", count=position)
    yield dspace_fields.public_notice(source.name)
    yield from catalogue.account()


class Catalogue:
    """Turns the MARC records of one file into items, and counts what it leaves."""

    def __init__(self, source: Source) -> None:
        self.place = source.name
        self.parser = marc_syntax.Parser(source.encoding)
        #: How many records made no item, by the reason.
        self.skipped: Counter[str] = Counter()
        #: How many fields the items' records had, and how many of each tag gave no value.
        self.fields = 0
        self.unmapped: Counter[str] = Counter()

    def record(self, raw: Raw, place: str) -> ItemRecord | Deletion | None:
        """Return what a record calls for, or None if it is to be skipped. May raise Invalid."""
        record = self.parser.parse(raw)
        if kind := _OTHER_KINDS.get(record.leader[6:7]):
            self.skipped[kind] += 1
            return None
        if _is_unimarc(record):
            raise Invalid("It is UNIMARC, whose fields mean other things. Convert it to MARC 21.")
        if record.leader[5:6] == "d":
            self.skipped[DELETED] += 1
            key = marc_crosswalk.key_of(record)
            return Deletion(place=place, identity=Identity(key=key)) if key else None
        item, unmapped = marc_crosswalk.item_from(record, place)
        self.fields += len(record.fields)
        self.unmapped.update(unmapped)
        return item

    def account(self) -> Iterator[Record]:
        for reason, count in self.skipped.items():
            yield Left(kind="items", reason=reason, count=count)
            message = f"Records that made no item, each being {reason}: {count}."
            yield Notice(place=self.place, message=message)
        for message in self.parser.warnings():
            yield Notice(place=self.place, message=message)
        if self.fields:
            yield Found(kind=FIELDS, count=self.fields)
            yield Brought(kind=FIELDS, count=self.fields - self.unmapped.total())
        unmapped = sorted(self.unmapped.items())
        for tag, count in unmapped:
            yield Left(kind=FIELDS, reason=f"{tag} has no Dublin Core place", count=count)
        if tags := ", ".join(f"{tag} ({count})" for tag, count in unmapped):
            message = f"These fields have no Dublin Core place: {tags}."
            yield Notice(place=self.place, message=message)


def _is_unimarc(record: MarcRecord) -> bool:
    """UNIMARC has the title in 200, and coded data in 100, where MARC 21 has the author."""
    is_coded = any(re.match(r"[0-9]{8}\S", text) for text in record.subfields("100", "a"))
    return not record.subfields("245", "a") and (is_coded or bool(record.subfields("200", "a")))
