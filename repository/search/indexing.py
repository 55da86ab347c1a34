"""Writes the index, in the transaction that changes what it describes."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import compress, groupby
from operator import itemgetter

from django.db.models import Model, QuerySet

from repository.db import inserts, updates
from repository.metadata import documents
from repository.metadata.documents.generated import core_paths
from repository.metadata.identifiers import isbn_forms
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.models import Comment, ElementText, Item
from repository.models.search import FieldValue, Heading, Passage
from repository.search import headings
from repository.search.databases import PASSAGE_COLUMNS, Row, database
from repository.search.tokens import Field, passages, without_markup
from repository.search.values import ISBN_PATH, field_value_marks, number_in, path_digest, split
from repository.text import composed

Source = Passage.Source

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

    def values(self) -> list[Row]:
        """Return a row for each distinct value that none of the item's texts holds."""
        marks = field_value_marks(self.item, self.shown, self.vocabulary)
        # A qualifier or a language is an attribute, and so a further value.
        pairs = zip(self.shown, marks, strict=True)
        others = [text for text, mark in pairs if not mark or text.qualifier or text.language]
        if not (others or self.isbns or self.item.document):
            return []
        paths = core_paths(self.vocabulary)
        held = {(paths[text.element_id], text.text) for text in compress(self.shown, marks)}
        marked = documents.field_values(self.item, others)
        values = [*marked, *((ISBN_PATH, bare) for bare in self.isbns)]
        rows = (
            (self.item.pk, path_digest(path), *split(value), number_in(value))
            for path, value in values
            if (path, composed(value)) not in held
        )
        return list(dict.fromkeys(rows))

    def headings(self) -> list[Row]:
        return headings.rows(self.item.pk, self.shown, self.vocabulary.dc)

    def passages(self) -> list[Row]:
        others = [(Field.ANY, text) for text in (*self.isbns, *documents.indexed_text(self.item))]
        record = [*by_field(self.shown, self.vocabulary), *others]
        rows = _passages(self.item.pk, Source.RECORD, record)
        if self.hidden:
            hidden = [(Field.ANY, words) for _, words in by_field(self.hidden, self.vocabulary)]
            rows += _passages(self.item.pk, Source.HIDDEN, hidden)
        return rows


#: Each entry gives a plain table of the index, its columns, and the method that builds its rows.
TABLES: list[tuple[type[Model], tuple[str, ...], Callable[[IndexedItem], Iterable[Row]]]] = [
    (Heading, headings.COLUMNS, IndexedItem.headings),
    (FieldValue, ("item_id", "path", "head", "tail", "number"), IndexedItem.values),
]


def indexed_items(entries: Sequence[tuple[Item, Sequence[Text]]]) -> list[IndexedItem]:
    vocabularies = {pk: vocabulary_of(pk) for pk in {item.institution_id for item, _ in entries}}
    return [IndexedItem(item, texts, vocabularies[item.institution_id]) for item, texts in entries]


def index(entries: Sequence[tuple[Item, Sequence[Text]]], *, new: bool = False) -> None:
    """Index saved items, each with all its texts. Pass `new` if both were only just stored."""
    items, ids = indexed_items(entries), [item.pk for item, _ in entries]
    for model, columns, rows_of in TABLES:
        if not new:
            model._default_manager.filter(item__in=ids).delete()
        inserts.insert(model, columns, [row for item in items for row in rows_of(item)])
    rows = [row for item in items for row in item.passages()]
    if new:
        database().add_passages(rows)
    else:
        stored = Passage.objects.filter(item__in=ids, source__in=[Source.RECORD, Source.HIDDEN])
        replace_passages(stored, rows)
        updates.update_instances(wrongly_marked_texts(items), ["is_field_value"])


def replace_passages(stored: QuerySet[Passage], rows: Sequence[Row]) -> None:
    """Replace the stored passages by rows of PASSAGE_COLUMNS. Those that are the same stay."""
    missing, outdated = compare_passages(stored, rows)
    if outdated:
        Passage.objects.filter(pk__in=outdated).delete()
    database().add_passages(missing)


def compare_passages(
    stored: QuerySet[Passage], rows: Sequence[Row]
) -> tuple[list[Row], dict[int, int]]:
    """Return the rows that are not stored, and the item of each stored passage that is no row."""
    wanted = {(*row[:-1], database().stored_tokens(row[-1])): row for row in rows}
    found = {row[0]: row[1:] for row in stored.values_list("pk", *PASSAGE_COLUMNS)}
    kept = set(found.values())
    return (
        [row for key, row in wanted.items() if key not in kept],
        {pk: key[0] for pk, key in found.items() if key not in wanted},
    )


def wrongly_marked_texts(items: Sequence[IndexedItem]) -> list[ElementText]:
    """Return a corrected instance for each text of these items whose `is_field_value` is wrong."""
    by_id = {each.item.pk: each for each in items}
    columns = ("pk", "item", "is_field_value", "element", "text", "qualifier")
    rows = ElementText.objects.filter(item__in=by_id).values_list(*columns)
    corrected = []
    for pk, item_id, is_marked, *text in rows:
        each = by_id[item_id]
        if field_value_marks(each.item, [Text(*text)], each.vocabulary) != [bool(is_marked)]:
            corrected.append(ElementText(pk=pk, item_id=item_id, is_field_value=not is_marked))
    return corrected


def comments_changed(item: Item) -> None:
    index_comments([item.pk])


def index_comments(item_ids: Sequence[int]) -> None:
    stored = Passage.objects.filter(item__in=item_ids, source=Source.COMMENTS)
    replace_passages(stored, comment_passages(item_ids))


def comment_passages(item_ids: Sequence[int]) -> list[Row]:
    comments = Comment.objects.filter(item__in=item_ids).order_by("item", "pk")
    return [
        row
        for pk, group in groupby(comments.values_list("item", "text"), itemgetter(0))
        for row in _passages(pk, Source.COMMENTS, [(Field.ANY, text) for _, text in group])
    ]


def _passages(item_id: int, source: Source, texts: list[tuple[Field, str]]) -> list[Row]:
    return [(item_id, None, int(source), tokens) for tokens in passages(texts)]


def by_field(texts: Iterable[Text], vocabulary: Vocabulary) -> list[tuple[Field, str]]:
    """Return each text without its markup, with the field in which it can be searched."""
    (fields, qualified), anywhere = _fields_of(vocabulary), Field.ANY
    return [
        (
            fields.get(element_id) or qualified.get((element_id, qualifier), anywhere),
            without_markup(text) if html else text,
        )
        for element_id, text, qualifier, _, html, _, _ in texts
    ]


@lru_cache(maxsize=16)
def _fields_of(vocabulary: Vocabulary) -> tuple[dict[int, Field], dict[tuple[int, str], Field]]:
    dc = vocabulary.dc
    return (
        {dc[slug]: field for slug, field in _FIELDS.items()},
        {(dc[slug], qualifier): field for (slug, qualifier), field in _QUALIFIED_FIELDS.items()},
    )
