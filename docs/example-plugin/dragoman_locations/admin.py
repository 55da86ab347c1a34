from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from dragoman_locations.models import Location
from repository.access.backend import session_actor
from repository.models import AccountRole, Item


def editable_items(request: HttpRequest) -> QuerySet[Item]:
    return Item.objects.visible_to(session_actor(request), "EDIT_ITEM")


@admin.register(Location)
class LocationAdmin(admin.ModelAdmin[Location]):
    """Contributors, and the roles above them, place the items that they may edit."""

    list_display = ["item", "address", "latitude", "longitude"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Location]:
        return super().get_queryset(request).filter(item__in=editable_items(request))

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        # The item's key is typed in, since a menu would have to list every item.
        options |= {"queryset": editable_items(request), "widget": forms.NumberInput}
        return super().formfield_for_foreignkey(db_field, request, **options)

    def has_module_permission(self, request: HttpRequest, obj: Location | None = None) -> bool:
        return session_actor(request).is_at_least(AccountRole.CONTRIBUTOR)

    has_view_permission = has_add_permission = has_module_permission
    has_change_permission = has_delete_permission = has_module_permission
