"""Lets harvesters learn when an item becomes public or stops being public."""

from django.db.models import Q
from django.utils import timezone

from repository.access.actors import Actor
from repository.models import AccessClass, Institution, Item
from repository.models.items import ItemQuerySet
from repository.transactions import writing


def harvestable(actor: Actor, statuses: frozenset[str]) -> ItemQuerySet:
    """Return the items listed to the actor in those statuses, and all that were ever public.

    For an item that is not listed to the actor, a harvester may learn only that it is gone.
    """
    current = Item.objects.filter(institution=actor.institution, current=True)
    return current.filter(actor.policy.listed_items(statuses) | Q(was_public=True))


def note_changes(institution: Institution) -> None:
    """Update the date of each item that became or stopped being public since the last call.

    Rules and the calendar can do that with no write to the item.
    """
    if _changed_classes(institution):
        with writing():
            for class_id, (was, is_public) in _changed_classes(institution).items():
                AccessClass.objects.filter(pk=class_id).update(public=is_public)
                items = Item.objects.filter(access_class_id=class_id)
                if was is not None:
                    items.update(modified=timezone.now(), was_public=True)
                elif is_public:
                    items.filter(was_public=False).update(modified=timezone.now(), was_public=True)


def _changed_classes(institution: Institution) -> dict[int, tuple[bool | None, bool]]:
    policy = Actor(institution).policy
    noted = AccessClass.objects.filter(institution=institution)
    return {
        pk: (was, is_public)
        for pk, was in noted.values_list("pk", "public")
        if pk in policy.book.facts_by_class
        and was != (is_public := policy.lists(Item(access_class_id=pk)))
    }
