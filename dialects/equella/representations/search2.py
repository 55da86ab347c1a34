"""These functions represent the results of `api/search2`, in a fixed number of queries."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from django.db.models import Count

from dialects.common.renderers import JsonObject
from dialects.equella.attachment_types import custom_name, get_type
from dialects.equella.context import Context
from dialects.equella.representations.attachments import without_restricted
from dialects.equella.representations.items import Info, represent_versions
from repository.access.privileges import VIEW_ITEM
from repository.models import Attachment, Comment, Event, Item, Status
from repository.models.status import ITEM_STATUSES
from repository.records import versions
from repository.records.versions import VersionRecord
from repository.services.content import comments
from repository.services.content.filesets import media_type_at

_AS_IN_REST = (
    *("uuid", "version", "name", "description", "status"),
    *("createdDate", "modifiedDate", "thumbnail", "links"),
)
#: Any other type is called `custom/` and its name.
_TYPE_NAMES = {
    "file": "file",
    "url": "link",
    "htmlpage": "html",
    "zip": "zip",
    "package": "ims",
    "package-res": "imsres",
}
_IN_MODERATION = (Status.MODERATING, Status.REVIEW, Status.REJECTED)
_MODERATION_EVENTS = ("statechange", "resetworkflow", "approved", "rejected", "comment")
_TERM = re.compile(r'"([^"]*)"|([^\s"()]+)')


def highlight(query: str) -> list[str]:
    """Return the words and quoted phrases of a query, without its operators and marks."""
    terms = (
        phrase or word.lstrip("+-!").rstrip("~")
        for phrase, word in _TERM.findall(query)
        if word.upper() not in ("AND", "OR", "NOT")
    )
    return list(dict.fromkeys(term for term in terms if re.search(r"\w", term)))


def represent_results(
    ids: Sequence[int], context: Context, *, with_attachments: bool
) -> list[JsonObject]:
    """Represent items in the order of `ids`, which must come from `visible_to`."""
    policy, items = context.actor.policy, versions.load(ids)
    rest = represent_versions(items, Info.BASIC | Info.DETAIL | Info.ATTACHMENT, context)
    facts = _Facts(items, rest, context)

    def represent(item: VersionRecord, data: JsonObject) -> JsonObject:
        shown = without_restricted(data.get("attachments", ()), item, context)
        attachments = [_attachment(each, item, facts) for each in shown]
        sees_comments = policy.allows(comments.VIEW, item)
        return {
            **{name: data.get(name) for name in _AS_IN_REST},
            "collectionId": data["collection"]["uuid"],
            "starRatings": data["rating"],
            "isLatestVersion": item.version == max(facts.versions[item.uuid], default=0),
            "attachmentCount": len(attachments),
            "commentCount": facts.comment_counts[item.id] if sees_comments else None,
            "displayFields": [],
            "keywordFoundInAttachment": False,
            "attachments": attachments if with_attachments and "attachments" in data else None,
            "thumbnailDetails": _thumbnail(item, attachments),
            "moderationDetails": _moderation(item, facts.events[item.id], context),
        }

    return [represent(item, data) for item, data in zip(items, rest, strict=True)]


class _Facts:
    """This loads what a page of results shows beyond the items as REST represents them."""

    def __init__(
        self, items: list[VersionRecord], rest: list[JsonObject], context: Context
    ) -> None:
        ids = [item.id for item in items]
        counts = Comment.objects.filter(item__in=ids).values_list("item").annotate(Count("pk"))
        self.comment_counts = Counter(dict(counts))

        #: For each attachment that has bytes, this has their type and whether there is a thumbnail.
        stored = Attachment.objects.filter(item__in=ids, bitstream__blob__isnull=False)
        columns = ("item", "uuid", "bitstream__media_type", "bitstream__blob__has_thumbnails")
        self.files = {row[:2]: row[2:] for row in stored.values_list(*columns)}

        linked = (each.get("itemUuid") for data in rest for each in data.get("attachments", ()))
        uuids = {
            *(item.uuid for item in items),
            *(each for each in linked if isinstance(each, str)),
        }
        own = Item.objects.filter(institution=context.actor.institution, status__in=ITEM_STATUSES)
        self.versions: defaultdict[str, set[int]] = defaultdict(set)
        for uuid, version in own.filter(uuid__in=uuids).values_list("uuid", "version"):
            self.versions[uuid].add(version)

        moderated = [item.id for item in items if item.status in _IN_MODERATION]
        events = Event.objects.filter(item__in=moderated, type__in=_MODERATION_EVENTS)
        self.events: defaultdict[int, list[Event]] = defaultdict(list)
        for event in events.order_by("date", "id"):
            self.events[event.item_id].append(event)


def _attachment(data: JsonObject, item: VersionRecord, facts: _Facts) -> JsonObject:
    kind, file = data["type"], facts.files.get((item.id, data["uuid"]))
    if kind == "linked-resource":
        found, wanted = facts.versions[str(data.get("itemUuid"))], data.get("itemVersion")
        is_broken = not any(not wanted or version == wanted for version in found)
    else:
        is_broken = bool(get_type(kind).path_field) and file is None
    result = {
        "attachmentType": _TYPE_NAMES.get(kind) or f"custom/{custom_name(kind)}",
        "id": data["uuid"],
        "description": data["description"],
        "preview": data["preview"],
        "brokenAttachment": is_broken,
        "links": data["links"],
    }
    if kind != Attachment.FILE:
        return result
    path, (stored_type, has_thumbnail) = data.get("filename", ""), file or (None, False)
    return result | {
        "filePath": path,
        "mimeType": media_type_at(
            path, stored_type or "application/octet-stream", item.institution_id
        ),
        "hasGeneratedThumb": has_thumbnail and data.get("thumbnail") != "suppress",
    }


def _thumbnail(item: VersionRecord, attachments: list[JsonObject]) -> JsonObject | None:
    if item.thumbnail == "none" or not attachments:
        return None
    named = (each for each in attachments if item.thumbnail == f"custom:{each['id']}")
    chosen = next(named, attachments[0])
    return {
        "attachmentType": chosen["attachmentType"],
        "mimeType": chosen.get("mimeType"),
        "link": chosen["links"]["thumbnail"] if chosen.get("hasGeneratedThumb") else None,
    }


def _moderation(item: VersionRecord, events: list[Event], context: Context) -> JsonObject | None:
    """An imported item may have no history, and then its last edit stands for both dates."""
    if item.status not in _IN_MODERATION:
        return None
    submitted, message = item.edited, None
    for event in events:
        if event.type == "statechange" and event.status in (Status.MODERATING, Status.REVIEW):
            submitted = event.date
        elif event.type == "rejected":
            message = event.details.get("comment") or None
    shows_message = item.status == Status.REJECTED and context.actor.policy.allows(VIEW_ITEM, item)
    return {
        "submittedDate": context.date(submitted),
        "lastActionDate": context.date(events[-1].date if events else item.edited),
        "rejectionMessage": message if shows_message else None,
    }
