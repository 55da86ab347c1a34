"""Starting an item's next version as a full copy, for staff to work on while the old one shows."""

from typing import TypeVar

from repository import search
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.errors import Forbidden, WrongStatus
from repository.models import Attachment, Bitstream, Bundle, Item, Status
from repository.models.base import new_uuid
from repository.records import texts as text_records
from repository.services import files, items, numbers, texts, versions

Part = TypeVar("Part", Bundle, Bitstream)

#: A version in one of these is changed itself, and needs no successor.
_UNFINISHED = (Status.DRAFT, Status.MODERATING, Status.REVIEW, Status.REJECTED)


def is_ready(actor: Actor, item: Item) -> bool:
    """Whether this is a finished version that no other has followed, deleted ones aside."""
    kept = versions.of(actor, item.uuid).exclude(status=Status.DELETED)
    is_finished = item.status not in _UNFINISHED and not item.moderating
    return is_finished and kept.values_list("pk", flat=True).last() == item.pk


def start(actor: Actor, item_id: int) -> Item:
    """A draft with this version's description, files, rules and owners."""
    with versions.opened(actor, item_id, EDIT_ITEM) as old:
        if not is_ready(actor, old):
            raise WrongStatus("Only the latest version can be copied, once it is finished.")
        held = list(old.files.order_by("position", "id"))
        # A rule that closes a file may hang on the item's status, which the copy will not share.
        if not all(actor.policy.may_download(old, file) for file in held):
            raise Forbidden("It has files that you may not download, so you cannot copy it.")
        changes = items.ItemChanges(
            collection_id=old.collection_id, owner=old.owner, collaborators=old.collaborators
        )
        with items.creating(actor, changes, uuid=old.uuid, model=old) as edit:
            for name in ("submitter", "thumbnail", "navigation", "drm"):
                setattr(edit.item, name, getattr(old, name))
            _copy_files(old, edit.item, held)
    return edit.item


def _copy_files(old: Item, new: Item, held: list[Bitstream]) -> None:
    bundles = _twins(list(old.bundles.order_by("id")), new)
    twins = _twins(held, new)
    primaries = {pk: bundle.primary_id for pk, bundle in bundles.items()}
    for bundle in bundles.values():
        bundle.primary = None
    Bundle.objects.bulk_create(bundles.values())

    for file in twins.values():
        file.bundle = bundles[file.bundle_id] if file.bundle_id else None
        file.stored_name = files.build(new.institution_id, file.name, None).stored_name
    Bitstream.objects.bulk_create(twins.values())
    described = text_records.of_files(twins)
    texts.insert([(file, described[pk]) for pk, file in twins.items()])
    search.queue_extraction(twins.values())

    for pk, primary_id in primaries.items():
        if primary_id:
            Bundle.objects.filter(pk=bundles[pk].pk).update(primary=twins[primary_id])
    # An attachment keeps its uuid, by which the XML and the navigation name it.
    attachments = list(old.attachments.all())
    for each in attachments:
        each.pk, each.item = None, new
        each.bitstream = twins[each.bitstream_id] if each.bitstream_id else None
    Attachment.objects.bulk_create(attachments)


def _twins(parts: list[Part], item: Item) -> dict[int, Part]:
    """Turn these into unsaved copies for another item, and give them by their former keys."""
    twins = {part.pk: part for part in parts}
    for part in parts:
        part.pk, part.uuid, part.provisional, part.item = None, new_uuid(), 0, item
    numbers.assign(item.institution, parts)
    return twins
