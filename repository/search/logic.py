"""Builds boolean trees over any kind of test, for all the query languages.

Trees are built in a normal form: negation stands only before tests, and no group holds another
of its own kind. That, and the limits here, keep their SQL within what SQLite will parse.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from django.conf import settings
from django.db.models import Q

from repository.errors import Invalid

T = TypeVar("T", covariant=True)

#: `and` and `or` may alternate at most this many times on the way down to a test.
MAX_DEPTH = 24


@dataclass(frozen=True)
class Leaf(Generic[T]):
    test: T
    wanted: bool = True


@dataclass(frozen=True)
class Group(Generic[T]):
    parts: "tuple[Tree[T], ...]"
    needs_all: bool
    depth: int = 1


Tree: TypeAlias = Leaf[T] | Group[T]

EVERYTHING: Group[Any] = Group((), needs_all=True)
NOTHING: Group[Any] = Group((), needs_all=False)


def all_of(parts: Iterable[Tree[T]]) -> Tree[T]:
    return _group(parts, needs_all=True)


def any_of(parts: Iterable[Tree[T]]) -> Tree[T]:
    return _group(parts, needs_all=False)


def negated(tree: Tree[T]) -> Tree[T]:
    if isinstance(tree, Leaf):
        return Leaf(tree.test, not tree.wanted)
    return Group(tuple(map(negated, tree.parts)), not tree.needs_all, tree.depth)


def leaves(tree: Tree[T]) -> Iterator[Leaf[T]]:
    if isinstance(tree, Leaf):
        yield tree
    else:
        for part in tree.parts:
            yield from leaves(part)


def evaluate(tree: Tree[T], passes: Callable[[T], bool]) -> bool:
    if isinstance(tree, Leaf):
        return passes(tree.test) == tree.wanted
    return (all if tree.needs_all else any)(evaluate(part, passes) for part in tree.parts)


def as_filter(tree: Tree[T], filter_for: Callable[[T], Q]) -> Q:
    if isinstance(tree, Leaf):
        return filter_for(tree.test) if tree.wanted else ~filter_for(tree.test)
    if not tree.parts:
        return constant(tree.needs_all)
    # With the deepest part first, SQLite's parser needs a third of the stack.
    parts = [as_filter(part, filter_for) for part in sorted(tree.parts, key=_depth, reverse=True)]
    return Q(*parts, _connector=Q.AND if tree.needs_all else Q.OR)


def constant(value: bool) -> Q:
    """Return a filter that matches everything or nothing.

    Unlike an empty Q, it keeps its meaning when combined with `|` and `~`.
    """
    return ~Q(pk__in=[]) if value else Q(pk__in=[])


def check_nesting(depth: int) -> None:
    if depth > settings.DRAGOMAN_MAX_NESTING:
        raise Invalid(f"The query is nested more than {settings.DRAGOMAN_MAX_NESTING} levels deep.")


def _group(given: Iterable[Tree[T]], needs_all: bool) -> Tree[T]:
    parts: list[Tree[T]] = []
    for part in given:
        if isinstance(part, Group) and part.needs_all == needs_all:
            parts += part.parts
        elif isinstance(part, Group) and not part.parts:
            return part
        else:
            parts.append(part)
    distinct = tuple(dict.fromkeys(parts))
    if len(distinct) == 1:
        return distinct[0]
    depth = 1 + max(map(_depth, distinct), default=0)
    if depth > MAX_DEPTH:
        raise Invalid(f"The query alternates between AND and OR more than {MAX_DEPTH} levels deep.")
    return Group(distinct, needs_all, depth)


def _depth(tree: Tree[object]) -> int:
    return 0 if isinstance(tree, Leaf) else tree.depth
