"""Turns the counts of a list's values into the links that narrow it."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from repository.access.actors import Actor
from repository.pages import labels
from repository.pages.filters import label_of
from repository.pages.outline import listed_collections
from repository.pages.searches import Filter, Search
from repository.search.counting import MAX_VALUES, Counts, Entry
from repository.search.headings import Kind

#: With more different years than this, the facet offers decades.
MAX_YEARS = 10
#: These facets have a browse list, named in the plural, with the values that they have no room for.
_BROWSABLE = ("collection", "author", "subject", "tag", "year")

#: This is the value of a filter, its text for readers, and its number of items.
_Value = tuple[str, str, int]


class Choice(NamedTuple):
    text: str
    number: int
    url: str
    is_chosen: bool


class Facet(NamedTuple):
    name: str
    label: str
    choices: list[Choice]
    browse_url: str


def facets_of(actor: Actor, asked: Search, scope: Filter | None, counts: Counts) -> list[Facet]:
    """Return the facets that have anything to offer. Each lists its chosen values first."""
    headings = counts.headings
    values: dict[str, list[_Value]] = {
        "collection": _collections(actor, counts.collections),
        "type": _named(headings[Kind.TYPE]),
        "year": _years(counts.years),
        "author": _named(headings[Kind.AUTHOR]),
        "subject": _named(headings[Kind.SUBJECT]),
        "tag": _named(counts.tags),
        "language": _named(headings[Kind.LANGUAGE], labels.language_name),
        "files": [
            ("yes", _("With files"), counts.with_files),
            ("no", _("Without files"), counts.total - counts.with_files),
        ],
    }
    facets = []
    for name, offered in values.items():
        choices = [
            Choice(text, number, asked.toggled(choice), asked.has(choice))
            for value, text, number in offered
            if number and (choice := Filter(name, value)) != scope
        ]
        if choices:
            choices.sort(key=lambda choice: not choice.is_chosen)
            facets.append(Facet(name, label_of(name), choices, _browse_url(name, asked, scope)))
    return facets


def _named(entries: list[Entry], reword: Callable[[str], str] = str) -> list[_Value]:
    return [(entry.label, reword(entry.label), entry.number) for entry in entries]


def _collections(actor: Actor, counts: Counter[int]) -> list[_Value]:
    found = [each for pk, each in listed_collections(actor).items() if pk in counts]
    values = [(each.uuid, each.name or _("Untitled"), counts[each.id or 0]) for each in found]
    return sorted(values, key=lambda value: -value[2])[:MAX_VALUES]


def _years(counts: Counter[int]) -> list[_Value]:
    if len(counts) <= MAX_YEARS:
        return [(str(year), str(year), counts[year]) for year in sorted(counts, reverse=True)]
    decades: Counter[int] = Counter()
    for year, number in counts.items():
        decades[year - year % 10] += number
    return [
        (f"{start}..{start + 9}", f"{start}\N{EN DASH}{start + 9}", decades[start])
        for start in sorted(decades, reverse=True)[:MAX_VALUES]
    ]


def _browse_url(name: str, asked: Search, scope: Filter | None) -> str:
    if name not in _BROWSABLE:
        return ""
    filters = (scope, *asked.filters) if scope else asked.filters
    return Search(reverse("pages:browse", args=[f"{name}s"]), asked.words, filters).url()
