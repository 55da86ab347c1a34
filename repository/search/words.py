"""Finds items, collections and communities by their words."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakKeyDictionary

from django.db.models import Q, QuerySet
from django.db.models.expressions import RawSQL

from repository.models import Bitstream, Item
from repository.models.search import Passage
from repository.models.structure import Container
from repository.search import limits, old_index
from repository.search.databases import Sql, database
from repository.search.files import SEARCHED
from repository.search.logic import Group, Leaf, as_filter, constant, evaluate
from repository.search.terms import Kind, Phrase, Query, Term, Wildcard, wanted_terms
from repository.search.tokens import Field, passages, without_markup

if TYPE_CHECKING:
    from repository.access.actors import Actor
    from repository.access.policy import Policy

C = TypeVar("C", bound=Container)
Source = Passage.Source

#: Only a query's first terms decide the order.
RANKED_TERMS = 8

IN_RECORD = f"p.source = {Source.RECORD.value}"

#: This caches each policy's guards. A policy is replaced whenever access may have changed, and its
#: entry is dropped with it.
_guards: WeakKeyDictionary["Policy", dict[bool, Sql]] = WeakKeyDictionary()


def matching(query: Query, actor: "Actor", *, notes: bool = True) -> Q:
    """Return a filter for the items that match, counting only words that `actor` may read.

    Hidden fields and comments count for those who may edit the item, unless `notes` is false. A
    file's text counts for those who may download it.
    """
    finder = _Finder(actor, notes)
    terms = _alternatives(query)
    return finder.having_any(*terms) if terms else as_filter(query, finder.having_any)


def rank_containers(containers: QuerySet[C], query: Query) -> list[int]:
    """Return the primary keys of the communities or collections that match, best first.

    They are few and their texts short, so they are matched here and need no index.
    """
    kind = containers.model._meta.model_name
    rows = containers.order_by("dspace_id").values_list(
        "pk", "name", "short_description", "introductory_text"
    )
    terms = ranked_terms(query)
    scores: dict[int, tuple[int, int]] = {}
    for pk, *texts in rows.iterator():
        has = _matcher(_container_tokens(*texts), kind)
        if evaluate(query, has):
            in_name = sum(has(in_field(term, Field.TITLE)) for term in terms)
            scores[pk] = (-in_name, -sum(map(has, terms)))
    return sorted(scores, key=scores.__getitem__)


class _Finder:
    """Builds filters for search terms, limited to the passages that one actor may read."""

    def __init__(self, actor: "Actor", notes: bool) -> None:
        self.actor = actor
        self.notes = notes

    def having_any(self, *terms: Term) -> Q:
        if Kind("item") in terms:
            return constant(True)
        words = [term for term in terms if not isinstance(term, Kind)]
        if (earlier := old_index.phrases(words)) and self._is_upgrading:
            words += earlier
        found = [self._readable(term) for term in words]
        return Q(pk__in=RawSQL(*Sql.union(found))) if found else constant(False)

    def _readable(self, term: Phrase | Wildcard) -> Sql:
        guard = Sql(IN_RECORD) if term.field else self._guard
        return items_with(term).then(f"AND ({guard.text})", *guard.params)

    @cached_property
    def _is_upgrading(self) -> bool:
        return old_index.is_in_use()

    @cached_property
    def _guard(self) -> Sql:
        """Return the SQL condition under which the actor may read a passage `p`."""
        known = _guards.setdefault(self.actor.policy, {})
        if self.notes not in known:
            known[self.notes] = self._build_guard()
        return known[self.notes]

    def _build_guard(self) -> Sql:
        files = Bitstream.objects.downloadable_by(self.actor).filter(SEARCHED)
        exceptions: list[tuple[str, str, QuerySet[Any]]] = [
            (f"p.source = {Source.FILE.value}", "p.bitstream_id", files)
        ]
        if self.notes:
            notes = f"p.source IN ({Source.HIDDEN.value}, {Source.COMMENTS.value})"
            editable = Item.objects.filter(self.actor.policy.items("EDIT_ITEM"))
            exceptions.append((notes, "p.item_id", editable))
        guard = Sql(IN_RECORD)
        for source, key, allowed in exceptions:
            select = Sql.of(allowed.filter(pk=RawSQL(key, ())).values("id"))
            # PostgreSQL plans an EXISTS in two ways, which takes longer than most searches do.
            guard = guard.then(f"OR {source} AND ({select.text}) IS NOT NULL", *select.params)
        return guard


def _alternatives(query: Query) -> list[Term]:
    """Return the terms of a plain `a OR b` query, or an empty list for any other query.

    One lookup for all such terms is faster than one for each.
    """
    if not isinstance(query, Group) or query.needs_all:
        return []
    terms = [part.test for part in query.parts if isinstance(part, Leaf) and part.wanted]
    return terms if len(terms) == len(query.parts) else []


def ranked_terms(query: Query) -> list[Phrase | Wildcard]:
    return wanted_terms(query)[:RANKED_TERMS]


def in_field(term: Phrase | Wildcard, field: Field) -> Phrase | Wildcard:
    """Return the same term, searched for in another field."""
    return Phrase(term.stems, field) if isinstance(term, Phrase) else Wildcard(term.pattern, field)


def items_with(term: Phrase | Wildcard) -> Sql:
    """Select the item of each passage `p` that contains the term. Callers may add conditions."""
    if isinstance(term, Phrase):
        source = database().passages_with_phrase(term.tokens)
    elif term.is_prefix:
        source = database().passages([term.field + term.start], prefix=True)
    else:
        start = term.start and term.field + term.start
        candidates = database().wildcard_candidates(start, max(term.pieces, key=len))
        source = database().passages_of_candidates(limits.scan(candidates, term.expression))
    return Sql("SELECT p.item_id").then(source.text, *source.params)


@lru_cache(maxsize=2000)
def _container_tokens(name: str, summary: str, introduction: str) -> str:
    texts = [
        (Field.TITLE, name),
        (Field.ABSTRACT, summary),
        (Field.ANY, without_markup(introduction)),
    ]
    return "".join(passages(texts))


def _matcher(tokens: str, kind: str | None) -> Callable[[Term], bool]:
    def has(term: Term) -> bool:
        if isinstance(term, Kind):
            return term.name == kind
        if isinstance(term, Phrase):
            return term.text in tokens
        return limits.regex_matcher(term.expression)(tokens)

    return has
