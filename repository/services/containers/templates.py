"""Creates and removes template items, which hold the initial values of a collection's items.

Whoever may edit the collection edits its template, through `items.update`.
"""

from repository.access.actors import Actor
from repository.metadata.vocabulary import built_in_schema
from repository.models import Collection, Item, Status
from repository.services import numbers
from repository.services.content.editing import Edit


def ensure_unchecked(actor: Actor, collection: Collection) -> Item:
    """Return the collection's template, creating an empty one if it has none."""
    if collection.template is not None:
        return collection.template
    template = Item(
        institution=actor.institution,
        collection=collection,
        schema_id=built_in_schema(actor.institution.pk).id,
        status=Status.TEMPLATE,
    )
    numbers.assign(actor.institution, [template])
    Edit(actor, template).insert()
    collection.template = template
    collection.save(update_fields=["template"])
    return template


def remove_unchecked(collection: Collection) -> None:
    """Delete the collection's template, if it has one."""
    if template := collection.template:
        collection.template = None
        collection.save(update_fields=["template"])
        template.delete()
