"""Lets harvesters learn when an item becomes public or stops being public."""

from django.db.models import Q, QuerySet
from django.utils import timezone

from repository.access.actors import Actor
from repository.background import rewrites
from repository.db.sql import Ids
from repository.models import AccessClass, Institution, Item
from repository.models.items import ItemQuerySet
from repository.transactions import Busy, for_institution, writing


def harvestable(actor: Actor, statuses: frozenset[str]) -> ItemQuerySet:
    """Return the items listed to the actor in those statuses, and all that were ever public.

    For an item that is not listed to the actor, a harvester may learn only that it is gone.
    Raises Busy while new rules close items that they may soon open, since those would seem gone.
    """
    if actor.policy.book.unjudged:
        raise Busy
    current = Item.objects.filter(institution=actor.institution, current=True)
    return current.filter(actor.policy.listed_items(statuses) | Q(was_public=True))


def note_changes(institution: Institution) -> None:
    """Update the date of each item that became or stopped being public since the last call.

    Rules and the calendar can do that with no write to the item.
    """
    if _changed_classes(institution):
        with for_institution(institution.pk), writing():
            changed = _changed_classes(institution)
            for is_public in (True, False):
                ids = Ids(pk for pk, (_, now) in changed.items() if now == is_public)
                AccessClass.objects.filter(pk__among=ids).update(public=is_public)
            known = Ids(pk for pk, (was, _) in changed.items() if was is not None)
            opened = Ids(pk for pk, (_, now) in changed.items() if now)
            affected = Q(access_class__among=known) | Q(
                access_class__among=opened, was_public=False
            )
            _mark_changed.start(institution.pk, Item.objects.filter(affected))


@rewrites.step("harvesting.mark_changed")
def _mark_changed(items: QuerySet[Item]) -> None:
    items.update(modified=timezone.now(), was_public=True)


@rewrites.step("harvesting.mark_modified")
def mark_modified(items: QuerySet[Item]) -> None:
    items.update(modified=timezone.now())


def _changed_classes(institution: Institution) -> dict[int, tuple[bool | None, bool]]:
    if rewrites.unfinished(institution.pk):  # A later call will see the outcome.
        return {}
    policy = Actor(institution).policy
    noted = AccessClass.objects.filter(institution=institution)
    return {
        pk: (was, is_public)
        for pk, was in noted.values_list("pk", "public")
        if pk in policy.book.facts_by_class
        and was != (is_public := policy.lists(Item(access_class_id=pk)))
    }
