"""Lets staff place items on the map, and choose the tile server."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string

from dragoman_plugins.locations.models import Location, TileServer
from repository.models import AccountRole, Item
from repository.plugin_api.admin import PluginAdmin, PluginForm
from repository.plugin_api.models import Actor


def _editable_items(actor: Actor) -> QuerySet[Item]:
    return Item.objects.shown_to(actor).visible_to(actor, "EDIT_ITEM")


class LocationForm(PluginForm[Location]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offer("item", _editable_items(self.actor))
        self.fields["item"].error_messages |= {
            "invalid_choice": "Choose an item that you may edit.",
            "unique": "That item has a location already.",
        }
        self.fields["address"].widget = forms.Textarea({"rows": 2})


@admin.register(Location)
class LocationAdmin(PluginAdmin[Location]):
    role = AccountRole.CONTRIBUTOR
    about = "An item with a location appears on the public map."
    consequence = "The item is not deleted."
    form = LocationForm
    list_display = ["item", "address", "coordinates"]
    list_select_related = ["item"]
    search_fields = ["item__title", "address"]
    ordering = ["-pk"]
    fields = ["item", "address", "map", "latitude", "longitude", "zoom_level"]
    readonly_fields = ["map"]

    def visible(self, actor: Actor) -> QuerySet[Location]:
        return Location.objects.filter(item__in=_editable_items(actor))

    def map(self, location: Location) -> str:
        tiles = TileServer.objects.filter(institution=location.institution_id).first()
        return render_to_string("locations/_picker.html", {"tiles": tiles})


@admin.register(TileServer)
class TileServerAdmin(PluginAdmin[TileServer]):
    role = AccountRole.SUPER
    section = "Site"
    about = (
        "Maps have no background until you choose a tile server. Your visitors' browsers will"
        " then fetch pictures from it, so read its terms first."
    )
    consequence = "Maps will have no background."
    sole_button = "Save"
    list_display = ["url", "attribution"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not self.get_queryset(request).exists()
