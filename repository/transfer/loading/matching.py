"""Matches records to known items, so that one source cannot overwrite another's items.

Every site has an item 1, and many a sheet is called `items.csv`. So where a record does not say
which site it is from, its key alone does not make it an update: it must resemble the item too.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cached_property
from itertools import count
from typing import NamedTuple

from repository.models import ElementText, Item
from repository.models.transfer import REVERTED, Origin
from repository.text import caseless
from repository.transfer import fingerprints
from repository.transfer.origins import PRUNED, Match, Name
from repository.transfer.parsing import scalars
from repository.transfer.records import ItemRecord
from repository.transfer.run import Run

#: With fewer values than this, a correction can change them all.
TELLING_VALUES = 3
#: At least this much of a title is expected to survive a correction.
TITLE_LIKENESS = 0.7

_BY_POSITION = f"item key:{scalars.POSITION}"


class Entry(NamedTuple):
    record: ItemRecord
    name: Name
    digest: str

    def is_unchanged(self, match: Match | None) -> bool:
        """Tell whether the item is as this record left it, so that there is nothing to write."""
        if match is None or match.status in (PRUNED, REVERTED):
            return False
        return fingerprints.is_unchanged(self.record, self.digest, match.digest)


class ItemMatcher:
    def __init__(self, run: Run) -> None:
        self.run = run
        #: These are the positions that this run's records have claimed, hashed to save memory.
        self.claimed: set[int] = set()
        #: This is true if much of the present batch was imported before, so its source is a known
        #: one.
        self.is_familiar = False
        #: These count the records known only by position that were updates, and those that were
        #: not.
        self.updates = self.additions = 0

    def matched(self, entries: Sequence[Entry]) -> list[tuple[Entry, Match | None]]:
        """Return each entry under a key of its own, with the item that already has that key."""
        # Rows that have only moved claim their items before any changed row can.
        unchanged = [self._unchanged_row(entry) for entry in entries]
        entries = [moved or entry for moved, entry in zip(unchanged, entries, strict=True)]
        matches = self.run.origins.match(Item, [entry.name for entry in entries])
        known = zip(entries, matches, strict=True)
        same = sum(entry.is_unchanged(match) for entry, match in known)
        self.is_familiar = same * 2 >= len(entries)
        return [
            (entry, match) if moved else self._settled(entry, match)
            for moved, entry, match in zip(unchanged, entries, matches, strict=True)
        ]

    def report(self) -> None:
        rows = "Items with no id or identifier"
        earlier = "those at the same place in an earlier source of the same name"
        if self.updates:
            self.run.warn("", f"{rows} were taken for {earlier}, and updated: {self.updates}.")
        if self.additions:
            self.run.warn("", f"{rows} differ from {earlier}, and were added: {self.additions}.")

    @cached_property
    def _earlier_rows(self) -> dict[int, list[str]]:
        """Return the keys that earlier runs knew only by position, by their digests' hashes."""
        origins = Origin.objects.filter(
            institution=self.run.institution, key__startswith=_BY_POSITION
        )
        keys = defaultdict(list)
        for digest, key in origins.order_by("-pk").values_list("digest", "key").iterator():
            keys[hash(digest)].append(key)
        return keys

    def _unchanged_row(self, entry: Entry) -> Entry | None:
        if not (_is_positional(entry) and (rows := self._earlier_rows)):
            return None
        keys = rows.get(hash(entry.digest)) or rows.get(hash(fingerprints.positional(entry.record)))
        while keys:
            if self._claim(key := keys.pop()):
                return entry._replace(name=Name((key,), ""))
        return None

    def _claim(self, key: str) -> bool:
        is_free = hash(key) not in self.claimed
        self.claimed.add(hash(key))
        return is_free

    def _settled(self, entry: Entry, match: Match | None) -> tuple[Entry, Match | None]:
        """Match the first item with its key that the entry resembles, or give it a new key."""
        identity, name, keys = entry.record.identity, entry.name, entry.name.keys
        if identity.uuid or identity.site:
            return entry, match
        numbers = count(2)
        while not self._accepts(entry, match):
            entry = entry._replace(name=name.numbered(next(numbers)))
            (match,) = self.run.origins.match(Item, [entry.name])
        if _is_positional(entry):
            self._claim(entry.name.keys[0])
            self.updates += bool(match)
            self.additions += not match and entry.name.keys != keys
        elif not match and entry.name.keys != keys:
            message = "A different item has the same id or identifier. Both are kept."
            self.run.warn(entry.record.place, message)
        return entry, match

    def _accepts(self, entry: Entry, match: Match | None) -> bool:
        record, is_positional = entry.record, _is_positional(entry)
        if is_positional and hash(entry.name.keys[0]) in self.claimed:
            return False
        if match is None or entry.is_unchanged(match):
            return True
        if is_positional and self.is_familiar:
            return True
        if record.values and "values" not in fingerprints.changed(record, match.digest):
            return True
        likeness = _Likeness.between(record, match.pk)
        if is_positional:
            return likeness.has_its_title and likeness.shared * 2 >= likeness.values
        if not (self.is_familiar or self._resembles(record, match, likeness)):
            return False
        if likeness.is_retitled:
            self.run.warn(
                record.place, f"It matches an item with another title: {likeness.title!r}."
            )
        elif likeness.contradicted and not (self.is_familiar or self._has_its_name(match)):
            message = (
                "It has the id and title of an item from another file, and changes its values."
            )
            self.run.warn(record.place, message)
        return True

    def _has_its_name(self, match: Match) -> bool:
        """Tell whether the item came from a file of this name, or from one that was not noted."""
        return not match.source or self.run.origins.has_its_name(match.source)

    def _resembles(self, record: ItemRecord, match: Match, likeness: "_Likeness") -> bool:
        is_foreign = likeness.values >= TELLING_VALUES and likeness.shared * 2 < likeness.values
        if self._has_its_name(match):
            return likeness.has_its_title or not is_foreign
        # Another source brought the item, so a similar title alone is not enough.
        if not likeness.is_retitled:
            return not likeness.shared or likeness.contradicted <= likeness.shared
        has_id = not record.identity.key.startswith(scalars.IDENTIFIER)
        # A control number or DSpace's `id` asks for an edit. Any sheet may number its rows.
        may_retitle = likeness.is_respelled or record.identity.omeka_id is None
        is_correction = has_id and may_retitle and not likeness.contradicted and not is_foreign
        return is_correction or likeness.shared - likeness.has_its_title > likeness.contradicted + 1


class _Likeness(NamedTuple):
    """How a record compares with an item. Identifiers are left out."""

    #: The item's title.
    title: str
    #: Whether the record has that title or a similar one. Having none contradicts no title.
    has_its_title: bool
    #: Whether the record has only other titles, similar or not.
    is_retitled: bool
    #: Whether one of its titles has the same words, but for their spelling.
    is_respelled: bool
    #: How many values the record has, and how many of them the item has too.
    values: int
    shared: int
    #: How many of the others, titles aside, are of elements for which the item has other values.
    contradicted: int

    @classmethod
    def between(cls, record: ItemRecord, item_id: int) -> "_Likeness":
        title = Item.objects.values_list("title", flat=True).get(pk=item_id)
        rows = list(ElementText.objects.filter(item=item_id).values_list("element__name", "text"))
        held, elements = {text for _, text in rows}, {name.lower() for name, _ in rows} - {"title"}
        values = [(value.field.element.lower(), value.text) for value in record.values]
        values = [(element, text) for element, text in values if element != "identifier"]
        titles = [text for element, text in values if element == "title"] if title else []
        alike = {each for each in titles if _are_alike(each, title)}
        return cls(
            title=title,
            has_its_title=bool(alike) or not titles,
            is_retitled=bool(titles) and held.isdisjoint(titles),
            is_respelled=any(_have_same_words(each, title) for each in alike),
            values=len(values),
            shared=sum(text in held or text in alike for _, text in values),
            contradicted=sum(name in elements and text not in held for name, text in values),
        )


def _are_alike(first: str, second: str) -> bool:
    """Tell whether two titles are spellings of one. "Letter 1" and "Letter 2" are not."""
    one, other = caseless(first[:200]), caseless(second[:200])
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    is_extended = one.startswith(other) or other.startswith(one)
    return is_extended or SequenceMatcher(None, one, other).ratio() >= TITLE_LIKENESS


def _have_same_words(first: str, second: str) -> bool:
    one, other = (re.findall(r"\w+", caseless(each)) for each in (first, second))
    return len(one) == len(other) and all(
        SequenceMatcher(None, *pair).ratio() >= TITLE_LIKENESS
        for pair in zip(one, other, strict=True)
    )


def _is_positional(entry: Entry) -> bool:
    return entry.record.identity.key.startswith(scalars.POSITION)
