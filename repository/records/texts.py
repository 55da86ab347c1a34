"""Loads the metadata values of items, collections and files."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import groupby
from operator import itemgetter

from repository.db.sql import Fetch
from repository.metadata.texts import Text
from repository.models import ElementText

TextsById = defaultdict[int, list[Text]]


def _fetch(record: str, **conditions: bool) -> Fetch:
    return Fetch(
        record,
        lambda: (
            ElementText.objects.filter(**conditions)
            .order_by(f"{record}_id", "position")
            .values_list(f"{record}_id", *Text._fields)
        ),
    )


_OF_ITEMS = _fetch("item", hidden=False)
_OF_ITEMS_WITH_HIDDEN = _fetch("item")
_OF_COLLECTIONS = _fetch("collection")
_SHOWN_OF_COLLECTIONS = _fetch("collection", hidden=False)
_OF_FILES = _fetch("bitstream")
_SHOWN_OF_FILES = _fetch("bitstream", hidden=False)


#: This is `Text._make` without a Python call for each of a page's hundreds of values.
_as_text = partial(tuple.__new__, Text)
_record_id, _rest = itemgetter(0), itemgetter(slice(1, None))


def _grouped(fetch: Fetch, ids: Iterable[int]) -> TextsById:
    texts: TextsById = defaultdict(list)
    for record_id, rows in groupby(fetch(ids), _record_id):
        texts[record_id] = list(map(_as_text, map(_rest, rows)))
    return texts


def of_items(ids: Iterable[int], *, with_hidden: bool = False) -> TextsById:
    """Return each item's texts. Pass `with_hidden` only for someone who may edit the items."""
    return _grouped(_OF_ITEMS_WITH_HIDDEN if with_hidden else _OF_ITEMS, ids)


def of_collections(ids: Iterable[int]) -> TextsById:
    return _grouped(_OF_COLLECTIONS, ids)


def shown_of_collections(ids: Iterable[int]) -> TextsById:
    return _grouped(_SHOWN_OF_COLLECTIONS, ids)


def of_files(ids: Iterable[int]) -> TextsById:
    return _grouped(_OF_FILES, ids)


def shown_of_files(ids: Iterable[int]) -> TextsById:
    return _grouped(_SHOWN_OF_FILES, ids)
