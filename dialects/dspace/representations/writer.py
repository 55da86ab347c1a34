"""Writes objects and all that they link to, in bounded memory and with few queries.

The links in one field of a batch of objects form one `Feed`. When the writer comes to the first
of them, the feed builds the next batch of what they point at. So queries grow with the depth and
with the number of batches, and a list of any length streams wherever it is nested. What has been
written is remembered for a while, so an object that repeats is built once.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from dialects.dspace.renderers import Brackets, Notation
from dialects.dspace.representations import KINDS
from dialects.dspace.representations.kinds import STUB, AnyKind, Field, Link, Links, Reader

BATCH = 500
#: How many bytes of written objects one answer remembers: in all, and of a single object.
REMEMBERED_BYTES = 24 * 2**20
REMEMBERED_OBJECT_BYTES = 8 * 2**20

#: An object's keys, each with a plain value, a `One` or a `Many`.
Values = dict[str, Any]
Key = tuple[AnyKind, int, int]


class One(NamedTuple):
    feed: "Feed"
    position: int


class Many(NamedTuple):
    feed: "Feed"
    positions: range


class Feed:
    """Objects of one kind and depth, in the order in which they will be written."""

    def __init__(
        self, writer: "Writer", kind: AnyKind, depth: int, fields: Sequence[Field] | None = None
    ) -> None:
        self.writer = writer
        self.kind = kind
        self.depth = depth
        self.fields = kind.keys(writer.reader.profile) if fields is None else fields
        self.numbers: list[int] = []
        self._built: dict[int, Values | None] = {}

    def one(self, number: int | None) -> One | None:
        return None if number is None else One(self, self.many([number]).positions.start)

    def many(self, numbers: Iterable[int]) -> Many:
        start = len(self.numbers)
        self.numbers += numbers
        return Many(self, range(start, len(self.numbers)))

    def key(self, position: int) -> Key:
        return self.kind, self.depth, self.numbers[position]

    def values(self, position: int) -> Values | None:
        """None for an object that has gone, or been closed, since it was listed."""
        number = self.numbers[position]
        if self.depth == STUB:
            return {"id": number}
        if number not in self._built:
            self._built = {number: None}
            for ahead in range(position, len(self.numbers)):
                if self.key(ahead) not in self.writer.written:
                    self._built[self.numbers[ahead]] = None
                if len(self._built) == BATCH:
                    break
            self._build()
        return self._built[number]

    def _build(self) -> None:
        batch = self.kind(self.writer.reader, self._built)
        shown = {row.dspace_id: row for row in batch.rows if batch.shows(row)}
        rows = [shown[number] for number in self._built if number in shown]
        objects: list[Values] = [{} for _ in rows]
        for field in self.fields:
            column: Iterable[Any] = [batch.value(field, row) for row in rows]
            if isinstance(field, Link):
                feed = self.writer.feed_for(field, self.depth)
                column = (
                    map(feed.many, column) if isinstance(field, Links) else map(feed.one, column)
                )
            for values, value in zip(objects, column, strict=True):
                values[field.key] = value
        self._built.update(zip((row.dspace_id for row in rows), objects, strict=True))


class Writer:
    """Writes one answer."""

    def __init__(self, reader: Reader, notation: Notation) -> None:
        self.reader = reader
        self.notation = notation
        #: The members of nested objects as they were written, the least recently used first.
        self.written: OrderedDict[Key, bytes] = OrderedDict()
        self._written_bytes = 0

    def feed_for(self, link: Link, depth: int) -> Feed:
        """A feed for what a field of objects at that depth points at."""
        return Feed(self, KINDS[link.to], depth - 1 if link.depth is None else link.depth)

    def document(self, tag: str, values: Values) -> Iterator[bytes]:
        yield self.notation.prologue
        yield from self._entry(tag, values)

    def listing(self, prefix: str, entries: Iterable[Values]) -> Iterator[bytes]:
        yield self.notation.prologue
        objects = (self._entry(prefix, values) for values in entries)
        yield from _within(self.notation.envelope(prefix), self._separated(objects))

    def _entry(self, tag: str, values: Values) -> Iterator[bytes]:
        return _within(self.notation.entry(tag, len(values)), self._members(values))

    def _members(self, values: Values) -> Iterator[bytes]:
        notation, separator = self.notation, b""
        for key, value in values.items():
            if type(value) is Many:
                opening, closing = notation.sequence(key, len(value.positions))
                yield separator + opening
                yield from self._separated(self._entries(value))
                yield closing
            elif type(value) is One:
                yield separator
                yield from self._linked(key, value)
            else:
                yield separator + notation.member(key, value)
            separator = notation.separator

    def _linked(self, key: str, link: One) -> Iterable[bytes]:
        feed, position = link
        members = self._nested(feed, position)
        if members is None:
            return [self.notation.member(key, None)]
        size = 1 if feed.depth == STUB else len(feed.fields)
        return _within(self.notation.object(key, size), members)

    def _entries(self, links: Many) -> Iterator[Iterable[bytes]]:
        feed, positions = links
        tag = f"{feed.kind.name}entity"
        if feed.depth == STUB:
            for start in positions[::BATCH]:
                numbers = feed.numbers[start : min(start + BATCH, positions.stop)]
                yield [self.notation.stubs(tag, numbers)]
            return
        brackets = self.notation.entry(tag, len(feed.fields))
        for position in positions:
            if (members := self._nested(feed, position)) is not None:
                yield _within(brackets, members)

    def _nested(self, feed: Feed, position: int) -> Iterable[bytes] | None:
        key = feed.key(position)
        if key in self.written:
            self.written.move_to_end(key)
            return [self.written[key]]
        values = feed.values(position)
        return None if values is None else self._remembering(key, self._members(values))

    def _remembering(self, key: Key, pieces: Iterator[bytes]) -> Iterator[bytes]:
        whole = bytearray()
        for piece in pieces:
            whole += piece
            if len(whole) > REMEMBERED_OBJECT_BYTES:
                yield bytes(whole)
                whole.clear()
                yield from pieces
                return
        self.written[key] = written = bytes(whole)
        self._written_bytes += len(written)
        while self._written_bytes > REMEMBERED_BYTES:
            self._written_bytes -= len(self.written.popitem(last=False)[1])
        yield written

    def _separated(self, entries: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
        for index, pieces in enumerate(entries):
            if index:
                yield self.notation.separator
            yield from pieces


def _within(brackets: Brackets, pieces: Iterable[bytes]) -> Iterator[bytes]:
    yield brackets[0]
    yield from pieces
    yield brackets[1]
