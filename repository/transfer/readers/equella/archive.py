"""Gives access to the folders of an unpacked export."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, tzinfo
from pathlib import Path
from typing import TypeVar

from repository import validators
from repository.errors import Invalid
from repository.metadata import xml
from repository.models import Institution
from repository.models.transfer import Origin
from repository.transfer import ledger
from repository.transfer.readers.databases import zone_named
from repository.transfer.readers.equella.xstream import Bean, well_formed
from repository.transfer.records import Left, Record, Refusal
from repository.transfer.sources import Source, Unreadable, is_inside

#: The `Origin` with this key says which EQUELLA institution was imported.
INSTITUTION_KEY = "archive institution"
INFO = "institutionInfo.xml"

T = TypeVar("T")
Translate = Callable[[Bean], Iterable[Record]]


class Archive:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.zone: tzinfo = UTC
        institution = self.essential(INFO)["institution"]
        #: This tells one institution's exports from another's.
        self.key = institution.text("uniqueId").strip() or institution.text("name").strip()
        self.url = institution.text("url").strip()
        self.zone_name = institution.text("timeZone").strip()
        try:
            self.zone = zone_named(self.zone_name)
        except Unreadable:
            self.zone_name = ""

    def place_of(self, path: Path) -> str:
        return self.source.place_of(path)

    def paths(self, pattern: str) -> list[Path]:
        """List files in the order of their numbers, whichever bucket folder each lies in."""
        found = (path for path in self.source.path.glob(pattern) if not path.name.startswith("._"))
        inside = (path for path in found if is_inside(path, self.source.path))
        return sorted(inside, key=lambda path: (len(path.stem), path.stem, path))

    def text(self, path: Path) -> str:
        if not is_inside(path, self.source.path):
            raise Invalid(f"{self.place_of(path)} is missing.")
        return well_formed(path.read_bytes())

    def bean(self, path: Path) -> Bean:
        return Bean(xml.parse(self.text(path)), self.zone)

    def essential(self, name: str) -> Bean:
        """Read a file without which nothing may be imported."""
        try:
            return self.bean(self.source.path / name)
        except Invalid as error:
            raise Unreadable(f"{self.source.name}/{name}: {error.message}") from None

    def each(self, pattern: str, translate: Translate, kind: str) -> Iterator[Record]:
        """Yield the records of each matching file, or its refusal. `kind` is the ledger's."""
        for path in self.paths(pattern):
            yield from attempt(self.place_of(path), lambda p: translate(self.bean(p)), path, kind)

    def each_listed(self, pattern: str, translate: Translate, kind: str) -> Iterator[Record]:
        """Do as `each` does, for files that hold a list. One bad member costs only itself."""

        def members(path: Path) -> Iterator[Record]:
            for number, member in enumerate(self.bean(path), 1):
                yield from attempt(
                    f"{self.place_of(path)}, entry {number}", translate, member, kind
                )

        for path in self.paths(pattern):
            yield from attempt(self.place_of(path), members, path, kind)


def attempt(
    place: str, read: Callable[[T], Iterable[Record]], subject: T, kind: str
) -> list[Record]:
    """Return all the records that are read from something, or else only its refusal."""
    try:
        records = list(read(subject))
    except Invalid as error:
        return refusal(place, error.message, kind)
    for record in records:
        record.place = record.place or place
    return records


def refusal(place: str, reason: str, kind: str) -> list[Record]:
    """Return an error for the report, with its line in the ledger."""
    if kind == ledger.ITEMS:
        return [Refusal(place=place, reason=reason)]
    left = Left(kind=kind, reason=ledger.REFUSED)
    return [Refusal(place=place, reason=reason, is_item=False), left]


def require_own_institution(institution: Institution, key: str) -> None:
    """Refuse a second institution, whose wide rules would cover the first one's content too."""
    earlier = Origin.objects.filter(institution=institution, key=INSTITUTION_KEY)
    if earlier.exclude(site=key[: validators.LONGEST]).exists():
        raise Unreadable(
            f"{institution.name} holds another EQUELLA institution already. "
            "Make a tenant for this one, and name it with --institution."
        )
