"""The writer renders objects and all they link to, in bounded memory and with few queries.

The links in one field of a batch of objects form one `Feed`. When the writer comes to the first
of them, the feed builds the next batch of what they point at. So queries grow with the depth and
with the number of batches, and a list of any length streams wherever it is nested. What has been
written is cached for a while, so an object that repeats is built once.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from dialects.dspace.renderers import Brackets, StreamingRenderer
from dialects.dspace.representations import KINDS
from dialects.dspace.representations.kinds import STUB, AnyKind, Context, Field, Link, Links

BATCH = 500
#: One response caches this many bytes of rendered objects in all, and for a single object.
CACHE_BYTES = 24 * 2**20
CACHE_OBJECT_BYTES = 8 * 2**20

#: This maps each key of an object to a plain value, a `One` or a `Many`.
Values = dict[str, Any]
#: A rendered object is known by its kind, its depth, its choice of fields and its DSpace id.
Key = tuple[AnyKind, int, int, int]


class One(NamedTuple):
    feed: "Feed"
    position: int


class Many(NamedTuple):
    feed: "Feed"
    positions: range


class Feed:
    """A feed holds objects of one kind and depth, in the order in which they are written."""

    def __init__(
        self, writer: "Writer", kind: AnyKind, depth: int, fields: Sequence[Field] | None = None
    ) -> None:
        self.writer = writer
        self.kind = kind
        self.depth = depth
        self.fields = kind.keys(writer.context.profile) if fields is None else fields
        self.dspace_ids: list[int] = []
        self._built: dict[int, Values | None] = {}

    def one(self, dspace_id: int | None) -> One | None:
        return None if dspace_id is None else One(self, self.many([dspace_id]).positions.start)

    def many(self, dspace_ids: Iterable[int]) -> Many:
        start = len(self.dspace_ids)
        self.dspace_ids += dspace_ids
        return Many(self, range(start, len(self.dspace_ids)))

    def key(self, position: int) -> Key:
        return self.kind, self.depth, id(self.fields), self.dspace_ids[position]

    def values(self, position: int) -> Values | None:
        """Return an object's values, or None if it was deleted or hidden since it was listed."""
        dspace_id = self.dspace_ids[position]
        if self.depth == STUB:
            return {"id": dspace_id}
        if dspace_id not in self._built:
            self._built = {dspace_id: None}
            for ahead in range(position, len(self.dspace_ids)):
                if self.key(ahead) not in self.writer.cache:
                    self._built[self.dspace_ids[ahead]] = None
                if len(self._built) == BATCH:
                    break
            self._build()
        return self._built[dspace_id]

    def _build(self) -> None:
        batch = self.kind(self.writer.context, self._built)
        visible = {row.dspace_id: row for row in batch.rows if batch.is_visible(row)}
        rows = [visible[dspace_id] for dspace_id in self._built if dspace_id in visible]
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
    """A writer renders one response."""

    def __init__(self, context: Context, renderer: StreamingRenderer) -> None:
        self.context = context
        self.renderer = renderer
        #: This caches the rendered members of nested objects, the least recently used first.
        self.cache: OrderedDict[Key, bytes] = OrderedDict()
        self._cached_bytes = 0

    def feed_for(self, link: Link, depth: int) -> Feed:
        """Return a feed for the objects that a link points at, from objects at that depth."""
        linked_depth = depth - 1 if link.depth is None else link.depth
        return Feed(self, KINDS[link.to], linked_depth, link.fields)

    def document(self, tag: str, values: Values) -> Iterator[bytes]:
        yield self.renderer.prologue
        yield from self._entry(tag, values)

    def listing(self, prefix: str, entries: Iterable[Values]) -> Iterator[bytes]:
        yield self.renderer.prologue
        objects = (self._entry(prefix, values) for values in entries)
        yield from _within(self.renderer.envelope(prefix), self._separated(objects))

    def _entry(self, tag: str, values: Values) -> Iterator[bytes]:
        return _within(self.renderer.entry(tag, len(values)), self._members(values))

    def _members(self, values: Values) -> Iterator[bytes]:
        renderer, separator = self.renderer, b""
        for key, value in values.items():
            if type(value) is Many:
                opening, closing = renderer.sequence(key, len(value.positions))
                yield separator + opening
                yield from self._separated(self._entries(value))
                yield closing
            elif type(value) is One:
                yield separator
                yield from self._linked(key, value)
            else:
                yield separator + renderer.member(key, value)
            separator = renderer.separator

    def _linked(self, key: str, link: One) -> Iterable[bytes]:
        feed, position = link
        members = self._nested(feed, position)
        if members is None:
            return [self.renderer.member(key, None)]
        size = 1 if feed.depth == STUB else len(feed.fields)
        return _within(self.renderer.object(key, size), members)

    def _entries(self, links: Many) -> Iterator[Iterable[bytes]]:
        feed, positions = links
        tag = f"{feed.kind.name}entity"
        if feed.depth == STUB:
            for start in positions[::BATCH]:
                dspace_ids = feed.dspace_ids[start : min(start + BATCH, positions.stop)]
                yield [self.renderer.stubs(tag, dspace_ids)]
            return
        brackets = self.renderer.entry(tag, len(feed.fields))
        for position in positions:
            if (members := self._nested(feed, position)) is not None:
                yield _within(brackets, members)

    def _nested(self, feed: Feed, position: int) -> Iterable[bytes] | None:
        key = feed.key(position)
        if key in self.cache:
            self.cache.move_to_end(key)
            return [self.cache[key]]
        values = feed.values(position)
        return None if values is None else self._caching(key, self._members(values))

    def _caching(self, key: Key, pieces: Iterator[bytes]) -> Iterator[bytes]:
        whole = bytearray()
        for piece in pieces:
            whole += piece
            if len(whole) > CACHE_OBJECT_BYTES:
                yield bytes(whole)
                whole.clear()
                yield from pieces
                return
        self.cache[key] = rendered = bytes(whole)
        self._cached_bytes += len(rendered)
        while self._cached_bytes > CACHE_BYTES:
            self._cached_bytes -= len(self.cache.popitem(last=False)[1])
        yield rendered

    def _separated(self, entries: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
        for index, pieces in enumerate(entries):
            if index:
                yield self.renderer.separator
            yield from pieces


def _within(brackets: Brackets, pieces: Iterable[bytes]) -> Iterator[bytes]:
    yield brackets[0]
    yield from pieces
    yield brackets[1]
