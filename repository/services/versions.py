"""Finding and locking single versions of items, for callers that see every version."""

from collections.abc import Iterator
from contextlib import contextmanager

from repository.access.actors import Actor
from repository.access.privileges import DISCOVER_ITEM, EDIT_ITEM, VIEW_ITEM
from repository.errors import NotFound
from repository.models import Item, Lock
from repository.models.items import ItemQuerySet
from repository.models.status import ITEM_STATUSES
from repository.services import locks
from repository.transactions import writing

#: Either lets a caller read an item's description.
READING = (VIEW_ITEM, DISCOVER_ITEM)


def of(actor: Actor, uuid: str) -> ItemQuerySet:
    """The versions of an item, rising, whoever may see them."""
    own = Item.objects.filter(institution=actor.institution, status__in=ITEM_STATUSES)
    return own.filter(uuid=uuid).order_by("version")


def highest(actor: Actor, uuid: str, **conditions: str) -> int | None:
    return of(actor, uuid).filter(**conditions).values_list("version", flat=True).last()


def require(actor: Actor, uuid: str, version: int, *privileges: str) -> Item:
    """That version, if the actor holds any of `privileges` on it, or else may read it."""
    item = of(actor, uuid).filter(version=version).first()
    if item is None:
        raise NotFound(f"There is no item '{uuid}/{version}'.")
    wanted, policy = privileges or READING, actor.policy
    if not any(policy.allows(privilege, item) for privilege in wanted):
        policy.require(wanted[0], item)
    return item


@contextmanager
def opened(actor: Actor, item_id: int, privilege: str) -> Iterator[Item]:
    """An item around which the actor may write, without changing it or minding its lock."""
    with writing():
        own = Item.objects.filter(institution=actor.institution, status__in=ITEM_STATUSES)
        item = own.require(pk=item_id)
        actor.policy.require(privilege, item)
        yield item


def lock(actor: Actor, item_id: int) -> Lock:
    with opened(actor, item_id, EDIT_ITEM) as item:
        return locks.acquire(actor, item)


def lock_of(actor: Actor, item: Item) -> Lock:
    """Only an editor may see the lock, since its uuid opens it."""
    actor.policy.require(EDIT_ITEM, item)
    if found := locks.find(item):
        return found
    raise NotFound("The item is not locked.")


def unlock(actor: Actor, item_id: int) -> None:
    """Remove the lock, whoever holds it."""
    with opened(actor, item_id, EDIT_ITEM) as item:
        lock_of(actor, item).delete()
