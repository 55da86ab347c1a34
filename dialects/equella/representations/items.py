"""Items are represented at any level of `info`, in a fixed number of queries."""

from collections.abc import Mapping, Sequence
from enum import Flag, auto

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.representations.attachments import represent_attachment
from dialects.equella.representations.common import item_reference, user_reference
from repository.access.privileges import VIEW_ITEM, VIEW_RESTRICTED_ATTACHMENTS
from repository.metadata import documents
from repository.metadata.texts import Text
from repository.models import Item
from repository.records import attachments as attachment_records
from repository.records import texts as text_records
from repository.records import versions
from repository.records.versions import VersionRecord
from repository.structure import structure_of

UNRATED = -1.0
DRM_FLAGS = (
    "hideLicencesFromOwner",
    "showLicenceCount",
    "allowSummary",
    "ownerMustAccept",
    "studentsMustAcceptIfInCompilation",
    "previewAllowed",
    "attributionOfOwnership",
    "enforceAttribution",
)


class Info(Flag):
    BASIC = auto()
    METADATA = auto()
    DETAIL = auto()
    ATTACHMENT = auto()
    NAVIGATION = auto()
    DRM = auto()
    DISPLAY = auto()
    ALL = BASIC | METADATA | DETAIL | ATTACHMENT | NAVIGATION | DRM | DISPLAY

    @classmethod
    def parse(cls, values: Sequence[str], default: "Info") -> "Info":
        """Parse the values of the `info` parameter. Unknown words are ignored."""
        info = cls(0) if values else default
        for word in ",".join(values).upper().split(","):
            info |= cls.__members__.get(word.strip(), cls(0))
        return info


def represent_items(ids: Sequence[int], info: Info, context: Context) -> list[JsonObject]:
    """Represent items in the order of `ids`, which must come from `visible_to`."""
    return represent_versions(versions.load(ids), info, context)


def represent_with_rows(
    ids: Sequence[int], info: Info, context: Context
) -> list[tuple[Item, JsonObject]]:
    """Represent items, each with its row, for a format that shows more than REST does."""
    rows, items = Item.objects.defer("document").in_bulk(ids), versions.load(ids)
    data = represent_versions(items, info, context)
    return [(rows[item.id], each) for item, each in zip(items, data, strict=True)]


def represent_versions(
    items: Sequence[VersionRecord], info: Info, context: Context
) -> list[JsonObject]:
    policy = context.actor.policy
    described = bool(info & (Info.BASIC | Info.METADATA))
    texts = text_records.of_items(item.id for item in items if described and not item.document)
    headings = _names_and_descriptions(items, texts) if Info.BASIC in info else {}
    viewable = {item.id for item in items if policy.allows(VIEW_ITEM, item)}
    attachments = attachment_records.of_items(viewable if Info.ATTACHMENT in info else ())

    def represent(item: VersionRecord) -> JsonObject:
        data: JsonObject = {"uuid": item.uuid, "version": item.version}
        if Info.BASIC in info:
            name, description = headings[item.id]
            data |= _without_blanks(name=name, description=description)
        if Info.METADATA in info:
            data["metadata"] = documents.document_of(item, texts[item.id])
        if Info.DETAIL in info:
            data |= _detail(item, context)
        if Info.ATTACHMENT in info and item.id in viewable:
            sees_restricted = policy.allows(VIEW_RESTRICTED_ATTACHMENTS, item)
            data["attachments"] = [
                represent_attachment(each, item, context, sees_restricted=sees_restricted)
                for each in attachments[item.id]
            ]
        if Info.NAVIGATION in info and item.id in viewable:
            data["navigation"] = represent_navigation(item.navigation)
        if Info.DRM in info:
            data["drm"] = represent_drm(item.drm)
        if Info.DISPLAY in info:
            data["displayFields"] = []
        return data | item_reference(item.uuid, item.version, context)

    return [represent(item) for item in items]


def _names_and_descriptions(
    items: Sequence[VersionRecord], texts: Mapping[int, list[Text]]
) -> dict[int, tuple[str, str]]:
    """An item with XML needs its values only if the XML gives it no name."""
    found = {item.id: documents.name_and_description(item, texts[item.id]) for item in items}
    nameless = [item for item in items if item.document and not found[item.id][0]]
    stored = text_records.of_items(item.id for item in nameless)
    return found | {e.id: documents.name_and_description(e, stored[e.id]) for e in nameless}


def _without_blanks(**fields: str) -> dict[str, str]:
    return {name: value for name, value in fields.items() if value}


def _detail(item: VersionRecord, context: Context) -> JsonObject:
    collection = structure_of(item.institution_id).collection(item.collection_id)
    return {
        "status": item.status,
        "createdDate": context.date(item.created),
        "modifiedDate": context.date(item.edited),
        "owner": user_reference(item.owner),
        "collaborators": [{"id": user_id} for user_id in item.collaborators],
        "collection": {"uuid": collection.uuid},
        "rating": UNRATED if item.rating is None else item.rating,
        "thumbnail": item.thumbnail,
    }


def represent_navigation(stored: JsonObject) -> JsonObject:
    # The original's `show…` has always meant `hide…`.
    hidden = stored.get("hideUnreferencedAttachments", False)
    return {
        "hideUnreferencedAttachments": hidden,
        "showUnreferencedAttachments": hidden,
        "showSplitOption": stored.get("showSplitOption", False),
        "nodes": [_node(node) for node in stored.get("nodes", ())],
    }


def _node(stored: JsonObject) -> JsonObject:
    below = [_node(node) for node in stored.get("nodes", ())]
    return {**stored, "tabs": stored.get("tabs", []), "nodes": below}


def represent_drm(stored: JsonObject) -> JsonObject:
    if (options := stored.get("options")) is None:
        return {}
    restriction = {"educationalSector": False, "maximumUsage": 0, **options.get("restriction", {})}
    return {"options": {**dict.fromkeys(DRM_FLAGS, False), **options, "restriction": restriction}}
