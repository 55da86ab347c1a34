"""Finds and ranks items, collections and communities by their words."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakKeyDictionary

from django.db.models import Expression, FloatField, Func, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.sql.compiler import SQLCompiler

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
#: Each term in the title scores this. It exceeds the next two weights together, so a match in the
#: title always ranks first.
TITLE_WEIGHT = 6.0
#: These weights are divided among the terms. The first is for a match in an author or a subject,
#: the second for a match anywhere in the record.
HEADING_WEIGHT = 2.0
RECORD_WEIGHT = 3.0
#: A title this long earns half the bonus that the shortest do.
TITLE_LENGTH = 40.0

_IN_RECORD = f"p.source = {Source.RECORD.value}"
_FLOAT = "DOUBLE PRECISION"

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


def relevance(query: Query) -> Expression:
    """Return an expression that scores a matching item: 1 or more, on every database alike."""
    return _Relevance([term for term in _ranked(query) if _is_scored(term)])


def best_by_title(items: QuerySet[Item], query: Query, number: int) -> list[int] | None:
    """Return the ids of the most relevant items, if the query is one term in that many titles.

    A match in the title outranks all others. So for a common word, only those need to be scored.
    """
    if not (isinstance(query, Leaf) and query.wanted) or isinstance(term := query.test, Kind):
        return None
    if term.field not in (Field.ANY, Field.TITLE) or not _is_scored(term):
        return None
    titled = _in_records(term, [Field.TITLE])
    scored = items.filter(pk__in=RawSQL(*titled)).alias(rank=_Relevance([term], in_title=True))
    ids = list(scored.order_by("-rank", "omeka_id").values_list("pk", flat=True)[:number])
    return ids if len(ids) == number else None


def rank_containers(containers: QuerySet[C], query: Query) -> list[int]:
    """Return the primary keys of the communities or collections that match, best first.

    They are few and their texts short, so they are matched here and need no index.
    """
    kind = containers.model._meta.model_name
    rows = containers.order_by("dspace_id").values_list(
        "pk", "name", "short_description", "introductory_text"
    )
    terms = _ranked(query)
    scores: dict[int, tuple[int, int]] = {}
    for pk, *texts in rows.iterator():
        has = _matcher(_container_tokens(*texts), kind)
        if evaluate(query, has):
            in_name = sum(has(_in_field(term, Field.TITLE)) for term in terms)
            scores[pk] = (-in_name, -sum(map(has, terms)))
    return sorted(scores, key=scores.__getitem__)


class _Relevance(Func):
    """Computes the score in raw SQL. `Case` and `When` take longer to compile than to run."""

    output_field = FloatField()

    def __init__(self, terms: Sequence[Phrase | Wildcard], *, in_title: bool = False) -> None:
        """Pass `in_title` if every item is known to have the terms in its title."""
        super().__init__("pk", "title")
        self.terms = terms
        self.known = [[Field.TITLE], [Field.ANY]] if in_title else []

    def as_sql(self, compiler: SQLCompiler, *args: Any, **kwargs: Any) -> Any:
        pk, title = (compiler.compile(column)[0] for column in self.get_source_expressions())
        brevity = f"{TITLE_LENGTH} / (CAST(length({title}) AS {_FLOAT}) + {TITLE_LENGTH})"
        score = Sql("CAST(1")
        for term in self.terms:
            for weight, fields in (
                (f"{brevity} + {TITLE_WEIGHT}", [Field.TITLE]),
                (HEADING_WEIGHT / len(self.terms), [Field.AUTHOR, Field.SUBJECT]),
                (RECORD_WEIGHT / len(self.terms), [Field.ANY]),
            ):
                share = f"CAST({weight} AS {_FLOAT})"
                if fields in self.known:
                    score = score.then(f"+ {share}")
                    continue
                found = _in_records(term, fields)
                case = f"+ CASE WHEN {pk} IN ({found.text}) THEN {share} ELSE 0 END"
                score = score.then(case, *found.params)
        return f"{score.text} AS {_FLOAT})", list(score.params)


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
        guard = Sql(_IN_RECORD) if term.field else self._guard
        return _items(term).then(f"AND ({guard.text})", *guard.params)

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
        guard = Sql(_IN_RECORD)
        for source, key, allowed in exceptions:
            select = Sql.of(allowed.filter(pk=RawSQL(key, ())).values("id"))
            guard = guard.then(f"OR {source} AND EXISTS ({select.text})", *select.params)
        return guard


def _alternatives(query: Query) -> list[Term]:
    """Return the terms of a plain `a OR b` query, or an empty list for any other query.

    One lookup for all such terms is faster than one for each.
    """
    if not isinstance(query, Group) or query.needs_all:
        return []
    terms = [part.test for part in query.parts if isinstance(part, Leaf) and part.wanted]
    return terms if len(terms) == len(query.parts) else []


def _ranked(query: Query) -> list[Phrase | Wildcard]:
    return wanted_terms(query)[:RANKED_TERMS]


def _is_scored(term: Phrase | Wildcard) -> bool:
    return isinstance(term, Phrase) or term.is_prefix


def _in_field(term: Phrase | Wildcard, field: Field) -> Phrase | Wildcard:
    """Return the same term, searched for in another field."""
    return Phrase(term.stems, field) if isinstance(term, Phrase) else Wildcard(term.pattern, field)


def _in_records(term: Phrase | Wildcard, fields: Sequence[Field]) -> Sql:
    """Select the items that have a scored term in any of these fields of their record."""
    if isinstance(term, Phrase) and len(term.stems) > 1:
        return Sql.union([_items(_in_field(term, f)).then(f"AND {_IN_RECORD}") for f in fields])
    # One lookup for all the fields reads each passage only once.
    word = term.stems[0] if isinstance(term, Phrase) else term.start
    tokens = [field + word for field in fields]
    source = database().passages(tokens, prefix=isinstance(term, Wildcard), either=True)
    return Sql("SELECT p.item_id").then(f"{source.text} AND {_IN_RECORD}", *source.params)


def _items(term: Phrase | Wildcard) -> Sql:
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
