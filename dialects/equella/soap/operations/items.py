"""These operations list collections, and find, read and write items."""

from collections.abc import Callable

from django.http import QueryDict

from dialects.common.params import integer
from dialects.equella.context import Context
from dialects.equella.filters.items import SearchFilter
from dialects.equella.models import FileArea
from dialects.equella.pagination import page_range
from dialects.equella.representations.attachments import without_restricted
from dialects.equella.representations.items import represent_items
from dialects.equella.serializers.fields import UserId
from dialects.equella.serializers.items import collection_named
from dialects.equella.services import areas
from dialects.equella.soap import item_xml, system_nodes
from dialects.equella.soap.elements import element, elements
from dialects.equella.soap.saving import SentItem, area_named_in
from repository import search
from repository.access import privileges as p
from repository.errors import Invalid, Locked, NotFound
from repository.metadata import xml
from repository.metadata.vocabulary import schema_for
from repository.metadata.xml import Node
from repository.models import Item, Status
from repository.models.base import in_default_language
from repository.models.status import ITEM_STATUSES, PUBLISHED
from repository.services import locks
from repository.services.containers.collection_entities import collection_entities
from repository.services.content import items, lifecycle, versions
from repository.services.content.contributions import EMPTY_DOCUMENT
from repository.services.content.editing import editing
from repository.services.content.items import ItemChanges
from repository.transactions import writing

HIGHEST_LIVE, HIGHEST = 0, -1
DEFAULT_LENGTH = 50
#: Any other number asks for the default order.
ORDERS = {1: "modified", 2: "name", 4: "rating", 5: "created"}


def contributable_collections(context: Context) -> Node:
    return _collections(context, p.CREATE_ITEM)


def searchable_collections(context: Context) -> Node:
    return _collections(context, p.SEARCH_COLLECTION)


def _collections(context: Context, privilege: str) -> Node:
    found = list(collection_entities.visible_to(context.actor, privilege).filter(system=False))
    root = element("xml")
    for each, (names, _) in zip(found, collection_entities.labels_of(found), strict=True):
        name, schema = in_default_language(names), schema_for(each.institution_id, each.schema_id)
        fields = elements(uuid=each.uuid, name=name, system=False, schemaUuid=schema.uuid)
        root.append(element("itemdef", *fields))
    return root


def search_items(
    context: Context,
    text: str,
    collections: list[str],
    where: str,
    only_live: bool,
    order: int,
    reverse: bool,
    offset: int,
    length: int,
) -> Node:
    params = QueryDict(mutable=True)
    params.update({"q": text, "where": where, "order": ORDERS.get(order, "")})
    params.update({"reverse": str(reverse), "start": str(offset), "length": str(length)})
    if any(collections):
        params.setlist("collections", collections)
    statuses = PUBLISHED if only_live else ITEM_STATUSES
    discoverable = Item.objects.visible_to(context.actor, p.DISCOVER_ITEM, statuses=statuses)
    filterset = SearchFilter(discoverable, params, context)
    with search.time_limit():
        ids, total = filterset.page(*page_range(params, DEFAULT_LENGTH))
    results = [element("result", each) for each in item_xml.of_items(ids, context, with_urls=True)]
    # EMU takes the results by position, so `available` comes last.
    return element("results", *results, element("available", total), count=len(results))


def get_item(context: Context, uuid: str, version: int, select: str) -> Node:
    return _represent(_require(context, uuid, version, p.VIEW_ITEM), context)


def new_item(context: Context, collection_uuid: str) -> Node:
    actor = context.actor
    collection = collection_named(collection_uuid, actor)
    actor.policy.require_on(p.CREATE_ITEM, collection)
    schema = schema_for(actor.institution.pk, collection.schema_id)
    item = Item(institution=actor.institution, schema_id=schema.id, owner=actor.user_id)
    data = {"metadata": EMPTY_DOCUMENT, "collection": {"uuid": collection.uuid}, "attachments": []}
    return _with_area(item_xml.of_item(item, data, context), areas.create(actor))


@writing()
def new_version(context: Context, uuid: str, version: int, copy_attachments: bool) -> Node:
    actor, old = context.actor, _require(context, uuid, version, p.NEWVERSION_ITEM)
    item = Item(
        institution=actor.institution,
        uuid=uuid,
        version=(versions.highest(actor, uuid) or 0) + 1,
        schema_id=old.schema_id,
        owner=actor.user_id,
    )
    (data,) = represent_items([old.pk], item_xml.INFO, context)
    if copy_attachments:
        item.thumbnail, area = old.thumbnail, areas.copy_of(actor, uuid, old.version)
        data["attachments"] = without_restricted(data.get("attachments", ()), old, context)
    else:
        data["attachments"], area = [], areas.create(actor)
    return _with_area(item_xml.of_item(item, data, context), area)


@writing()
def edit_item(context: Context, uuid: str, version: int, copy_files: bool) -> Node:
    item = _require(context, uuid, version, p.EDIT_ITEM)
    try:
        versions.lock(context.actor, item.pk)
    except Locked:
        raise Locked("Item is already locked") from None
    root = _represent(item, context)
    return (
        _with_area(root, areas.copy_of(context.actor, uuid, item.version)) if copy_files else root
    )


def save_item(context: Context, document: str, submit: bool) -> Node:
    root = xml.parse(document)
    # This joins the last file's pieces, which would hold up other writers in the transaction.
    area_named_in(root, context.actor)
    with writing():
        sent = SentItem(root, context)
        if sent.is_new:
            item = sent.create(submit=submit)
        elif (version := integer(sent.version)) is None:
            raise Invalid("The item's 'version' must be a whole number.")
        else:
            item = sent.update(_require(context, sent.uuid, version, p.EDIT_ITEM), submit=submit)
        if sent.area:
            areas.discard(sent.area)
    return _represent(item, context)


@writing()
def cancel_edit(context: Context, uuid: str, version: int) -> None:
    """Release the caller's own lock. Clients also call this for an item that they never saved.

    An item that is hidden from the caller is treated like one of those, whoever has locked it.
    """
    actor = context.actor
    for item in versions.of(actor, uuid).filter(version=_number(context, uuid, version)):
        try:
            locks.check(actor, item, locks.AS_HOLDER)
        except Locked:
            if any(actor.policy.allows(each, item) for each in (*versions.READING, p.EDIT_ITEM)):
                raise


@writing()
def unlock(context: Context, uuid: str, version: int) -> None:
    if locks.find(item := _require(context, uuid, version, p.EDIT_ITEM)):
        versions.unlock(context.actor, item.pk)


def delete_item(context: Context, uuid: str, version: int) -> None:
    if (item := _require(context, uuid, version, p.DELETE_ITEM)).status != Status.DELETED:
        lifecycle.perform(context.actor, item.pk, "delete", claim=locks.AS_HOLDER)


def set_owner(context: Context, uuid: str, version: int, user_id: str) -> None:
    owner = _validated_id(user_id)
    _reassign(context, uuid, version, lambda _: ItemChanges(owner=owner))


def add_collaborator(context: Context, uuid: str, version: int, user_id: str) -> None:
    added = _validated_id(user_id)
    _reassign(context, uuid, version, lambda held: ItemChanges(collaborators=[*held, added]))


def remove_collaborator(context: Context, uuid: str, version: int, user_id: str) -> None:
    def without(held: list[str]) -> ItemChanges:
        return ItemChanges(collaborators=[each for each in held if each != user_id])

    _reassign(context, uuid, version, without)


def _validated_id(user_id: str) -> str:
    return str(UserId(allow_blank=False).run_validation(user_id))


def _reassign(
    context: Context, uuid: str, version: int, changes: Callable[[list[str]], ItemChanges]
) -> None:
    """Apply the changes that follow from the item's collaborators. The caller's lock stays."""
    item = _require(context, uuid, version, p.REASSIGN_OWNERSHIP_ITEM)
    claim = locks.Claim(as_holder=True, keep=True)
    with editing(context.actor, item.pk, p.REASSIGN_OWNERSHIP_ITEM, claim) as edit:
        items.apply(edit, changes(edit.item.collaborators))
        edit.mark_edited()


def _require(context: Context, uuid: str, version: int, privilege: str) -> Item:
    return versions.require(context.actor, uuid, _number(context, uuid, version), privilege)


def _number(context: Context, uuid: str, version: int) -> int:
    if version == HIGHEST_LIVE:
        return versions.highest(context.actor, uuid, status=Status.LIVE) or version
    return (versions.highest(context.actor, uuid) or version) if version == HIGHEST else version


def _represent(item: Item, context: Context) -> Node:
    for root in item_xml.of_items([item.pk], context):
        return root
    raise NotFound("The item has just been purged.")


def _with_area(root: Node, area: FileArea) -> Node:
    system_nodes.put(root, "staging", area.uuid)
    return root
