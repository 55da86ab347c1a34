"""Applies the words and filters of a search to the items that the visitor may list."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from repository import hooks, search
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.metadata.languages import language_code
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, ElementText, Item, Tagging
from repository.models.items import ItemQuerySet, listed_in
from repository.models.search import Heading
from repository.models.status import PUBLISHED
from repository.pages import labels
from repository.pages.periods import Period
from repository.pages.searches import MAX_FILTERS, NOT, Filter, Search
from repository.registry import dialects
from repository.search.headings import Kind, key_of, with_heading
from repository.search.substrings import among_texts_containing
from repository.structure import structure_of
from repository.text import caseless, folded, natural_key

_YEARS = re.compile(r"([0-9]{1,4})|([0-9]{0,4})\.\.([0-9]{0,4})")
_FIELD = re.compile(r"([^.]+)\.([^.]+)(?:\.(.+))?")
_LAST_CHARACTER = "\U0010ffff"


class Condition(NamedTuple):
    test: Q
    #: This is the filter's value as readers see it.
    text: str


class Chip(NamedTuple):
    """A filter in force, with the URL that removes it."""

    label: str
    text: str
    url: str


class Selection(NamedTuple):
    items: ItemQuerySet
    #: These are the items that pass the filters, whatever their words.
    filtered: ItemQuerySet
    query: search.Query
    chips: list[Chip]
    #: This says what is wrong with the query, if it had to be read as plain words.
    mistake: str


def select(actor: Actor, asked: Search, scope: Filter | None = None) -> Selection:
    """Find the items of a search, within `scope`. Raises Invalid with a message for the visitor."""
    items, chips = Item.objects.listed_to(actor, PUBLISHED), []
    kinds = added_filters(actor) | _KINDS
    if scope:
        items = items.filter(kinds[scope.name][1](actor, scope.value).test)
    for each in asked.filters:
        label, build = kinds[each.name.removeprefix(NOT)]
        test, text = build(actor, each.value)
        if each.name.startswith(NOT):
            test, text = ~test, _("not %(value)s") % {"value": text}
        items = items.filter(test)
        chips.append(Chip(str(label), text, asked.toggled(each)))
    query, mistake = _parse(asked.words)
    matching = items.filter(search.matching(query, actor)) if asked.words else items
    return Selection(matching, items, query, chips, mistake)


def _parse(words: str) -> tuple[search.Query, str]:
    """Fall back on plain words, since a stray quote or bracket is often part of a pasted title."""
    try:
        return search.parse_page(words), ""
    except Invalid as error:
        return search.parse_plain(words), _(error.message)


def plugin_filters(actor: Actor) -> dict[str, tuple[StrOrPromise, Callable[..., Condition]]]:
    """Return the label and the function of each filter that plugins add, by its parameter."""
    added = hooks.active("browse_filter", actor.institution)
    return {parameter: (label, function) for function, parameter, label in added}


def added_filters(actor: Actor) -> dict[str, tuple[StrOrPromise, Callable[..., Condition]]]:
    """Return the filters of plugins, and those that dialects add for their old addresses."""
    kinds = {name: kind for app in dialects().values() for name, kind in app.filters().items()}
    return kinds | plugin_filters(actor)


def _collection(actor: Actor, uuid: str) -> Condition:
    found = structure_of(actor.institution.pk).collections_by_uuid.get(uuid)
    if not found or found.id is None or found.id not in actor.policy.collection_ids():
        raise Invalid(_("There is no such collection, or it is not public."))
    return Condition(listed_in([found.id]), found.name)


def _community(actor: Actor, uuid: str) -> Condition:
    structure, visible = structure_of(actor.institution.pk), actor.policy.collection_ids()
    for community in structure.communities.values():
        if community.uuid == uuid:
            below = [pk for pk in structure.collections_below(community.id) if pk in visible]
            return Condition(listed_in(below), community.name)
    raise Invalid(_("There is no such community."))


def _heading(kind: Kind, actor: Actor, value: str) -> Condition:
    return Condition(with_heading(kind, value), value)


def _language(actor: Actor, value: str) -> Condition:
    return Condition(with_heading(Kind.LANGUAGE, value), labels.language_name(language_code(value)))


def _type(actor: Actor, value: str) -> Condition:
    filed = Heading.objects.filter(kind=Kind.TYPE, key=key_of(Kind.TYPE, value)).values("item")
    # Given two filters joined by `|`, the database could not start from these items.
    return Condition(Q(pk__in=filed.union(_of_item_type(actor, value), all=True)), value)


def _item_type(actor: Actor, name: str) -> Condition:
    return Condition(Q(pk__in=_of_item_type(actor, name)), name)


def _of_item_type(actor: Actor, name: str) -> QuerySet[Item, Any]:
    types, key = vocabulary_of(actor.institution.pk).item_types, key_of(Kind.TYPE, name)
    ids = [pk for pk, each in types.items() if key_of(Kind.TYPE, each.name) == key]
    return Item.objects.filter(item_type__in=ids).values("pk")


def _tag(actor: Actor, name: str) -> Condition:
    tagged = Tagging.objects.filter(
        tag__institution=actor.institution, tag__name_key=caseless(name)
    )
    return Condition(Q(pk__in=tagged.values("item")), name)


def _year(actor: Actor, value: str) -> Condition:
    """Take one year, or a range such as `1990..1999`, from which either end may be missing."""
    if not (match := _YEARS.fullmatch(value)) or value == "..":
        raise Invalid(_("Give each year in up to four digits, such as 1984."))
    first, last = match[1] or match[2], match[1] or match[3]
    years = int(first or 0), int(last or 9999)
    if years[0] > years[1]:
        raise Invalid(_("The first year must not be after the last."))
    if not (first and last):
        text = (_("from %(year)s") if first else _("up to %(year)s")) % {"year": first or last}
    else:
        text = first if first == last else f"{first}\N{EN DASH}{last}"
    return Condition(Q(year__range=years), text)


def _yes_or_no(name: str, test: Q, actor: Actor, value: str) -> Condition:
    if value not in ("yes", "no"):
        details = {"name": name, "value": value, "allowed": "yes, no"}
        raise Invalid(_("“%(name)s” cannot be “%(value)s”. Use one of: %(allowed)s.") % details)
    return Condition(test, _("Yes")) if value == "yes" else Condition(~test, _("No"))


def _value(column: str, form: Callable[[str], str], actor: Actor, value: str) -> Condition:
    """Take a field and its whole value, as in `dc.publisher:Tide Press`.

    A field without a qualifier stands for all of its qualifiers. Several fields may be separated by
    commas. Hidden values never match.
    """
    names, _colon, text = value.partition(":")
    vocabulary, in_fields, elements = vocabulary_of(actor.institution.pk), Q(), []
    for name in names.split(",", MAX_FILTERS):
        match = _FIELD.fullmatch(name)
        if not (text and match and (element := vocabulary.field(match[1], match[2]))):
            raise Invalid(_("Name a field and then its value, as in dc.publisher:Tide Press."))
        in_fields |= Q(element=element.id) & (Q(qualifier__iexact=match[3]) if match[3] else Q())
        elements.append(element.name)
    texts = ElementText.objects.filter(
        Q((column, form(text))), in_fields, hidden=False, item__isnull=False
    )
    if column == "folded":
        texts = texts.filter(among_texts_containing(form(text)))
    return Condition(Q(pk__in=texts.values("item")), f"{text} ({', '.join(elements)})")


def _title_from(actor: Actor, start: str) -> Condition:
    return Condition(Q(title_order__gte=natural_key(start)), start)


def _title_to(actor: Actor, end: str) -> Condition:
    return Condition(Q(title_order__lte=natural_key(end) + _LAST_CHARACTER), end)


def _issued(actor: Actor, value: str) -> Condition:
    return Condition(Period.parse(value).issued(), value)


def _accessioned(actor: Actor, value: str) -> Condition:
    return Condition(Period.parse(value).accessioned(), value)


def _modified(actor: Actor, value: str) -> Condition:
    return Condition(Period.parse(value).modified(ZoneInfo(actor.institution.time_zone)), value)


_HAS_FILES = Q(Exists(Bitstream.objects.filter(item=OuterRef("pk"), is_content=True)))
_KINDS: dict[str, tuple[StrOrPromise, Callable[[Actor, str], Condition]]] = {
    "collection": (gettext_lazy("Collection"), _collection),
    "community": (gettext_lazy("Community"), _community),
    "author": (gettext_lazy("Author"), partial(_heading, Kind.AUTHOR)),
    "subject": (gettext_lazy("Subject"), partial(_heading, Kind.SUBJECT)),
    "type": (gettext_lazy("Type"), _type),
    "language": (gettext_lazy("Language"), _language),
    "tag": (gettext_lazy("Tag"), _tag),
    "year": (gettext_lazy("Year"), _year),
    "files": (gettext_lazy("Files"), partial(_yes_or_no, "files", _HAS_FILES)),
    "featured": (gettext_lazy("Featured"), partial(_yes_or_no, "featured", Q(featured=True))),
    "item_type": (gettext_lazy("Type"), _item_type),
    "field": (gettext_lazy("Field"), partial(_value, "folded", folded)),
    "authority": (gettext_lazy("Authority"), partial(_value, "authority", str)),
    "title_from": (gettext_lazy("Titles from"), _title_from),
    "title_to": (gettext_lazy("Titles up to"), _title_to),
    "date": (gettext_lazy("Date"), _issued),
    "accessioned": (gettext_lazy("Accessioned"), _accessioned),
    "modified": (gettext_lazy("Last changed"), _modified),
}


def label_of(name: str) -> str:
    return str(_KINDS[name][0])
