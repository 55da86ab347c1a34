"""This module validates an item's body, and converts it for the services."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rest_framework.serializers import ChoiceField, FloatField, IntegerField, ListField

from dialects.equella.attachment_types import get_type
from dialects.equella.representations.history import EVENT_DETAILS
from dialects.equella.representations.items import UNRATED, represent_drm, represent_navigation
from dialects.equella.serializers.attachments import AttachmentInput, listing_from
from dialects.equella.serializers.drm import DrmInput
from dialects.equella.serializers.fields import DateTimeField, Input, Text, UserId
from dialects.equella.serializers.navigation import REF, NavigationInput
from dialects.equella.serializers.placeholders import Placeholders, require_uuid
from repository.access.actors import Actor
from repository.access.privileges import VIEW_RESTRICTED_ATTACHMENTS
from repository.errors import Invalid, NotFound
from repository.metadata import documents
from repository.models import Event, Item, Status
from repository.models.status import ITEM_STATUSES
from repository.records import attachments as attachment_records
from repository.records import texts as text_records
from repository.services.content import filesets, versions
from repository.services.content.attachments import Listing
from repository.services.content.contributions import (
    EMPTY_DOCUMENT,
    Contribution,
    Past,
    Placing,
    references_in,
)
from repository.services.content.items import KEEP
from repository.structure import CollectionInfo, structure_of
from repository.validators import LONGEST_ID

_OWN_THUMBNAIL = "custom:"


class ItemInput(Input):
    """A field that is absent stays as it is, and a list that is sent replaces the old one."""

    metadata = Text(required=False, help_text="An XML document.")
    attachments = AttachmentInput(many=True, required=False)
    navigation = NavigationInput(required=False)
    drm = DrmInput(required=False)
    owner = UserId(required=False)
    collaborators = ListField(child=UserId(allow_blank=False), required=False)
    rating = FloatField(required=False, help_text="From 0 to 5, or -1 for none.")
    thumbnail = Text(required=False, max_length=LONGEST_ID)

    def to_internal_value(self, data: Any) -> Any:
        # An imported value may be invalid as new input, but it can always be sent back.
        if isinstance(data, dict) and (item := self.context.get("item")):
            current = {
                "navigation": represent_navigation(item.navigation),
                "drm": represent_drm(item.drm),
            }
            data = {name: value for name, value in data.items() if value != current.get(name)}
        return super().to_internal_value(data)


class CollectionReference(Input):
    uuid = Text(default="")


class NewItemInput(ItemInput):
    collection = CollectionReference(required=False)
    uuid = Text(default="", help_text="That of an existing item makes a new version of it.")
    version = IntegerField(default=0, min_value=0, max_value=2**31 - 1)


class StatusField(ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(sorted(ITEM_STATUSES), **options)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(str(data).lower())


class EventInput(Input):
    user = UserId(default="", source="user_id")
    date = DateTimeField(required=False)
    type = Text(max_length=32)
    state = StatusField(default=Status.DRAFT, source="status")

    def get_fields(self) -> dict[str, Any]:
        details = {name: Text(required=False, source=f"details.{name}") for name in EVENT_DETAILS}
        return super().get_fields() | details


class ExportInput(Input):
    history = EventInput(many=True, default=list)


class ImportedItemInput(NewItemInput):
    """The fields from `status` onwards are read only with `import=true`."""

    status = StatusField(default=Status.DRAFT)
    createdDate = DateTimeField(required=False)
    modifiedDate = DateTimeField(required=False)
    _export = ExportInput(required=False)


def collection_named(uuid: str, actor: Actor) -> CollectionInfo:
    if not uuid:
        raise Invalid("No collection specified")
    if collection := structure_of(actor.institution.pk).collections_by_uuid.get(uuid):
        return collection
    raise NotFound(f"There is no collection '{uuid}'.")


def placing_from(body: Mapping[str, Any], actor: Actor) -> Placing:
    collection = collection_named(body.get("collection", {}).get("uuid", ""), actor)
    if (uuid := body["uuid"]) and not versions.of(actor, uuid).exists():
        require_uuid(uuid)
    return Placing(collection_id=collection.id, uuid=uuid or None, version=body["version"])


def past_from(body: Mapping[str, Any]) -> Past:
    return Past(
        status=body["status"],
        created=body.get("createdDate"),
        edited=body.get("modifiedDate"),
        history=[Event(**event) for event in body.get("_export", {}).get("history", ())],
    )


def contribution_from(
    body: Mapping[str, Any],
    actor: Actor,
    files: filesets.Fileset | None,
    *,
    item: Item | None = None,
    previous: Item | None = None,
) -> Contribution:
    """Convert a validated body for the service.

    It updates `item`, or else creates a new item or the version after `previous`.
    """
    placeholders = Placeholders()
    listings = None
    if "attachments" in body:
        listings = _listings(body["attachments"], actor, item, previous, placeholders)
        listings = [_with_package_folder(each, files or {}) for each in listings]
    document, navigation, thumbnail = map(body.get, ("metadata", "navigation", "thumbnail"))
    if document is not None and placeholders.uuids:
        document = placeholders.resolve_document(document, document_of(item or previous))
    for reference in references_in(navigation or {}):
        reference[REF] = placeholders.resolve(reference[REF])
    if thumbnail and thumbnail.startswith(_OWN_THUMBNAIL):
        thumbnail = _OWN_THUMBNAIL + placeholders.resolve(thumbnail.removeprefix(_OWN_THUMBNAIL))
    rating = body.get("rating", KEEP)
    return Contribution(
        document=document,
        owner=body.get("owner") or None,
        collaborators=body.get("collaborators"),
        rating=None if rating == UNRATED else rating,
        thumbnail=thumbnail,
        navigation=navigation,
        drm=body.get("drm"),
        attachments=listings,
        files=files,
    )


def _listings(
    attachments: list[Mapping[str, Any]],
    actor: Actor,
    item: Item | None,
    previous: Item | None,
    placeholders: Placeholders,
) -> list[Listing]:
    source = item or previous
    records = attachment_records.of_items([source.pk])[source.pk] if source else []
    existing = {record.uuid: record for record in records}
    # Concealed fields are kept only on the same item, as a new version's owner could see them.
    hides_restricted = item is not None and not actor.policy.allows(
        VIEW_RESTRICTED_ATTACHMENTS, item
    )
    listings = []
    for attachment in attachments:
        uuid = placeholders.uuid_for(attachment["uuid"], existing)
        concealed = uuid in existing and existing[uuid].is_concealed(
            sees_restricted=not hides_restricted
        )
        listings.append(listing_from(attachment, uuid, existing.get(uuid), concealed=concealed))
    return listings


def _with_package_folder(listing: Listing, files: filesets.Fileset) -> Listing:
    path = get_type(listing.type).folder + listing.path
    return replace(listing, path=path) if path in files else listing


def document_of(item: Item | None) -> str:
    if item is None:
        return EMPTY_DOCUMENT
    return documents.document_of(item, text_records.of_items([item.pk])[item.pk])
