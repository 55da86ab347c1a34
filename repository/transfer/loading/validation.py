"""Validates and cleans a record before it is stored, the same way on every database."""

import dataclasses
import math
import re
from typing import Any, TypeVar, cast

from django.db.models import Model

from repository import validators
from repository.errors import Invalid
from repository.metadata import xml
from repository.models import Community
from repository.models.status import ITEM_STATUSES
from repository.services.content import tags
from repository.text import storable
from repository.transfer import fingerprints
from repository.transfer.records import Field, FileRecord, ItemRecord, Record

R = TypeVar("R", bound=Record)

LONGEST_NAME = validators.LONGEST
LARGEST_RANK = 2**31 - 1

# How a fingerprint's parts write NUL, lone surrogates and the floats that JSON lacks.
_ESCAPES = re.compile(r"\\(?:x00|u0000|ud)")
_NO_NUMBERS = re.compile(r"(?:nan|inf)[,\]}]")
# Omeka's names may have folders. A browser would drop `.`, `..` and empty ones from the link.
_STORED_NAME = re.compile(r"(?!(?:.*/)?\.{0,2}(?:/|\Z))[^\\\x00-\x1f]{1,255}")


def scrubbed(record: R) -> tuple[R, str]:
    """Return the record without what no database can hold, and its fingerprint."""
    parts = fingerprints.parts_of(record)
    written = ",".join(parts.values())
    if _ESCAPES.search(written) or ("{'" in written and _NO_NUMBERS.search(written)):
        record = cast(R, _scrub(record))
        return record, fingerprints.of(record)
    return record, fingerprints.digest(parts)


def _scrub(value: Any) -> Any:
    if isinstance(value, str):
        return storable(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {_scrub(key): _scrub(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(map(_scrub, value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        members = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return dataclasses.replace(value, **_scrub(members))
    return value


def check_item(record: ItemRecord) -> None:
    """Raise Invalid for whatever would stop the item from loading, so a dry run finds it too."""
    identity = record.identity
    check_name(identity.uuid, "The uuid")
    check_name(identity.handle, "The handle")
    check_name(record.item_type or "", "An item type's name")
    tags.spellings(record.tags or ())
    if record.status not in (None, *ITEM_STATUSES):
        raise Invalid(f"{record.status!r} is not a status.")
    if not 0 < record.version <= LARGEST_RANK:
        raise Invalid(f"{record.version} is not a version number.")
    if record.document:
        xml.parse(record.document)
    for value in record.values:
        check_field(value.field)
    for file in record.files or ():
        check_file(file)


def check_file(file: FileRecord) -> None:
    """Raise Invalid, or drop details that are of no use as the source wrote them."""
    for value in file.values:
        check_field(value.field)
    file.md5 = file.md5.lower() if re.fullmatch(r"[0-9A-Fa-f]{32}", file.md5) else ""
    if not _STORED_NAME.fullmatch(file.stored_name):
        file.stored_name = ""
    # Half of the range is left for the files that come after it.
    if not 0 < (file.sequence or 0) <= LARGEST_RANK // 2:
        file.sequence = None
    if abs(file.order or 0) > LARGEST_RANK:
        file.order = None


def check_field(field: Field) -> None:
    if not (0 < len(field.element_set) <= LONGEST_NAME and 0 < len(field.element) <= LONGEST_NAME):
        raise Invalid(f"An element and its set each need a name of 1 to {LONGEST_NAME} characters.")


def check_name(name: str, what: str) -> None:
    if len(name) > LONGEST_NAME:
        raise Invalid(f"{what} may have at most {LONGEST_NAME} characters.")


def check_lengths(row: Model) -> None:
    """Check the lengths of a row's columns. SQLite would accept what PostgreSQL refuses."""
    for column in row._meta.concrete_fields:
        if column.max_length and len(getattr(row, column.attname) or "") > column.max_length:
            name = column.verbose_name
            raise Invalid(f"Its {name} may have at most {column.max_length} characters.")


def check_ancestry(row: Community) -> None:
    above = row.parent
    while above is not None:
        if above.pk == row.pk:
            raise Invalid("The community would lie inside itself.")
        above = above.parent
