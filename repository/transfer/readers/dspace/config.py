"""Reads the settings of `dspace.cfg`, which no export or database holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import javaproperties

from repository.models import Institution
from repository.transfer.parsing import decoding
from repository.transfer.records import Brought, Field, Found, Left, Notice, Record, SiteRecord
from repository.transfer.sources import Unreadable

SETTINGS = "settings"
PLACE = "dspace.cfg"

#: Each of these settings fills in a field of the institution.
_OF_SITE = {"dspace.name": "title", "mail.admin": "contact_email", "handle.prefix": "handle_prefix"}
_HIDE = re.compile(r"metadata\.hide\.([\w-]+)\.([\w-]+)(?:\.([\w.-]+))?")
_STORE = re.compile(r"assetstore\.dir(?:\.([0-9]{1,9}))?")
_LIFT, _TERMS = "embargo.field.lift", "embargo.field.terms"
_REFERENCE = re.compile(r"\$\{([^}]*)\}")
#: DSpace ships with this in both embargo settings, and then has no embargoes of that kind.
_NO_FIELD = "SCHEMA.ELEMENT.QUALIFIER"
_PROVENANCE = Field("dc", "description", "provenance")
_FALSE = ("false", "no", "off")
_MOST_BYTES = 2**22


class Settings(dict[str, str]):
    """The settings by name, with any warnings about the encoding of their files."""

    notices: Sequence[Notice] = ()


def load(path: Path, encoding: str = "") -> Settings:
    """Read the file, what it includes, and the `local.cfg` beside it, which outranks them."""
    local = path.parent / "local.cfg"
    settings: dict[str, str] = {}
    notices: list[Notice] = []
    pending, seen = [path, *([local] if local.is_file() else [])], set()
    while pending:
        if (file := pending.pop(0).resolve()) in seen:
            continue
        seen.add(file)
        pairs = _pairs(file, encoding)
        # The encoding of comments does not matter.
        if not all(value.isascii() for _, value in pairs):
            notices += decoding.encoding_notices(file, file.name, encoding)
        settings |= {key: value.strip() for key, value in pairs if key != "include"}
        named = (_expanded(value.strip(), settings) for key, value in pairs if key == "include")
        pending[:0] = filter(Path.is_file, (file.parent / name for name in named))
    if not any(_is_used(key) or key.startswith("dspace.") for key in settings):
        raise Unreadable(f"{path} holds none of DSpace's settings, such as dspace.name.")
    loaded = Settings({key: _expanded(value, settings) for key, value in settings.items()})
    loaded.notices = notices
    return loaded


def _pairs(path: Path, encoding: str) -> list[tuple[str, str]]:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise Unreadable(f"{path} is too large to be a dspace.cfg.")
        text = decoding.decode(path.read_bytes(), encoding)
        return javaproperties.loads(text, object_pairs_hook=list)
    except OSError as error:
        raise Unreadable(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise Unreadable(f"{path} cannot be read: {error}") from None


def _expanded(value: str, settings: Mapping[str, str]) -> str:
    """Replace each `${name}`, ten levels deep as DSpace does. An unknown one stays as it is."""
    for _ in range(10):
        if len(value) > 10_000:
            break
        value = _REFERENCE.sub(lambda match: settings.get(match[1], match[0]), value)
    return value


def _is_used(key: str) -> bool:
    return key in (*_OF_SITE, _LIFT, _TERMS) or bool(_HIDE.fullmatch(key) or _STORE.fullmatch(key))


class Config:
    """The settings that an import uses. With None, the operator gave no `dspace.cfg`."""

    def __init__(self, settings: Mapping[str, str] | None) -> None:
        self.is_given = settings is not None
        self._settings = settings or {}

    def get(self, key: str) -> str:
        """Return a setting, or blank if it is unset or refers to one that is."""
        value = self._settings.get(key, "")
        return "" if value == _NO_FIELD or _REFERENCE.search(value) else value

    @property
    def lift_field(self) -> str:
        return self.get(_LIFT)

    @property
    def terms_field(self) -> str:
        return self.get(_TERMS)

    @property
    def handle_prefix(self) -> str:
        return self.get("handle.prefix").rstrip("/")

    @cached_property
    def stores(self) -> dict[int, Path]:
        """Return, by number, the assetstores that are on this machine too."""
        named = ((_STORE.fullmatch(key), self.get(key)) for key in self._settings)
        folders = {int(match[1] or 0): Path(value) for match, value in named if match and value}
        return {number: folder for number, folder in folders.items() if folder.is_dir()}

    @property
    def hidden_fields(self) -> list[Field]:
        """Return each field that is named, even as false: DSpace 4 and earlier hid those too."""
        return [field for field, _ in self._hiding()]

    def _hiding(self) -> Iterator[tuple[Field, bool]]:
        for key, value in self._settings.items():
            if match := _HIDE.fullmatch(key):
                field, hidden = Field(*match.groups("")), value.lower() not in _FALSE
                # Here provenance is always hidden, and the title never is.
                if field != _PROVENANCE and (hidden or field != Field("dc", "title")):
                    yield field, hidden

    def records(self) -> Iterator[Record]:
        """Set the site's name, email and handle prefix, and account for every setting."""
        if not self._settings:
            return
        if isinstance(self._settings, Settings):
            yield from self._settings.notices
        site = {field: self.get(key) for key, field in _OF_SITE.items()}
        yield SiteRecord(place=PLACE, settings=site | {"handle_prefix": self.handle_prefix})
        yield Found(kind=SETTINGS, count=len(self._settings))
        for key, value in self._settings.items():
            if not _is_used(key):
                yield Left(kind=SETTINGS, reason="it has no counterpart here")
            elif not _HIDE.fullmatch(key) and (unknown := _REFERENCE.search(value)):
                yield Left(kind=SETTINGS, reason="it refers to a setting that the file lacks")
                yield Notice(place=PLACE, message=f"{key} was not read: {unknown[0]} is not set.")
            else:
                yield Brought(kind=SETTINGS)
        for field, hidden in self._hiding():
            if not hidden:
                name = ".".join(filter(None, field))
                yield Notice(
                    place=PLACE,
                    message=f"{name} is hidden although its metadata.hide is false, as it was in "
                    "DSpace 4 and earlier. To show it, remove the line and unhide it in the admin.",
                )

    def assumptions(self, institution: Institution, prefix: str = "") -> Iterator[Record]:
        """Say what an import takes for granted without the file. `prefix` is the source's own."""
        if not prefix or institution.handle_prefix != Institution().handle_prefix:
            prefix = institution.handle_prefix
        if not self.is_given:
            yield Notice(
                message="Without --config dspace.cfg, the import assumed that metadata.hide names "
                "only dc.description.provenance and the fields of --hide, that there is no "
                "embargo field unless a database's URL names one, and that new handles take the "
                f"prefix {prefix}. The site's name and email were not set."
            )
