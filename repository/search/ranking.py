"""Orders the items that match a query by their relevance."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db import connection
from django.db.models import Expression, FloatField, Func, Min, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.sql.compiler import SQLCompiler

from repository.db.sql import Ids
from repository.models import Item
from repository.models.search import Passage
from repository.paging import Page, page_of
from repository.search import counting
from repository.search.databases import Sql, database
from repository.search.logic import Leaf
from repository.search.terms import Kind, Phrase, Query, Wildcard
from repository.search.tokens import Field
from repository.search.words import IN_RECORD, in_field, items_with, matching, ranked_terms

if TYPE_CHECKING:
    from repository.access.actors import Actor

#: Each term in the title scores this. It exceeds the next two weights together, so a match in the
#: title always ranks first.
TITLE_WEIGHT = 6.0
#: These weights are divided among the terms. The first is for a match in an author or a subject,
#: the second for a match anywhere in the record.
HEADING_WEIGHT = 2.0
RECORD_WEIGHT = 3.0
#: A title this long earns half the bonus that the shortest do.
TITLE_LENGTH = 40.0
#: If a query's only term is in more titles than this, the most recently indexed of them come first.
MAX_TITLES = 5000

_FLOAT = "DOUBLE PRECISION"


def relevance(query: Query) -> Expression:
    """Return an expression that scores a matching item: 1 or more, on every database alike."""
    return _Relevance([term for term in ranked_terms(query) if _is_scored(term)])


class Ranking:
    """Lists those of `items` that match a query, best first. A unique column breaks the ties.

    A match in the title outranks all others. So the first pages for a common word need only the
    scores of the items with such a title, and of at most MAX_TITLES of those.
    """

    def __init__(self, items: QuerySet[Item], query: Query, actor: "Actor", tiebreak: str) -> None:
        self.items, self.query, self.actor, self.tiebreak = items, query, actor, tiebreak

    @cached_property
    def hits(self) -> QuerySet[Item]:
        """Return all the items that match, strictly in the order of their scores."""
        found = self.items.filter(matching(self.query, self.actor))
        return found.order_by(relevance(self.query).desc(), self.tiebreak)

    @cached_property
    def head(self) -> list[int]:
        """Return the first ids if the query is one term in MAX_COUNTED titles, or else none."""
        if (term := _only_term(self.query)) is None:
            return []
        titled = items_with(in_field(term, Field.TITLE)).then(f"AND {IN_RECORD}")
        # Most words are rare, and this finds that out without reading any item.
        if not _ids(titled.then("LIMIT 1 OFFSET %s", counting.MAX_COUNTED - 1)):
            return []
        allowed = Sql.of(self.items.filter(pk=RawSQL("p.item_id", ())).values("id"))
        latest = f"AND EXISTS ({allowed.text}) ORDER BY {database().PASSAGE_ID} DESC LIMIT %s"
        found = set(_ids(titled.then(latest, *allowed.params, MAX_TITLES)))
        if len(found) < counting.MAX_COUNTED:
            return []
        ids = Ids(sorted(found))
        records = Passage.objects.filter(item__among=ids, source=Passage.Source.RECORD)
        score = _Relevance([term], in_title=True, since=records.aggregate(id=Min("id"))["id"] or 0)
        ranked = Item.objects.filter(pk__among=ids).order_by(score.desc(), self.tiebreak)
        return list(ranked.values_list("pk", flat=True))

    def page(self, start: int, length: int) -> Page:
        """Return the ids of one page, and the exact number of hits."""
        if not (head := self.head):
            return page_of(self.hits, start, length)
        ids = head[start : start + length]
        if len(ids) == length:
            return Page(ids, self.hits.count())
        others = self.hits.exclude(pk__among=Ids(head))
        rest = page_of(others, max(start - len(head), 0), length - len(ids))
        return Page(ids + rest.ids, len(head) + rest.total)


class _Relevance(Func):
    """Computes the score in raw SQL. `Case` and `When` take longer to compile than to run."""

    output_field = FloatField()

    def __init__(
        self, terms: Sequence[Phrase | Wildcard], *, in_title: bool = False, since: int = 0
    ) -> None:
        """Pass `in_title` if every item is known to have the terms in its title.

        Pass `since` if no passage of their records has a lower id.
        """
        super().__init__("pk", "title")
        self.terms, self.since = terms, since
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
                found = self._in_records(term, fields)
                case = f"+ CASE WHEN {pk} IN ({found.text}) THEN {share} ELSE 0 END"
                score = score.then(case, *found.params)
        return f"{score.text} AS {_FLOAT})", list(score.params)

    def _in_records(self, term: Phrase | Wildcard, fields: Sequence[Field]) -> Sql:
        """Select the items that have a scored term in any of these fields of their record."""
        wanted = f"AND {IN_RECORD}"
        if self.since:
            wanted += f" AND {database().PASSAGE_ID} >= {self.since:d}"
        if isinstance(term, Phrase) and len(term.stems) > 1:
            return Sql.union([items_with(in_field(term, field)).then(wanted) for field in fields])
        # One lookup for all the fields reads each passage only once.
        word = term.stems[0] if isinstance(term, Phrase) else term.start
        tokens = [field + word for field in fields]
        source = database().passages(tokens, prefix=isinstance(term, Wildcard), either=True)
        return Sql("SELECT p.item_id").then(f"{source.text} {wanted}", *source.params)


def _is_scored(term: Phrase | Wildcard) -> bool:
    return isinstance(term, Phrase) or term.is_prefix


def _only_term(query: Query) -> Phrase | Wildcard | None:
    """Return the query's term if it has just one, which matches and scores in a title."""
    if not (isinstance(query, Leaf) and query.wanted) or isinstance(term := query.test, Kind):
        return None
    return term if term.field in (Field.ANY, Field.TITLE) and _is_scored(term) else None


def _ids(select: Sql) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(select.text, select.params)
        return [pk for (pk,) in cursor.fetchall()]
