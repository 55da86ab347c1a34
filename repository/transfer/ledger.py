"""The ledger of an import: what the source held, what came, and why the rest did not."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TypedDict

from repository.models import Institution
from repository.text import storable
from repository.transfer import ledger_lookups
from repository.transfer.records import (
    AliasesRecord,
    CollectionRecord,
    ContainerRecord,
    FileRecord,
    FilesRecord,
    ItemRecord,
    Record,
    TagRecord,
)

ITEMS, VALUES, FILES, BYTES = "items", "values", "files", "bytes of files"
TAGS, HANDLES = "tags", "handles"
#: These kinds head the ledger. The others follow in alphabetical order.
FIRST = (ITEMS, VALUES, FILES, BYTES, "collections", "communities", "accounts", "groups")

REFUSED = "refused: see the errors"
REPEATED = "a repeat of an earlier record"
STOPPED = "not reached before the import stopped"
UNEXPLAINED = "not accounted for"
NO_BYTES = "named by the source, but not supplied"
UNREADABLE = "missing or unreadable"

#: Each text that is not blank in an item's XML is one value.
_TEXT_NODE = re.compile(r">\s*[^<\s][^<]*")


class Row(TypedDict):
    """One kind of thing. `found` is always `imported` plus all of `left`."""

    found: int
    imported: int
    left: dict[str, int]


class Ledger:
    """Counts each record once, when it is known whether the record came."""

    def __init__(self, institution: Institution | None = None) -> None:
        #: Where the records are loaded. A restore has none, and counts whole tables instead.
        self._institution = institution
        #: What the reader counted in the source, for the kinds that it counted.
        self.found: Counter[str] = Counter()
        self.imported: Counter[str] = Counter()
        self._left: defaultdict[str, Counter[str]] = defaultdict(Counter)
        #: The open records by `id()`, each with the `id()` of its files that offered bytes.
        self._open: dict[int, tuple[Record, set[int]]] = {}
        #: A tag counts once, however many records name it. None stands for an imported one.
        self._tags: dict[str, str | None] = {}
        #: These count, by kind and reason, what a reader brought inside records that were left.
        self._taken_back: Counter[tuple[str, str]] = Counter()
        #: How many files were recorded without their bytes.
        self._without_bytes = 0

    def leave(self, kind: str, reason: str, count: int = 1) -> None:
        if count:
            self._left[kind][reason] += count

    def open(self, record: Record) -> None:
        """Note a record that is about to be loaded. `accept` or `reject` must follow."""
        self._open[id(record)] = (record, {id(file) for file in files_of(record) if file.content})

    def accept(self, accepted: Iterable[Record]) -> None:
        """Count records that were written, or were here already."""
        institution, records = self._institution, list(accepted)
        assert institution is not None
        stored = ledger_lookups.files_with_stored_bytes(institution, records)
        self.correct(HANDLES, "in use here", ledger_lookups.handles_taken(institution, records))
        for record in records:
            # If a reader yields one object twice, rejecting the repeat has closed it already.
            _, offered = self._open.pop(id(record), (record, set()))
            for kind, count in _contents(record):
                self.imported[kind] += count
            for name in _tags_of(record):
                self._tags[name] = None
            if blank := _blank_values(record):
                self.correct(VALUES, "blank", blank)
            for file in files_of(record):
                if not file.content and id(file) not in stored:
                    self.lack_bytes(UNREADABLE if id(file) in offered else NO_BYTES)

    def lack_bytes(self, reason: str, count: int = 1) -> None:
        """Note that imported files are without their bytes."""
        self._without_bytes += count
        self.correct(BYTES, reason, count)

    def reject(self, record: Record, reason: str = REFUSED) -> None:
        """Count a record, and all that it holds, as left."""
        if self._open.pop(id(record), None):
            for kind, count in _contents(record):
                self.leave(kind, reason, count)
            for name in _tags_of(record):
                self._tags.setdefault(name, reason)
            for kind, count in record.counted_inside().items():
                self._taken_back[kind, reason] += count

    def is_short_of(self, kind: str, expected: int = 0) -> bool:
        """Tell whether the reader counted or expected more of this kind than it accounted for."""
        accounted = self.imported[kind] + self._left.get(kind, Counter()).total()
        return max(self.found[kind], expected) > accounted

    def correct(self, kind: str, reason: str, count: int) -> None:
        """Count as left some things of a record that is accepted."""
        self.imported[kind] -= count
        self.leave(kind, reason, count)

    def close(self, *, stopped: bool = False) -> tuple[dict[str, Row], list[str]]:
        """Return the rows, and the warnings that they call for."""
        for record, _ in list(self._open.values()):
            self.reject(record, STOPPED)
        for (kind, left_for), count in self._taken_back.items():
            # A reader that was stopped may not have reported them yet.
            self.correct(kind, left_for, min(count, self.imported[kind]))
        for reason, count in Counter(self._tags.values()).items():
            if reason is None:
                self.imported[TAGS] += count
            else:
                self.leave(TAGS, reason, count)
        ordered = in_order({ITEMS, *self.found, *+self.imported, *self._left})
        warnings = [*self._balance(ordered, STOPPED if stopped else UNEXPLAINED)]
        if self._without_bytes:
            warnings.append(
                f"Files recorded without their bytes: {self._without_bytes}. "
                "They cannot be downloaded until an import brings the bytes."
            )
        rows = {storable(kind): self._row(kind) for kind in ordered}
        return {kind: row for kind, row in rows.items() if row["found"] or kind == ITEMS}, warnings

    def _balance(self, kinds: list[str], reason: str) -> Iterator[str]:
        """Hold the reader's counts against what was accounted for, and warn of each difference."""
        for kind in filter(self.found.__contains__, kinds):
            found, accounted = self.found[kind], self._row(kind)["found"]
            if found > accounted:
                self.leave(kind, reason, found - accounted)
                yield f"Of the source's {found} {kind}, {found - accounted} were {reason}."
            elif found < accounted:
                yield f"The source was counted as having {found} {kind}, but {accounted} were read."

    def _row(self, kind: str) -> Row:
        left, imported = self._left[kind], self.imported[kind]
        reasons = {storable(reason): count for reason, count in left.most_common()}
        return Row(found=imported + left.total(), imported=imported, left=reasons)


def in_order(kinds: Collection[str]) -> list[str]:
    return [*(kind for kind in FIRST if kind in kinds), *sorted(set(kinds).difference(FIRST))]


def files_of(record: Record) -> Sequence[FileRecord]:
    """Return the files that a record holds. A logo is one."""
    if isinstance(record, ItemRecord | FilesRecord):
        return record.files or ()
    return [record.logo] if isinstance(record, ContainerRecord) and record.logo else ()


def _contents(record: Record) -> Iterator[tuple[str, int]]:
    """Count the things in a record by kind, all but its tags."""
    if record.ledger_kind:
        yield record.ledger_kind, 1
    if isinstance(record, ItemRecord | CollectionRecord):
        yield VALUES, len(record.values)
    if isinstance(record, ItemRecord | ContainerRecord) and record.identity.handle:
        yield HANDLES, 1
    if isinstance(record, ItemRecord) and record.document:
        yield VALUES, len(_TEXT_NODE.findall(record.document))
        yield "attachments", len(record.attachments or ())
        yield "comments", len(record.comments or ())
        yield "history events", len(record.history or ())
    if isinstance(record, AliasesRecord):
        yield HANDLES, len(record.owners)
    if files := files_of(record):
        yield FILES, len(files)
        yield BYTES, len(files)
        yield VALUES, sum([len(file.values) for file in files])


def _blank_values(record: Record) -> int:
    values = record.values if isinstance(record, ItemRecord | CollectionRecord) else []
    values = [*values, *(value for file in files_of(record) for value in file.values)]
    return sum([not value.text or value.text.isspace() for value in values])


def _tags_of(record: Record) -> Iterable[str]:
    if isinstance(record, TagRecord):
        return [record.name]
    return filter(None, map(str.strip, record.tags or ())) if isinstance(record, ItemRecord) else ()
