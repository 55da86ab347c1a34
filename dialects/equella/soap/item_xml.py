"""An item's XML is its metadata, with system nodes added from its REST form."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from dialects.common.renderers import JsonObject
from dialects.equella import dates
from dialects.equella.context import Context
from dialects.equella.representations.attachments import without_restricted
from dialects.equella.representations.items import UNRATED, Info, represent_with_rows
from dialects.equella.soap import attachments, system_nodes
from dialects.equella.soap.elements import as_text, element
from repository.access.privileges import VIEW_HISTORY_ITEM, VIEW_ITEM
from repository.metadata.documents import nodes
from repository.metadata.vocabulary import schemas_of
from repository.metadata.xml import Node
from repository.models import Event, Item

INFO = Info.BASIC | Info.METADATA | Info.DETAIL | Info.ATTACHMENT
_XML_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")


def of_items(ids: Sequence[int], context: Context, *, with_urls: bool = False) -> list[Node]:
    """Represent items in the order of `ids`, in a fixed number of queries."""
    policy, items = context.actor.policy, represent_with_rows(ids, INFO, context)
    with_history = [
        item.pk
        for item, _ in items
        if policy.allows(VIEW_ITEM, item) and policy.allows(VIEW_HISTORY_ITEM, item)
    ]
    history = defaultdict(list)
    for event in Event.objects.filter(item__in=with_history).order_by("date", "id"):
        history[event.item_id].append(event)

    def represent(item: Item, data: JsonObject) -> Node:
        data["attachments"] = without_restricted(data.get("attachments", ()), item, context)
        root = of_item(item, data, context, history[item.pk])
        if with_urls:
            system_nodes.remove(root, ["url"])
            system_nodes.put(root, "url", data["links"]["view"])
        return root

    return [represent(item, data) for item, data in items]


def of_item(item: Item, data: JsonObject, context: Context, history: Iterable[Event] = ()) -> Node:
    """Represent an item, which is new if it is unsaved. `data` is its REST form."""

    def date(when: datetime) -> str:
        return dates.for_xml(when, context.zone)

    root = nodes.load(data["metadata"])
    paths = system_nodes.paths_for(schemas_of(item.institution_id)[item.schema_id])
    system_nodes.remove(root, paths)
    values = {
        "@id": item.uuid,
        "@version": item.version,
        "@itemdefid": data["collection"]["uuid"],
        "@itemstatus": item.status,
        "@moderating": item.moderating,
        "name": data.get("name"),
        "description": data.get("description"),
        "newitem": item.pk is None,
        "owner": item.owner,
        "thumbnail": item.thumbnail,
        "datecreated": date(item.created),
        "datemodified": date(item.edited),
        "dateforindex": date(item.modified),
        "rating/@average": UNRATED if item.rating is None else item.rating,
        "moderation/liveapprovaldate": item.went_live and date(item.went_live),
    }
    for path, value in values.items():
        if path in paths and value is not None:
            system_nodes.put(root, path, as_text(value))

    collaborators = system_nodes.ensure(root, "collaborativeowners")
    collaborators.extend(element("collaborator", user_id) for user_id in item.collaborators)
    listed = system_nodes.ensure(root, "attachments")
    for each in data["attachments"]:
        if each["type"] == attachments.PACKAGE:
            system_nodes.ensure(root, "itembody").append(attachments.to_xml(each))
        elif each["type"] != attachments.WEB_PAGE:
            listed.append(attachments.to_xml(each))

    system_nodes.ensure(root, "history").extend(
        element(event.type, user=event.user_id, date=date(event.date), state=event.status)
        for event in history
        if _XML_NAME.fullmatch(event.type)  # An import may have brought any type.
    )
    return root
