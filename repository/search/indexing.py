"""Writes the index, in the transaction that changes what it describes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from django.db.models import Model

from repository.db import inserts
from repository.metadata import documents
from repository.metadata.identifiers import isbn_forms
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.models import Comment, Item
from repository.models.search import FieldValue, Haystack, Heading, Passage
from repository.search import headings
from repository.search.databases import Row
from repository.search.tokens import Field, passages, without_markup
from repository.search.values import ISBN_PATH, NUMBER, path_digest, split
from repository.text import folded

Source = Passage.Source

PASSAGE_COLUMNS = ("item_id", "source", "tokens")

_FIELDS = {
    "title": Field.TITLE,
    "creator": Field.AUTHOR,
    "contributor": Field.AUTHOR,
    "subject": Field.SUBJECT,
}
_QUALIFIED_FIELDS = {
    ("description", "abstract"): Field.ABSTRACT,
    ("description", "tableofcontents"): Field.ABSTRACT,
    ("description", "sponsorship"): Field.SPONSOR,
    ("relation", "ispartofseries"): Field.SERIES,
}


class IndexedItem:
    """Builds the index rows of a saved item, apart from those of its comments and files."""

    def __init__(self, item: Item, texts: Sequence[Text], vocabulary: Vocabulary) -> None:
        self.item, self.texts, self.vocabulary = item, texts, vocabulary
        self.shown = vocabulary.shown(texts)
        self.hidden = [*filter(vocabulary.is_hidden, texts)] if len(self.shown) < len(texts) else []
        identifier = vocabulary.dc["identifier"]
        identifiers = (text.text for text in self.shown if text.element_id == identifier)
        self.isbns = [form for text in identifiers for form in isbn_forms(text)]

    def haystack(self) -> list[Row]:
        return [(self.item.pk, Haystack.SEPARATOR.join([folded(t.text) for t in self.shown]))]

    def values(self) -> Iterable[Row]:
        pk, marked = self.item.pk, documents.field_values(self.item, self.texts)
        values = [*marked, *((ISBN_PATH, bare) for bare in self.isbns)]
        return dict.fromkeys(
            (pk, path_digest(path), *split(value), _number(value)) for path, value in values
        )

    def headings(self) -> list[Row]:
        return headings.rows(self.item.pk, self.shown, self.vocabulary.dc)

    def passages(self) -> list[Row]:
        others = [(Field.ANY, text) for text in (*self.isbns, *documents.indexed_text(self.item))]
        record = [*by_field(self.shown, self.vocabulary), *others]
        hidden = [(Field.ANY, words) for _, words in by_field(self.hidden, self.vocabulary)]
        pk = self.item.pk
        return _passages(pk, Source.RECORD, record) + _passages(pk, Source.HIDDEN, hidden)


#: Each entry gives a table of the index, its columns, and the method that builds an item's rows.
#: The quickest to build come first, so that an import's database is busy while the rest are built.
TABLES: list[tuple[type[Model], tuple[str, ...], Callable[[IndexedItem], Iterable[Row]]]] = [
    (Haystack, ("item_id", "text"), IndexedItem.haystack),
    (Heading, headings.COLUMNS, IndexedItem.headings),
    (FieldValue, ("item_id", "path", "head", "tail", "number"), IndexedItem.values),
    (Passage, PASSAGE_COLUMNS, IndexedItem.passages),
]


def indexed_items(entries: Sequence[tuple[Item, Sequence[Text]]]) -> list[IndexedItem]:
    vocabularies = {pk: vocabulary_of(pk) for pk in {item.institution_id for item, _ in entries}}
    return [IndexedItem(item, texts, vocabularies[item.institution_id]) for item, texts in entries]


def index(entries: Sequence[tuple[Item, Sequence[Text]]], *, new: bool = False) -> None:
    """Index saved items, each with all its texts. Pass `new` if none was indexed before."""
    if not new:
        remove([item.pk for item, _ in entries], [Source.RECORD, Source.HIDDEN])
    step = inserts.ROWS_PER_STATEMENT[0]  # Insert in chunks, so that the database can start early.
    for start in range(0, len(entries), step):
        items = indexed_items(entries[start : start + step])
        for model, columns, rows_of in TABLES:
            inserts.insert(model, columns, [row for item in items for row in rows_of(item)])


def comments_changed(item: Item) -> None:
    Passage.objects.filter(item=item, source=Source.COMMENTS).delete()
    index_comments([item.pk])


def index_comments(item_ids: Sequence[int]) -> None:
    """Index the comments of items that have no comments in the index yet."""
    inserts.insert(Passage, PASSAGE_COLUMNS, comment_passages(item_ids))


def comment_passages(item_ids: Sequence[int]) -> list[Row]:
    comments = Comment.objects.filter(item__in=item_ids).order_by("item", "pk")
    return [
        row
        for pk, group in groupby(comments.values_list("item", "text"), itemgetter(0))
        for row in _passages(pk, Source.COMMENTS, [(Field.ANY, text) for _, text in group])
    ]


def remove(item_ids: Sequence[int], sources: Sequence[Source]) -> None:
    Passage.objects.filter(item__in=item_ids, source__in=sources).delete()
    Haystack.objects.filter(item__in=item_ids).delete()
    Heading.objects.filter(item__in=item_ids).delete()
    FieldValue.objects.filter(item__in=item_ids).delete()


def _passages(item_id: int, source: Source, texts: list[tuple[Field, str]]) -> list[Row]:
    return [(item_id, source.value, tokens) for tokens in passages(texts)] if texts else []


def by_field(texts: Iterable[Text], vocabulary: Vocabulary) -> Iterator[tuple[Field, str]]:
    """Yield each text without its markup, with the field in which it can be searched."""
    fields = {vocabulary.dc[slug]: field for slug, field in _FIELDS.items()}
    qualified = {(vocabulary.dc[slug], q): field for (slug, q), field in _QUALIFIED_FIELDS.items()}
    for text in texts:
        where = fields.get(text.element_id) or qualified.get(
            (text.element_id, text.qualifier), Field.ANY
        )
        yield where, without_markup(text.text) if text.html else text.text


def _number(value: str) -> float | None:
    return float(value) if value[-1:].isdigit() and NUMBER.fullmatch(value) else None
