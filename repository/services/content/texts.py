"""Stores the texts of items, collections and files."""

from collections.abc import Callable, Iterable, Sequence

from django.dispatch import Signal

from repository.db import inserts
from repository.errors import Invalid
from repository.metadata import citation
from repository.metadata.markup import plain
from repository.metadata.texts import Text, main_value
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.models import Bitstream, Collection, ElementText, Item
from repository.search.values import field_value_marks
from repository.text import folded_copy, natural_key, sort_key, storable

Described = Item | Collection | Bitstream

#: This is sent in the transaction that stores texts, with their records' model and the `entries`.
stored = Signal()

#: `copy_for_lists` sets these columns of an item.
LIST_COLUMNS = ("title", "title_key", "title_order", "year", "month_day", "accessioned")


def cleaned(texts: Iterable[Text], vocabulary: Vocabulary) -> list[Text]:
    """Return the values in a form that can be stored, without the empty ones."""
    kept = []
    for text in texts:
        if text.element_id not in vocabulary.elements:
            raise Invalid("A value names an element that does not exist.")
        words = (text.text, text.qualifier, text.language, text.authority)
        if not "".join(words).isprintable():
            value, qualifier, language, authority = map(storable, words)
            text = text._replace(
                text=value, qualifier=qualifier, language=language, authority=authority
            )
        if text.text:
            kept.append(text)
    return kept


def hiding_for(model: type[Described], vocabulary: Vocabulary) -> Callable[[Text], bool]:
    """Return the test for whether a value of this model is hidden.

    Staff's choices apply only to items, since no page would show editors the hidden values of other
    records.
    """
    return (vocabulary if model is Item else vocabulary.unhidden).is_hidden


def insert_unchecked(entries: Sequence[tuple[Described, Sequence[Text]]]) -> None:
    """Store the cleaned texts of saved records of one model that have none yet."""
    if not entries:
        return
    first = entries[0][0]
    vocabulary = vocabulary_of(first.institution_id)
    is_hidden = hiding_for(type(first), vocabulary)
    derived = ("hidden", "folded_copy", "is_field_value")
    inserts.insert(
        ElementText,
        (f"{first._meta.model_name}_id", "position", *derived, *Text._fields),
        [
            (pk, position, is_hidden(text), folded_copy(text.text), marks[position], *text)
            for record, texts in entries
            for pk, marks in [(record.pk, field_value_marks(record, texts, vocabulary))]
            for position, text in enumerate(texts)
        ],
    )
    stored.send(type(first), entries=entries)


def replace_unchecked(record: Described, texts: Sequence[Text]) -> None:
    record.texts.all().delete()
    insert_unchecked([(record, texts)])


def copy_for_lists(item: Item, texts: Sequence[Text], vocabulary: Vocabulary) -> None:
    """Set the columns by which lists show and sort the item."""
    shown = vocabulary.shown(texts)
    title = main_value(shown, vocabulary.dc["title"])
    item.title = plain(title) if title else ""
    item.title_key = sort_key(item.title) if title else None
    item.title_order = natural_key(item.title) if title else None
    item.year, item.month_day = citation.date_key(shown, vocabulary.dc)
    item.accessioned = citation.moment(citation.first(shown, vocabulary.dc, "date.accessioned"))
