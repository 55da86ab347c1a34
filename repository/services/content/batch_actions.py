"""Defines the batch operations that change an item's status or collection, or destroy it."""

from dataclasses import dataclass

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.errors import WrongStatus
from repository.models import Item, Status
from repository.services.content import items, lifecycle
from repository.services.content.batches import Operation
from repository.services.content.editing import editing

#: The other operations give the item's new status as their outcome.
MOVED, PURGED = "moved", "purged"


class Publish(Operation, name="publish"):
    def apply(self, actor: Actor, item_id: int) -> str:
        with editing(actor, item_id) as edit:
            lifecycle.publish(edit)
        return str(edit.item.status)


class Withdraw(Operation, name="withdraw"):
    """Withdraws items. Withdrawing a pending new version leaves the public version alone."""

    privilege = p.SUSPEND_ITEM

    def apply(self, actor: Actor, item_id: int) -> str:
        with editing(actor, item_id, self.privilege) as edit:
            lifecycle.withdraw(edit, alone=not edit.item.current)
        return str(edit.item.status)


class Delete(Operation, name="delete"):
    """Deletes items, with all their versions unless the chosen one is a draft or not current.

    Deleting only the current version would bring an older one into view. That is wanted only when a
    draft is discarded.
    """

    privilege = p.DELETE_ITEM

    def apply(self, actor: Actor, item_id: int) -> str:
        if Item.objects.filter(pk=item_id, current=True).exclude(status=Status.DRAFT).exists():
            lifecycle.delete_every_version(actor, item_id)
        else:
            lifecycle.perform(actor, item_id, "delete")
        return Status.DELETED.value


class Restore(Operation, name="restore"):
    privilege = p.DELETE_ITEM

    def apply(self, actor: Actor, item_id: int) -> str:
        try:
            return str(lifecycle.perform(actor, item_id, "restore").status)
        except WrongStatus:
            raise WrongStatus("Only a deleted item can be restored.") from None


@dataclass(frozen=True, kw_only=True)
class Move(Operation, name="move"):
    privilege = p.MOVE_ITEM

    collection_id: int

    def apply(self, actor: Actor, item_id: int) -> str:
        with editing(actor, item_id, self.privilege) as edit:
            items.move(edit, self.collection_id)
        return MOVED


class Purge(Operation, name="purge"):
    privilege = p.PURGE_ITEM

    def apply(self, actor: Actor, item_id: int) -> str:
        lifecycle.purge(actor, item_id)
        return PURGED
