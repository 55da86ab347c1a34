"""This module finds the page of results that lists the same items as one of Omeka's addresses."""

from collections.abc import Callable

from django.urls import reverse

from dialects.omeka.browsing import Browse
from dialects.omeka.query import as_id, is_true
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Collection
from repository.pages.results import PAGE_SIZE
from repository.pages.searches import MAX_FILTERS, Filter, Search

#: This returns the filters that mean the same as a parameter, or None if there are none.
Translation = Callable[[Browse, str], list[Filter] | None]

_SORTS = {"added": "added", "Dublin Core,Title": "title"}
_TESTS = {"is exactly": "field", "is not exactly": "not_field"}


def same_search(browse: Browse, words: str = "") -> Search | None:
    """Return the search with the same items in the same order, or None if there is none.

    Its page holds the first item of the page that was asked for. With `words`, the best match
    comes first.
    """
    filters: list[Filter] = []
    for name in browse.filters:
        translate = _as_it_is if name in browse.plugin_filters else _TRANSLATIONS.get(name)
        if translate is None or (translated := translate(browse, name)) is None:
            return None
        filters += translated
    sort = "" if words else _SORTS.get(browse.query.get("sort_field", ""))
    if sort is None or len(filters) > MAX_FILTERS:
        return None
    if sort and browse.query.get("sort_dir") == "d":
        sort = f"-{sort}"
    path, page = reverse("pages:search"), browse.start // PAGE_SIZE + 1
    if scope := next((each for each in filters if each.name == "collection"), None):
        filters.remove(scope)
        path = reverse("pages:collection", args=[scope.value])
    return Search(path, words, tuple(filters), sort, page=page)


def _as_it_is(browse: Browse, name: str) -> list[Filter]:
    return [Filter(name, value) for value in browse.query.filled(name)]


def _tags(browse: Browse, name: str) -> list[Filter]:
    values = browse.query.filled(name)
    names = values if browse.query.is_array(name) else values[0].split(",")
    return [Filter("tag", each.strip()) for each in names if each.strip()]


def _featured(browse: Browse, name: str) -> list[Filter]:
    return [Filter("featured", "yes" if is_true(browse.query.filled(name)[-1]) else "no")]


def _collection(browse: Browse, name: str) -> list[Filter] | None:
    if omeka_id := _only_id(browse, name):
        found = Collection.objects.visible_to(browse.actor).require(omeka_id=omeka_id)
        return [Filter("collection", found.uuid)]
    return None


def _item_type(browse: Browse, name: str) -> list[Filter] | None:
    types, omeka_id = vocabulary_of(browse.actor.institution.pk).item_types, _only_id(browse, name)
    return [Filter("item_type", t.name) for t in types.values() if t.omeka_id == omeka_id] or None


def _whole_values(browse: Browse, name: str) -> list[Filter] | None:
    """Translate an advanced search if every row tests a whole value, and all of them must hold."""
    filters, vocabulary = [], vocabulary_of(browse.actor.institution.pk)
    for position, row in enumerate(browse.rows):
        element, terms = vocabulary.by_omeka_id.get(as_id(row["element_id"])), row.get("terms", "")
        is_alternative = position and row.get("joiner") == "or"
        if not (element and terms.strip() and row["type"] in _TESTS) or is_alternative:
            return None
        filters.append(Filter(_TESTS[row["type"]], f"{element.set.slug}.{element.slug}:{terms}"))
    return filters


def _only_id(browse: Browse, name: str) -> int:
    first, *others = browse.query.filled(name)
    return 0 if others else as_id(first)


#: `search` is not here, because it matches parts of words and `q` does not.
_TRANSLATIONS: dict[str, Translation] = {
    **dict.fromkeys(("tag", "tags"), _tags),
    **dict.fromkeys(("collection", "collection_id"), _collection),
    **dict.fromkeys(("type", "item_type", "item_type_id"), _item_type),
    "featured": _featured,
    "advanced": _whole_values,
}
