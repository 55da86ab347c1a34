"""Hides fields from all but an item's editors, and updates the items that use them."""

from collections.abc import Iterable
from operator import attrgetter

from django.db.models import F, QuerySet
from django.utils import timezone

from repository import search, validators
from repository.access.actors import Actor
from repository.background import rewrites
from repository.db.sql import Ids
from repository.errors import Invalid
from repository.metadata import documents
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.models import AccountRole, Element, ElementText, Item, Status
from repository.paging import batches
from repository.records import texts as text_records
from repository.services.content import texts
from repository.text import storable
from repository.transactions import writing


@writing()
def set_hidden(actor: Actor, element_id: int, qualifiers: Iterable[str]) -> None:
    """Hide just these fields of an element. A blank qualifier is the unqualified field."""
    element: Element = Element.objects.require(institution=actor.institution, pk=element_id)
    actor.require_role(AccountRole.ADMIN)
    was = vocabulary_of(element.institution_id)
    wanted = checked(was, element.pk, qualifiers)
    if wanted != element.hidden_qualifiers:
        element.hidden_qualifiers = wanted
        element.save(update_fields=["hidden_qualifiers"])
        _update_items(element, was)


def checked(vocabulary: Vocabulary, element_id: int, qualifiers: Iterable[str]) -> list[str]:
    """Return the qualifiers as they are stored. Raises Invalid if a field cannot be hidden."""
    wanted = sorted({storable(qualifier).strip().lower() for qualifier in qualifiers})
    if element_id == vocabulary.dc["title"] and "" in wanted:
        raise Invalid("The unqualified title cannot be hidden: every list names an item by it.")
    if any(len(qualifier) > validators.LONGEST for qualifier in wanted):
        raise Invalid(f"A qualifier may have at most {validators.LONGEST} characters.")
    if "*" in wanted:
        raise Invalid("* does not stand for every qualifier. Name each one.")
    return wanted


def caveat(element_id: int) -> str:
    """Return a warning if XML under a site's own schema still shows the hidden values."""
    holding = _items(ElementText.objects.filter(element=element_id, hidden=True))
    number = sum(
        any(text.element_id == element_id for text in documents.exposed(item))
        for batch in batches(holding.exclude(document=""))
        for item in Item.objects.filter(pk__in=batch)
    )
    if not number:
        return ""
    return (
        f"The field is part of the XML of {number} {'item' if number == 1 else 'items'}. "
        "EQUELLA still shows that XML whole, and a search may match it."
    )


def _items(values: QuerySet[ElementText]) -> QuerySet[Item]:
    return Item.objects.filter(pk__in=values.values("item")).order_by("pk")


def _update_items(element: Element, was: Vocabulary) -> None:
    now = vocabulary_of(element.institution_id)
    values = element.texts.filter(item__isnull=False)
    used = [Text(element.pk, "", q) for q in values.values_list("qualifier", flat=True).distinct()]
    changed = [text.qualifier for text in used if now.is_hidden(text) != was.is_hidden(text)]
    hidden_before = [(pk, sorted(qualifiers)) for pk, qualifiers in was.hidden.items()]
    items = _items(values.filter(qualifier__in=changed))
    _follow_hiding.start(element.institution_id, items, element.institution_id, hidden_before)


@rewrites.step("fields.hide")
def _follow_hiding(
    batch: QuerySet[Item], institution_id: int, hidden_before: list[tuple[int, list[str]]]
) -> None:
    now, items = vocabulary_of(institution_id), list(batch)
    was = now.with_hidden(dict(hidden_before))
    stored = text_records.of_items([item.pk for item in items], with_hidden=True)
    values = ElementText.objects.filter(item__in=items)
    flips = [
        pk
        for pk, element_id, qualifier, hidden in values.values_list(
            "pk", "element", "qualifier", "hidden"
        )
        if now.is_hidden(Text(element_id, "", qualifier)) != hidden
    ]
    ElementText.objects.filter(pk__among=Ids(flips)).update(hidden=~F("hidden"))
    columns = ("document", *texts.LIST_COLUMNS)
    state_of = attrgetter(*columns)
    for item in items:
        before = state_of(item)
        item.document = documents.follow_hiding(item, stored[item.pk], was)
        texts.copy_for_lists(item, stored[item.pk], now)
        if state_of(item) != before:
            item.save(update_fields=columns)
    batch.update(modified=timezone.now())  # So harvesters fetch the items again.
    search.index([(item, stored[item.pk]) for item in items if item.status != Status.TEMPLATE])
