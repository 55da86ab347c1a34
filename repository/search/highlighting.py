"""Shows where a query matches a text, as plain segments for a page to mark up."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, NamedTuple

from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.records import texts as text_records
from repository.search.indexing import by_field
from repository.search.terms import Phrase, Query, Wildcard, wanted_terms
from repository.search.tokens import Field, located_words, stem, words_in
from repository.text import composed

if TYPE_CHECKING:
    from repository.access.actors import Actor

#: A snippet has about this many characters, of which up to LEAD come before its first match.
LENGTH = 240
LEAD = 60
#: Only this many characters of an item's values are examined, to keep a page of results quick.
MAX_EXAMINED = 20_000
ELLIPSIS = "…"


class Segment(NamedTuple):
    """A piece of plain text, which either matches the query or lies between matches."""

    text: str
    is_match: bool = False


class _Match(NamedTuple):
    start: int
    end: int
    term: Phrase | Wildcard


def highlighted(query: Query, text: str, field: Field = Field.TITLE) -> list[Segment]:
    """Split the whole of a plain text at the query's matches."""
    return _segments(text, _matches(wanted_terms(query), text[:MAX_EXAMINED], field), 0, len(text))


def snippets(query: Query, actor: "Actor", item_ids: Sequence[int]) -> dict[int, list[Segment]]:
    """Return an excerpt for each item that matches in a value other than its title.

    Hidden fields are never quoted, and neither are items that `actor` may not view.
    """
    terms = wanted_terms(query)
    if not (terms and item_ids):
        return {}
    visible = Item.objects.visible_to(actor).filter(pk__in=item_ids).values_list("pk", flat=True)
    vocabulary = vocabulary_of(actor.institution.pk)
    return {
        pk: snippet
        for pk, texts in text_records.of_items(list(visible)).items()
        if (snippet := _snippet(terms, by_field(texts, vocabulary)))
    }


def _snippet(
    terms: Sequence[Phrase | Wildcard], values: Iterable[tuple[Field, str]]
) -> list[Segment]:
    """Quote the value that has the most terms. Among equals, the longer one gives more context."""
    candidates = []
    room = MAX_EXAMINED
    for field, value in values:
        if field is not Field.TITLE and room > 0:
            text = composed(" ".join(value.split()))
            if matches := _matches(terms, text[:room], field):
                candidates.append((len({match.term for match in matches}), text, matches))
            room -= len(text)
    if not candidates:
        return []
    _, text, matches = max(candidates, key=lambda each: (each[0], min(len(each[1]), LENGTH)))
    return _segments(text, matches, *_window(text, matches[0]))


def _matches(terms: Sequence[Phrase | Wildcard], text: str, field: Field) -> list[_Match]:
    """Return every match of the terms in the text, in order."""
    # Locating words is slow, and most values have none of the terms.
    present = set(map(stem, words_in(text)))
    if all(isinstance(term, Phrase) and term.stems[0] not in present for term in terms):
        return []
    words = list(located_words(text))
    stems = tuple(stem(word) for word, _, _ in words)
    found = []
    for term in (term for term in terms if term.field in (Field.ANY, field)):
        for at, (word, start, end) in enumerate(words):
            if isinstance(term, Wildcard):
                if fnmatchcase(word, term.pattern) or fnmatchcase(stems[at], term.pattern):
                    found.append(_Match(start, end, term))
            elif stems[at : at + len(term.stems)] == term.stems:
                found.append(_Match(start, words[at + len(term.stems) - 1][2], term))
    return sorted(found, key=lambda match: match.start)


def _window(text: str, match: _Match) -> tuple[int, int]:
    """Return the start and end of an excerpt around the match, at spaces if there are any."""
    start = max(0, min(match.start - LEAD, len(text) - LENGTH))
    end = max(start + LENGTH, match.end)
    if start and (space := text.find(" ", start - 1, match.start)) >= 0:
        start = space + 1
    if end < len(text) and (space := text.rfind(" ", match.end, end + 1)) >= 0:
        end = space
    return start, min(end, len(text))


def _segments(text: str, matches: Sequence[_Match], start: int, end: int) -> list[Segment]:
    """Split `text[start:end]` at the matches, with an ellipsis wherever text is left out."""
    segments = [Segment(ELLIPSIS)] if start else []
    position = start
    for match in matches:
        first, last = max(match.start, position), min(match.end, end)
        if first < last:
            segments += [Segment(text[position:first]), Segment(text[first:last], is_match=True)]
            position = last
    segments.append(Segment(text[position:end] + (ELLIPSIS if end < len(text) else "")))
    return [segment for segment in segments if segment.text]
