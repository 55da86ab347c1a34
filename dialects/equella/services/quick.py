"""A quick contribution makes an item from one file, as Moodle's drag and drop does."""

from collections.abc import Iterable, Sequence

from repository.access.actors import Actor
from repository.access.privileges import CREATE_ITEM
from repository.errors import Invalid
from repository.metadata.documents.nodes import composed_of
from repository.metadata.vocabulary import schema_for
from repository.models import Attachment, Item
from repository.models.status import UNDELETED
from repository.services.content import contributions, filesets
from repository.services.content.attachments import Listing
from repository.services.content.contributions import Contribution, Placing
from repository.storage import blobs
from repository.structure import CollectionInfo, structure_of
from repository.transactions import writing


def contribute(
    actor: Actor, filename: str, chunks: Iterable[bytes], parameters: Sequence[tuple[str, str]]
) -> Item:
    """Create the item, or return the one in that collection that already has the same file."""
    if actor.institution.quick_collection_id is None:
        raise Invalid("No collection has been chosen for quick contributions.")
    collection = structure_of(actor.institution.pk).collection(
        actor.institution.quick_collection_id
    )
    actor.policy.require_on(CREATE_ITEM, collection)
    if not (path := filesets.clean_path(filename)):
        raise Invalid("A file name is required.")
    blob = blobs.receive(chunks)
    contribution = Contribution(
        document=_document(actor, collection, filename, parameters),
        attachments=[Listing(type=Attachment.FILE, description=filename, path=path)],
        files={path: blob},
    )
    with writing():
        candidates = Item.objects.visible_to(actor, statuses=UNDELETED).filter(
            collection=collection.id
        )
        duplicates = candidates.filter(files__blob=blob, files__is_content=True)
        return duplicates.order_by("-current", "id").first() or contributions.create(
            actor, Placing(collection_id=collection.id), contribution
        )


def _document(
    actor: Actor, collection: CollectionInfo, filename: str, parameters: Sequence[tuple[str, str]]
) -> str:
    schema = schema_for(actor.institution.pk, collection.schema_id)
    given = dict(parameters)
    values = {
        schema.description_path: given.get("item/description") or filename,
        schema.name_path: given.get("item/title") or filename,
    }
    copied = [(f"integration/{name}", value) for name, value in parameters]
    return composed_of([*reversed(values.items()), *copied])
