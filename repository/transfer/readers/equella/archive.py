"""The folders of an unpacked export."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, tzinfo
from pathlib import Path
from typing import TypeVar

from repository import validators
from repository.errors import Invalid
from repository.metadata import xml
from repository.models import Institution
from repository.models.transfer import Origin
from repository.transfer.readers.databases import zone_named
from repository.transfer.readers.equella.xstream import Bean, well_formed
from repository.transfer.records import Notice, Record, Refusal
from repository.transfer.sources import Source, Unreadable, is_inside

#: The key of the `Origin` that says which EQUELLA institution was imported.
INSTITUTION_KEY = "archive institution"
INFO = "institutionInfo.xml"

#: What an institution may miss, by its folder.
_LEFT_BEHIND = {
    "customlink": "custom links",
    "externaltool": "LTI tools",
    "favourites": "favourites",
    "federatedsearch": "remote repositories",
    "harvesterprofile": "harvester profiles",
    "lticonsumer": "LTI consumers",
    "oauthtoken": "OAuth tokens",
    "portlet": "portlets",
    "powersearch": "advanced searches",
    "report": "reports",
    "userscript": "user scripts",
}

T = TypeVar("T")
Translate = Callable[[Bean], Iterable[Record]]


class Archive:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.zone: tzinfo = UTC
        institution = self.essential(INFO)["institution"]
        #: Tells this institution's exports from another's.
        self.key = institution.text("uniqueId").strip() or institution.text("name").strip()
        self.zone_name = institution.text("timeZone").strip()
        try:
            self.zone = zone_named(self.zone_name)
        except Unreadable:
            self.zone_name = ""

    def notices(self) -> Iterator[Record]:
        if not self.zone_name:
            yield Notice(
                place=self.place_of(self.source.path / INFO),
                message="Times are read as UTC. Set timeZone here if the server had another zone.",
            )
        if left := [
            what for folder, what in _LEFT_BEHIND.items() if self.paths(f"{folder}/**/*.xml")
        ]:
            yield Notice(place=self.source.name, message=f"Not imported: {', '.join(left)}.")

    def place_of(self, path: Path) -> str:
        return self.source.place_of(path)

    def paths(self, pattern: str) -> list[Path]:
        """Numbered files in the order of their numbers, whichever bucket folder each lies in."""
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
        """A file without which nothing may be imported."""
        try:
            return self.bean(self.source.path / name)
        except Invalid as error:
            raise Unreadable(f"{self.source.name}/{name}: {error.message}") from None

    def each(self, pattern: str, translate: Translate) -> Iterator[Record]:
        """The records of each matching file, or its refusal."""
        for path in self.paths(pattern):
            yield from attempt(self.place_of(path), lambda p: translate(self.bean(p)), path)

    def each_listed(self, pattern: str, translate: Translate) -> Iterator[Record]:
        """As `each`, for files that hold a list. One bad member costs only itself."""

        def members(path: Path) -> Iterator[Record]:
            for number, member in enumerate(self.bean(path), 1):
                yield from attempt(f"{self.place_of(path)}, entry {number}", translate, member)

        for path in self.paths(pattern):
            yield from attempt(self.place_of(path), members, path)


def attempt(
    place: str, read: Callable[[T], Iterable[Record]], subject: T, *, is_item: bool = False
) -> list[Record]:
    """All the records that are read from something, or else only its refusal."""
    try:
        records = list(read(subject))
    except Invalid as error:
        return [Refusal(place=place, reason=error.message, is_item=is_item)]
    for record in records:
        record.place = record.place or place
    return records


def require_own_institution(institution: Institution, key: str) -> None:
    """An archive's wide rules cover all that came from any archive, so two must not meet."""
    earlier = Origin.objects.filter(institution=institution, key=INSTITUTION_KEY)
    if earlier.exclude(site=key[: validators.LONGEST]).exists():
        raise Unreadable(
            f"{institution.name} holds another EQUELLA institution already. "
            "Make a tenant for this one, and name it with --institution."
        )
