"""Finds an item's creators, date and identifiers, whichever system's conventions its values follow.

`dc` is `Vocabulary.dc`.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.models import Item
from repository.models.base import Series
from repository.models.structure import Container

WEB_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)
_DOI = re.compile(
    r"(?P<label>doi: ?|https?://(dx\.)?doi\.org/)?(?P<name>10\.[0-9.]+/\S+)", re.IGNORECASE
)
_DATE = re.compile(
    r"(?<![0-9])(?!0000)([0-2][0-9]{3})"
    r"(?:[-/]?(0[1-9]|1[0-2])(?:[-/]?([0-2][0-9]|3[01]))?)?(?![0-9])"
)
#: DSpace and Dragoman both start with this prefix, which no resolver knows.
_PLACEHOLDER = "123456789/"


def is_creator(text: Text, dc: dict[str, int]) -> bool:
    """Return whether a value names a creator. DSpace records authors as contributors."""
    is_author = text.element_id == dc["contributor"] and text.qualifier == "author"
    return is_author or text.element_id == dc["creator"]


def creators(texts: Sequence[Text], dc: dict[str, int]) -> list[str]:
    return [plain(text) for text in texts if is_creator(text, dc)]


def date(texts: Sequence[Text], dc: dict[str, int]) -> str:
    """Return the date of publication, ignoring others such as the date of accession."""
    dates = (t for t in texts if t.element_id == dc["date"] and t.qualifier in ("", "issued"))
    return next(map(plain, dates), "")


def date_key(texts: Sequence[Text], dc: dict[str, int]) -> tuple[int, int] | tuple[None, None]:
    """Return `Item.year` and `Item.month_day`, from the first year that the date mentions."""
    if not (match := _DATE.search(date(texts, dc))):
        return None, None
    year, month, day = map(int, match.groups("0"))
    return year, 100 * month + day


def moment(text: str) -> datetime | None:
    """Read a year, a month, a day or a time in ISO 8601. One without a zone is in UTC."""
    text = text.strip().upper()
    try:
        parsed = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
        return parsed.replace(tzinfo=parsed.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


def values(texts: Sequence[Text], dc: dict[str, int], field: str) -> list[Text]:
    """Return the values of exactly this field, such as `title` or `title.alternative`."""
    slug, _, qualifier = field.partition(".")
    return [t for t in texts if t.element_id == dc[slug] and t.qualifier.lower() == qualifier]


def first(texts: Sequence[Text], dc: dict[str, int], *fields: str) -> str:
    """Return the first value of the first of these fields that has one, as plain text."""
    return next((plain(text) for field in fields for text in values(texts, dc, field)), "")


def abstracts(texts: Sequence[Text], dc: dict[str, int]) -> list[Text]:
    """Return the abstracts, or the descriptions if there are none."""
    return values(texts, dc, "description.abstract") or values(texts, dc, "description")


def doi(texts: Sequence[Text], dc: dict[str, int]) -> str:
    """Return the item's own DOI, from `10.` on, or a blank."""
    identifiers = [text for text in texts if text.element_id == dc["identifier"]]
    for text in sorted(identifiers, key=lambda text: text.qualifier != "doi"):
        match = _DOI.fullmatch(plain(text).strip())
        if match and (match["label"] or text.qualifier == "doi"):
            return match["name"]
    return ""


def public_handle(record: Item | Container) -> str:
    """Return the handle, unless an import only filled it in or its prefix is the placeholder."""
    is_made_up = record.provisional & Series.handle or record.handle.startswith(_PLACEHOLDER)
    return "" if is_made_up else record.handle


def handle_url(item: Item, texts: Sequence[Text], dc: dict[str, int]) -> str:
    """Return the stored web address of the item's handle, or a blank. None is ever made up."""
    if not (handle := public_handle(item)):
        return ""
    urls = (text.text.strip() for text in values(texts, dc, "identifier.uri"))
    return next((u for u in urls if WEB_ADDRESS.fullmatch(u) and u.endswith(f"/{handle}")), "")
