"""These functions write items, and their metadata, bundles and bitstreams."""

from dataclasses import replace
from functools import partial

from dialects.common.dspace import formats
from dialects.common.dspace.bodies import FORM
from dialects.dspace import serializers
from dialects.dspace.representations import Bitstreams, Bundles, Collections, Items, Users
from dialects.dspace.serializers import ANY, Data
from dialects.dspace.services.dispatch import IGNORED, Created, Write, WriteRequest, Writes
from repository.access.privileges import EDIT_ITEM
from repository.errors import Invalid
from repository.metadata.texts import Text, appending, removing, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import AccountRole, Item, Status
from repository.models.files import ORIGINAL
from repository.models.status import PUBLISHED
from repository.services import locks
from repository.services.containers import collections, placement, templates
from repository.services.content import bundles, files, items, lifecycle
from repository.services.content.editing import editing
from repository.storage import blobs
from repository.storage.sniffing import UNKNOWN
from repository.transactions import writing


def _item_id(call: WriteRequest) -> int:
    """Return the target item's key, for a write that a template item does not allow."""
    if call.target.status == Status.TEMPLATE:
        raise Invalid("A template item has only metadata.")
    return int(call.target.id)


def _text(entry: Data) -> Text:
    language = "" if entry["lang"] == ANY else entry["lang"]
    return Text(entry["element"], entry["value"], entry["qualifier"], language)


def _new_item(call: WriteRequest, data: Data, collection_id: int) -> Created:
    texts = [_text(entry) for entry in data.get("metadata", ())]
    title = Text(vocabulary_of(call.actor.institution.pk).dc["title"], data.get("name", ""))
    # An item that was read and is sent again has its title in both places.
    if not any(text[:3] == title[:3] for text in texts):
        texts.insert(0, title)
    changes = items.ItemChanges(
        texts=setting(texts), collection_id=collection_id, public=data["isArchived"]
    )
    return Created.of(Items, items.create(call.actor, changes).dspace_id)


def create(call: WriteRequest, data: Data) -> Created:
    """Make an item in the collection that `collectionId` names."""
    return _new_item(call, data, call.row(Collections, data["collectionId"]).id)


def create_or_list(call: WriteRequest, data: Data) -> Created | None:
    """Make an item in this collection, or with `itemId` list an existing one here too."""
    if "itemId" not in data:
        return _new_item(call, data, call.target.id)
    listed = replace(call, target=call.row(Items, data["itemId"]))
    placement.add_item(call.actor, call.target.id, _item_id(listed))
    return None


@writing()
def update(call: WriteRequest, data: Data) -> None:
    """Change the item's state, its owning collection or its submitter."""
    if not data:
        raise Invalid("Send isArchived, isWithdrawn, owningCollection or submitter.")
    item = Item.objects.require(pk=_item_id(call))
    call.actor.policy.require(EDIT_ITEM, item)
    locks.check(call.actor, item)
    archiving, changes = _archiving(item, data), _reassignment(call, item, data)
    # An item that is sent back as it was must not look new to harvesters.
    if archiving is None and changes == items.ItemChanges():
        return
    with editing(call.actor, item.pk) as edit:
        if archiving is False:
            lifecycle.withdraw(edit)
        items.apply(edit, changes)
        if archiving:
            lifecycle.publish(edit)


def _reassignment(call: WriteRequest, item: Item, data: Data) -> items.ItemChanges:
    """Return the changes to the owning collection and the submitter, if there are any."""
    changes = items.ItemChanges()
    if "owningCollection" in data:
        collection_id = call.row(Collections, data["owningCollection"]).id
        if collection_id != item.collection_id:
            changes = replace(changes, collection_id=collection_id)
    if "submitter" in data:
        batch, row = Items.find(call.context, item.dspace_id)
        if str(data["submitter"]) != str(batch.submitter(row)):
            call.actor.require_role(AccountRole.ADMIN)
            changes = replace(changes, owner=call.row(Users, data["submitter"]).uuid)
    return changes


def _archiving(item: Item, data: Data) -> bool | None:
    """Return True to archive, False to withdraw, or None if neither flag has changed."""
    archived, withdrawn = item.status in PUBLISHED, item.status == Status.SUSPENDED
    requested_states = set()
    if data.get("isArchived", archived) != archived:
        requested_states.add(not archived)
    if data.get("isWithdrawn", withdrawn) != withdrawn:
        requested_states.add(withdrawn)
    if len(requested_states) > 1:
        raise Invalid("An item cannot be both archived and withdrawn.")
    return requested_states.pop() if requested_states else None


def set_field(key: str, call: WriteRequest, data: Data) -> None:
    """Change this field."""
    update(call, {key: data["value"]})


def withdraw(call: WriteRequest, data: Data) -> None:
    """Withdraw the item."""
    update(call, {"isWithdrawn": True})


def delete(call: WriteRequest, data: Data) -> None:
    """Mark the item as deleted. The admin and EQUELLA can restore it."""
    if call.target.status != Status.TEMPLATE:
        lifecycle.delete_every_version(call.actor, call.target.id)
        return
    with collections.for_update(call.actor, call.target.collection_id) as collection:
        templates.remove_unchecked(collection)


def add_metadata(call: WriteRequest, data: Data) -> None:
    """Append one value."""
    items.update(call.actor, call.target.id, items.ItemChanges(texts=appending([_text(data)])))


def remove_metadata(call: WriteRequest, data: Data) -> None:
    """Remove every value of a field. The qualifier `*` stands for any."""

    def is_named(text: Text) -> bool:
        return (
            text.element_id == data["element"]
            and data["qualifier"] in (ANY, text.qualifier)
            and data["lang"] in (ANY, text.language)
        )

    items.update(call.actor, call.target.id, items.ItemChanges(texts=removing(is_named)))


def create_bundle(call: WriteRequest, data: Data) -> Created:
    """Make an empty bundle."""
    bundle = bundles.create(call.actor, _item_id(call), data["name"])
    return Created(bundle.dspace_id, f"/items/{call.target.dspace_id}/bundles")


def create_bitstream(call: WriteRequest, data: Data) -> Created:
    """Add a file. With the action in the query string, the body may be the file itself."""
    item_id, upload = _item_id(call), data["input"]
    name = data.get("name") or upload.name
    if not name:
        raise Invalid("name is missing.")
    call.actor.policy.require(EDIT_ITEM, call.target)
    # A client that says nothing of a body's type often calls it a form.
    declared = None if upload.content_type in (UNKNOWN, FORM) else upload.content_type
    new = files.NewFile(
        name=name,
        blob=blobs.receive(upload.chunks()),
        media_type=data.get("mimeType") or declared or formats.guess_from(name),
        bundle=data["bundle"] or ORIGINAL,
        description=data["description"],
    )
    return Created.of(Bitstreams, files.create(call.actor, item_id, new).dspace_id)


def move_bundle(call: WriteRequest, data: Data) -> None:
    """Move a bundle, with its files, to this item."""
    dspace_id = data.get("bid", data.get("id"))
    if dspace_id is None:
        raise Invalid("bid is missing.")
    bundles.move(call.actor, call.row(Bundles, dspace_id).id, _item_id(call))


def delete_bundle(call: WriteRequest, data: Data) -> None:
    """Delete a bundle, with its files."""
    bundles.delete(call.actor, _item_id(call), call.row(Bundles, data["bid"]).id)


def grant_licence(call: WriteRequest, data: Data) -> None:
    """Keep the collection's licence with the item, as `license.txt` in the bundle LICENSE."""
    bundles.grant_licence(call.actor, _item_id(call))


def delete_licences(call: WriteRequest, data: Data) -> None:
    """Delete the LICENSE bundles, with their files."""
    bundles.delete_licences(call.actor, _item_id(call))


_SETTERS = {
    key: Write(partial(set_field, key), input)
    for key, input in {
        "isArchived": serializers.FlagValue,
        "isWithdrawn": serializers.FlagValue,
        "owningCollection": serializers.IdValue,
        "submitter": serializers.IdValue,
    }.items()
}
_ADD_METADATA = Write(add_metadata, serializers.MetadataValue)
_CREATE_BITSTREAM = Write(create_bitstream, serializers.NewBitstream, creates=True, file="input")
_DELETE_BUNDLE = Write(delete_bundle, serializers.Bundle, part="bid")
_DELETE_LICENCES = Write(delete_licences, part=IGNORED)

ITEMS = Writes(
    create=Write(create, serializers.NewItemIn, creates=True),
    actions={
        "createBundle": Write(create_bundle, serializers.NewName, creates=True),
        "createBitstream": _CREATE_BITSTREAM,
        "createSingleBitstream": _CREATE_BITSTREAM,
        "withdraw": Write(withdraw),
        "setArchived": _SETTERS["isArchived"],
        "setOwningCollection": _SETTERS["owningCollection"],
        "setSubmitter": _SETTERS["submitter"],
        "addMetadata": _ADD_METADATA,
        "addBundle": Write(move_bundle, serializers.Bundle),
        "removeBundle": _DELETE_BUNDLE,
        "removeLicenses": _DELETE_LICENCES,
        "removeDspaceLicense": _DELETE_LICENCES,
        "licenseGranted": Write(grant_licence),
    },
    routes={
        ("PUT", ""): Write(update, serializers.ItemState),
        ("DELETE", ""): Write(delete),
        **{("PUT", key): write for key, write in _SETTERS.items()},
        ("PUT", "metadata"): _ADD_METADATA,
        ("DELETE", "metadata"): Write(remove_metadata, serializers.MetadataField),
        ("PUT", "bundles"): Write(move_bundle, serializers.MovedBundle, part="bid"),
        ("DELETE", "bundles"): _DELETE_BUNDLE,
        ("DELETE", "licences"): _DELETE_LICENCES,
    },
    aliases={"bundle": "bundles", "licenses": "licences"},
)
