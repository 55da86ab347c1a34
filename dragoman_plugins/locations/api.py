"""Serves /api/geolocations, and links each item to its location."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Lower
from rest_framework import serializers

from dialects.omeka.plugins import Context, JsonObject, RecordResource, as_id
from dragoman_plugins.locations.models import Location
from repository.errors import Invalid
from repository.models import AccountRole, Item

_NUMBERS = {"latitude": "a latitude", "longitude": "a longitude", "zoom_level": "a zoom level"}
_TEXTS = ("map_type", "address")


class LocationBody(serializers.ModelSerializer[Location]):
    class Meta:
        model = Location
        fields = [*_NUMBERS, *_TEXTS]
        extra_kwargs: dict[str, Any] = {
            name: {
                "required": True,
                "error_messages": dict.fromkeys(
                    ("required", "invalid"), f"Location requires {what}."
                ),
            }
            for name, what in _NUMBERS.items()
        } | {name: {"trim_whitespace": False} for name in _TEXTS}

    def to_internal_value(self, data: JsonObject) -> Any:
        """As in Omeka, null counts as absent, and a text that is absent becomes blank."""
        sent = {name: value for name, value in data.items() if value is not None}
        return super().to_internal_value(dict.fromkeys(_TEXTS, "") | sent)


class Geolocations(RecordResource[Location]):
    record_type = "Location"
    actions = ("get", "index", "post", "put", "delete")
    id_field = "omeka_id"
    sort_fields = {
        **{name: name for name in _NUMBERS},
        **{name: Lower(name) for name in _TEXTS},
        "item_id": "item__omeka_id",
    }
    # Whoever may edit an item may place it, whatever their role.
    roles = dict.fromkeys(("post", "put", "delete"), AccountRole.MEMBER)

    def records(self) -> QuerySet[Location]:
        return Location.objects.shown_to(self.actor).select_related("item")

    def index_records(self) -> QuerySet[Location]:
        return Location.objects.listed_to(self.actor)

    def represent(self, record: Location) -> JsonObject:
        return {
            "id": record.omeka_id,
            "url": self.links.url(self.name, record.omeka_id),
            **{name: getattr(record, name) for name in (*_NUMBERS, *_TEXTS)},
            "item": self.links.to("items", record.item.omeka_id),
        }

    def authorize(self, action: str, record: Location | None) -> None:
        if record:
            self.actor.policy.require("EDIT_ITEM", record.item)

    def create(self, body: JsonObject) -> Location:
        link = body.get("item")
        number = as_id(link.get("id")) if isinstance(link, dict) else 0
        item = Item.objects.shown_to(self.actor).filter(omeka_id=number).first()
        errors = {}
        if item is None:
            errors["item_id"] = "Location requires a valid item ID."
        else:
            self.actor.policy.require("EDIT_ITEM", item)
            if Location.objects.filter(item=item).exists():
                errors["latitude"] = "A location already exists for the provided item."
        sent = LocationBody(data=body)
        sent.is_valid()
        if errors := {name: str(found[0]) for name, found in sent.errors.items()} | errors:
            raise Invalid(fields=errors)
        return sent.save(item=item, institution=self.actor.institution)

    def update(self, record: Location, body: JsonObject) -> None:
        sent = LocationBody(record, data=body, partial=True)
        sent.is_valid(raise_exception=True)
        sent.save()


def link_locations(
    extend: dict[int, JsonObject], items: Sequence[Item], context: Context
) -> dict[int, JsonObject]:
    for item_id, number in Location.objects.filter(item__in=items).values_list("item", "omeka_id"):
        extend[item_id]["geolocations"] = context.links.to("geolocations", number)
    return extend
