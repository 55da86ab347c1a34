"""The item list. Its searching, filtering and paging all use database indexes."""

from abc import ABC, abstractmethod
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from repository import search
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.admin import labels
from repository.admin.base import actor_of
from repository.admin.items.selection import Selection
from repository.errors import Invalid
from repository.metadata.vocabulary import vocabulary_of
from repository.models import AccountRole, Item
from repository.models.items import ItemQuerySet
from repository.models.status import UNDELETED
from repository.pages.listing import cards
from repository.paging import cut
from repository.services import numbers
from repository.structure import structure_of

#: Each sort column maps to the column that follows it in its index.
_TIE_BREAKS = {"title_key": "omeka_id", "modified": "id"}


def admin_items(actor: Actor) -> ItemQuerySet:
    """Return the items that the admin lists for an actor, before visibility is applied.

    A member gets only the items that they own or may edit. The rest are on the public pages.
    """
    if actor.is_at_least(AccountRole.RESEARCHER):
        return Item.objects.all()
    return Item.objects.filter(Q(owner=actor.user_id) | actor.policy.items(EDIT_ITEM))


def matching(actor: Actor, words: str) -> Q:
    """Return a filter for the item with that handle or uuid, or else for a word search.

    Raises Invalid.
    """
    own = Item.objects.filter(institution=actor.institution)
    by_handle = numbers.with_handle(actor.institution, Item, words)
    for named in (by_handle & Q(current=True), Q(uuid=words)):
        if uuid := own.filter(named).values_list("uuid", flat=True)[:1]:
            return Q(uuid=uuid[0])
    return search.matching(search.parse_plain(words), actor)


class _Filter(admin.SimpleListFilter, ABC):
    @abstractmethod
    def choices_for(self, actor: Actor) -> dict[str, str]: ...

    @abstractmethod
    def narrow(self, actor: Actor, items: Any, choice: str) -> Any: ...

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return list(self.choices_for(actor_of(request)).items())

    def queryset(self, request: HttpRequest, queryset: QuerySet[Item]) -> Any:
        choice = self.value()
        if choice is None:
            return queryset
        if choice not in dict(self.lookup_choices):
            raise IncorrectLookupParameters
        return self.narrow(actor_of(request), queryset, choice)


class StatusFilter(_Filter):
    """Filters by status, across all versions. Without it, the list has one version of each item."""

    title = parameter_name = "status"

    def choices_for(self, actor: Actor) -> dict[str, str]:
        return labels.STATUSES

    def narrow(self, actor: Actor, items: Any, choice: str) -> Any:
        return items.visible_to(actor, statuses=frozenset({choice}))

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        if self.value() is None:
            return queryset.shown_to(actor_of(request), UNDELETED)
        return super().queryset(request, queryset)


class OwnerFilter(_Filter):
    title = parameter_name = "owner"

    def choices_for(self, actor: Actor) -> dict[str, str]:
        return {"me": "Mine"}

    def narrow(self, actor: Actor, items: Any, choice: str) -> Any:
        return items.filter(owner=actor.user_id)


class CollectionFilter(_Filter):
    title = parameter_name = "collection"

    def choices_for(self, actor: Actor) -> dict[str, str]:
        known = structure_of(actor.institution.pk).collections
        shown = sorted(
            (known[pk] for pk in actor.policy.collection_ids()), key=lambda c: c.name_key
        )
        return {str(each.id): each.name or "Untitled" for each in shown} | {"none": "In none"}

    def narrow(self, actor: Actor, items: Any, choice: str) -> Any:
        return items.filter(collection=None) if choice == "none" else items.listed_in([int(choice)])


class TypeFilter(_Filter):
    title = parameter_name = "type"

    def choices_for(self, actor: Actor) -> dict[str, str]:
        types = vocabulary_of(actor.institution.pk).item_types.values()
        return {str(each.id): each.name for each in sorted(types, key=lambda each: each.name)}

    def narrow(self, actor: Actor, items: Any, choice: str) -> Any:
        return items.filter(item_type=int(choice))


FILTERS = (StatusFilter, OwnerFilter, CollectionFilter, TypeFilter)


class IndexPaginator(Paginator[Item]):
    """A paginator that finds a page's ids in the index first, and only then reads the rows."""

    def page(self, number: int | float | str) -> Page[Item]:
        number = self.validate_number(number)
        ordered: Any = self.object_list
        stop = number * self.per_page
        ids = cut(ordered.values_list("pk", flat=True), stop - self.per_page, stop)
        found = Item.objects.defer("document").in_bulk(ids)
        return Page([found[pk] for pk in ids if pk in found], number, self)


class ItemList(ChangeList):
    def get_ordering(self, request: HttpRequest, queryset: QuerySet[Item]) -> list[Any]:
        first = str(super().get_ordering(request, queryset)[0])
        column = first.removeprefix("-")
        return [first, first.replace(column, _TIE_BREAKS.get(column, "id"))]

    def get_results(self, request: HttpRequest) -> None:
        try:
            with search.time_limit():
                super().get_results(request)
                rows = list(self.result_list)
        except Invalid as error:
            messages.error(request, error.message)
            self.queryset, rows = self.queryset.none(), []
            super().get_results(request)
        actor = actor_of(request)
        policy, public = actor.policy, actor.public
        self.selection = Selection(request.GET.urlencode())
        self.may_edit = policy.holds_anywhere(EDIT_ITEM)
        structure = structure_of(actor.institution.pk)
        by_id = {card.item.id: card for card in cards(actor, [row.pk for row in rows])}
        self.result_list = [row for row in rows if row.pk in by_id]
        for row in self.result_list:
            is_shown = row.collection_id in policy.collection_ids()
            row.card, row.is_public = by_id[row.pk], public.sees(row)
            row.collection_name = structure.collection(row.collection_id).name if is_shown else None
