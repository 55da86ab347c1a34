"""Selects the values of one field across many items, and counts the distinct ones."""

from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Value

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary
from repository.models import ElementText, Item, Tagging
from repository.text import folded


class Field(NamedTuple):
    """An element, or None for all of them, and a qualifier, or blank for all of them.

    A hidden field is included only where both its element and its own qualifier are named. So a
    change to every Description leaves the provenance notes alone.
    """

    element_id: int | None
    qualifier: str = ""

    def includes(self, text: Text, vocabulary: Vocabulary) -> bool:
        is_hidden = vocabulary.is_hidden(text)
        if self.element_id is None:
            return not is_hidden
        is_named = text.qualifier.lower() == self.qualifier.lower()
        return text.element_id == self.element_id and (
            is_named or not (self.qualifier or is_hidden)
        )

    def values(self, actor: Actor) -> QuerySet[ElementText]:
        """Return the stored values that `includes` accepts, less those hidden from the actor."""
        if self.element_id is None:
            return ElementText.objects.filter(hidden=False)
        named = Q(qualifier__iexact=self.qualifier)
        editable = Item.objects.visible_to(actor, EDIT_ITEM).filter(pk=OuterRef("item"))
        shown = Q(hidden=False) | (named & Exists(editable))
        values = ElementText.objects.filter(shown, element=self.element_id)
        return values.filter(named) if self.qualifier else values


#: Each row has a value, the number of items that have it, and how often it is HTML.
Counts = QuerySet[Any, tuple[str, int, int]]


def of_field(actor: Actor, items: QuerySet[Item], field: Field, containing: str = "") -> Counts:
    """Count these items by each distinct value of a field, in alphabetical order."""
    values = field.values(actor).filter(item__in=items.order_by().values("pk"))
    if containing:
        values = values.filter(folded__contains=folded(containing))
    counted = values.values("folded", "text").annotate(
        items=Count("item", distinct=True), as_html=Count("pk", filter=Q(html=True))
    )
    return counted.order_by("folded", "text").values_list("text", "items", "as_html")


def of_tags(items: QuerySet[Item], containing: str = "") -> Counts:
    """Count these items by tag, in alphabetical order."""
    taggings = Tagging.objects.filter(item__in=items.order_by().values("pk"))
    if containing:
        taggings = taggings.filter(tag__folded__contains=folded(containing))
    counted = taggings.values("tag__folded", "tag__name").annotate(
        items=Count("item"), as_html=Value(0)
    )
    return counted.order_by("tag__folded", "tag__name").values_list("tag__name", "items", "as_html")
