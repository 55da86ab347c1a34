"""Manages an item's bundles, which are named sets of files. Only ORIGINAL holds content."""

from django.db.models import Max

from repository import search
from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM, VIEW_ATTACHMENTS
from repository.errors import MissingPrivilege
from repository.models import Bitstream, Bundle, Institution, Item
from repository.models.files import LICENSE
from repository.services.content import files
from repository.services.content.editing import Edit, editing
from repository.storage import blobs

LICENCE_FILE = "license.txt"


def create(actor: Actor, item_id: int, name: str) -> Bundle:
    with editing(actor, item_id) as edit:
        return files.add_bundle(edit, name)


def delete(actor: Actor, item_id: int, bundle_id: int) -> None:
    """Destroy one of an item's bundles, with its files."""
    with editing(actor, item_id) as edit:
        edit.track_files()
        bundle = Bundle.objects.require(pk=bundle_id, item_id=item_id)
        derived_files.pass_on_rules(bundle.files.all())
        bundle.delete()


def move(actor: Actor, bundle_id: int, item_id: int) -> None:
    """Move a bundle to another item. Its files keep their ids and their own rules."""
    with editing(actor, item_id) as target:
        bundle = Bundle.objects.require(institution=actor.institution, pk=bundle_id)
        if bundle.item_id == item_id:
            return
        with editing(actor, bundle.item_id) as source:
            source.track_files()
            target.track_files()
            # Files are separated from their copies here, whichever of the two the bundle holds.
            derived_files.pass_on_rules(source.item.files.all())
            moving = list(bundle.files.order_by("position", "id"))
            # The other item may be more open, which must not be a way to read a closed file.
            if not all(actor.policy.may_download(source.item, file) for file in moving):
                raise MissingPrivilege(VIEW_ATTACHMENTS)
            for file in moving:
                _adopt(target, file)
            bundle.item = target.item
            bundle.save(update_fields=["item"])
            search.files_changed(moving)


def grant_licence(actor: Actor, item_id: int) -> None:
    """Store the present text of the collection's deposit licence as a file of the item."""
    item: Item = Item.objects.require(institution=actor.institution, pk=item_id)
    actor.policy.require(EDIT_ITEM, item)
    own = item.collection.licence if item.collection else ""
    blob = blobs.receive_bytes(licence_in_force(actor.institution, own).encode())
    with editing(actor, item_id) as edit:
        edit.track_files()
        file = edit.item.files.filter(bundle__name=LICENSE, name=LICENCE_FILE).first()
        if file is None:
            file = files.add(edit, files.NewFile(name=LICENCE_FILE, blob=blob, bundle=LICENSE))
        # An earlier licence file keeps its id and sequence number, by which it may be cited.
        files.replace_bytes_unchecked(file, blob)
        file.media_type = "text/plain"
        file.save(update_fields=["media_type"])


def delete_licences(actor: Actor, item_id: int) -> None:
    with editing(actor, item_id) as edit:
        edit.track_files()
        edit.item.bundles.filter(name=LICENSE).delete()


def licence_in_force(institution: Institution, own: str) -> str:
    """Return a collection's own deposit licence, or else the institution's default."""
    return own or institution.default_licence


def _adopt(edit: Edit, file: Bitstream) -> None:
    """Move another item's file to the end of the open item's files."""
    item = edit.item
    last = item.files.aggregate(
        sequence=Max("sequence", default=0), place=Max("position", default=-1)
    )
    file.item, file.sequence, file.position = item, last["sequence"] + 1, last["place"] + 1
    if file.path:
        file.path = files.free_path(file.path, set(item.files.values_list("path", flat=True)))
    file.save()
    listed = item.attachments.aggregate(last=Max("position", default=-1))["last"]
    for position, attachment in enumerate(file.attachments.all(), listed + 1):
        attachment.item, attachment.position = item, position
        attachment.save()
