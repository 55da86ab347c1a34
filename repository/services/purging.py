"""Destroying an item version for good."""

from repository.access.actors import Actor
from repository.access.classes import classify
from repository.access.privileges import PURGE_ITEM
from repository.models import Item, Status
from repository.services import locks
from repository.services.editing import elect
from repository.transactions import writing

#: What harvesters need in order to learn that an item is gone.
_REMEMBERED = (
    *("id", "institution_id", "uuid", "version", "collection_id", "schema_id", "created"),
    *("omeka_id", "dspace_id", "nnels_id", "handle", "provisional"),
)


@writing()
def purge(actor: Actor, item_id: int, claim: locks.Claim = locks.NO_CLAIM) -> None:
    """Remove the version and its files. The last version of a public item leaves a tombstone."""
    items = Item.objects.filter(institution=actor.institution).exclude(status=Status.PURGED)
    item = items.require(pk=item_id)
    actor.policy.require(PURGE_ITEM, item)
    locks.check(actor, item, claim)
    item.was_public |= actor.public.sees(item)
    tombstone = Item(
        status=Status.PURGED, was_public=True, **{name: getattr(item, name) for name in _REMEMBERED}
    )
    further_collections = list(item.also_in.all())
    elect(item, leaving=True)
    item.delete()
    if item.was_public and not Item.objects.versions_of(item).exists():
        classify(tombstone, list, actor)
        tombstone.save(force_insert=True)
        tombstone.also_in.set(further_collections)
