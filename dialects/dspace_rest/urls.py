"""These are the routes of the API, whose root is the mount itself. It serves no pages."""

from django.http import HttpRequest, HttpResponseBase
from django.urls import path, re_path, resolve
from django.views.decorators.csrf import csrf_exempt

from dialects.common.views import undocumented
from dialects.dspace_rest.views import (
    base,
    bitstreams,
    containers,
    items,
    registries,
    sessions,
    site,
)

_FIELDS = "registries/schema/<str:prefix>/metadata-fields"

_VIEWS: dict[str, type[base.RestView]] = {
    "": undocumented(site.Index),
    "test": site.Test,
    "login": sessions.Login,
    "logout": sessions.Logout,
    "status": sessions.Status,
    "handle/<str:prefix>/<path:suffix>": site.Handle,
    "hierarchy": site.Hierarchy,
    "communities": containers.Communities,
    "communities/top-communities": containers.TopCommunities,
    "communities/<str:id>": containers.Community,
    "communities/<str:id>/communities": containers.Subcommunities,
    "communities/<str:id>/communities/<str:child>": containers.Subcommunity,
    "communities/<str:id>/collections": containers.CommunityCollections,
    "communities/<str:id>/collections/<str:child>": containers.CommunityCollection,
    "collections": containers.Collections,
    "collections/find-collection": containers.FindCollection,
    "collections/<str:id>": containers.Collection,
    "collections/<str:id>/items": items.CollectionItems,
    "collections/<str:id>/items/<str:child>": items.CollectionItem,
    "items": items.Items,
    "items/find-by-metadata-field": items.FindByMetadataField,
    "items/<str:id>": items.Item,
    "items/<str:id>/metadata": items.Metadata,
    "items/<str:id>/bitstreams": bitstreams.ItemBitstreams,
    "items/<str:id>/bitstreams/<str:child>": bitstreams.ItemBitstream,
    "filtered-items": items.FilteredItems,
    "bitstreams": bitstreams.Bitstreams,
    "bitstreams/<str:id>": bitstreams.Bitstream,
    "bitstreams/<str:id>/retrieve": bitstreams.Retrieve,
    "bitstreams/<str:id>/data": bitstreams.Data,
    "bitstreams/<str:id>/policy": bitstreams.Policies,
    "bitstreams/<str:id>/policy/<str:policy>": bitstreams.Policy,
    "registries/schema": registries.Schemas,
    "registries/schema/<str:prefix>": registries.Schema,
    _FIELDS: registries.SchemaFields,
    f"{_FIELDS}/<str:element>": registries.FieldByName,
    f"{_FIELDS}/<str:element>/<str:qualifier>": registries.FieldByName,
    "registries/metadata-fields/<str:id>": registries.FieldByNumber,
}


@csrf_exempt
def _without_final_slash(request: HttpRequest) -> HttpResponseBase:
    match = resolve(request.path_info.rstrip("/") or "/", __name__)
    response: HttpResponseBase = match.func(request, **match.kwargs)
    return response


urlpatterns = [
    re_path(r"/\Z", _without_final_slash),
    *(path(route, view.as_view()) for route, view in _VIEWS.items()),
    re_path("", undocumented(base.Unknown).as_view()),
]
