"""Serves /api/locations, and links each item to its location."""

from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from dialects.omeka.plugins import (
    Context,
    Filters,
    Id,
    JsonObject,
    Plugin,
    RecordResource,
    Resources,
)
from dragoman_locations.models import Location
from repository.errors import Invalid
from repository.models import AccountRole, Item

plugin = Plugin()


class ItemLink(serializers.Serializer[Any]):
    id = serializers.IntegerField()


class LocationBody(serializers.ModelSerializer[Location]):
    class Meta:
        model = Location
        fields = ["latitude", "longitude", "address"]

    def to_internal_value(self, data: JsonObject) -> Any:
        """As everywhere in this API, a null field counts as absent."""
        return super().to_internal_value({k: v for k, v in data.items() if v is not None})


class NewLocationBody(LocationBody):
    item = ItemLink()

    class Meta(LocationBody.Meta):
        fields = ["item", *LocationBody.Meta.fields]


class LocationFilters(Filters):
    item = Id("item__omeka_id")
    address = django_filters.CharFilter(lookup_expr="icontains")


class Locations(RecordResource[Location]):
    record_type = "Location"
    filterset = LocationFilters
    sort_fields = {"latitude": "latitude", "longitude": "longitude"}
    # Who may write is not a matter of role here, but of the right to edit the item.
    roles = dict.fromkeys(("post", "put", "delete"), AccountRole.MEMBER)

    def records(self) -> QuerySet[Location]:
        """A location is as visible as its item."""
        shown = Item.objects.shown_to(self.actor)
        return Location.objects.filter(item__in=shown).select_related("item")

    def index_records(self) -> QuerySet[Location]:
        """An item that is not discoverable is in no list, and neither is its location."""
        if self.context.query.get("item"):
            return self.records()
        return self.records().filter(item__in=Item.objects.listed_to(self.actor))

    def represent(self, record: Location) -> JsonObject:
        return {
            "id": record.pk,
            "url": self.links.url(self.name, record.pk),
            "latitude": record.latitude,
            "longitude": record.longitude,
            "address": record.address,
            "item": self.links.to("items", record.item.omeka_id),
        }

    def authorize(self, action: str, record: Location | None) -> None:
        if record:
            self.actor.policy.require("EDIT_ITEM", record.item)

    def create(self, body: JsonObject) -> Location:
        sent = NewLocationBody(data=body)
        sent.is_valid(raise_exception=True)
        number = sent.validated_data.pop("item")["id"]
        item = Item.objects.shown_to(self.actor).filter(omeka_id=number).first()
        if item is None:
            raise Invalid(fields={"item": "Invalid item."})
        self.actor.policy.require("EDIT_ITEM", item)
        if Location.objects.filter(item=item).exists():
            raise Invalid(fields={"item": "The item has a location already."})
        return sent.save(item=item)

    def update(self, record: Location, body: JsonObject) -> None:
        sent = LocationBody(record, data=body, partial=True)
        sent.is_valid(raise_exception=True)
        sent.save()


@plugin.api_resources
def add_locations(resources: Resources) -> Resources:
    return {**resources, "locations": Locations}


@plugin.api_extend_page("items")
def link_locations(
    extend: dict[int, JsonObject], items: Sequence[Item], context: Context
) -> dict[int, JsonObject]:
    for item_id, pk in Location.objects.filter(item__in=items).values_list("item", "pk"):
        extend[item_id]["locations"] = context.links.to("locations", pk)
    return extend
