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

_FIELDS = "registries/schema/<prefix>/metadata-fields"

_VIEWS: dict[str, type[base.RestView]] = {
    "": undocumented(site.Index),
    "test": site.Test,
    "login": sessions.Login,
    "logout": sessions.Logout,
    "status": sessions.Status,
    "handle/<prefix>/<path:suffix>": site.Handle,
    "hierarchy": site.Hierarchy,
    "communities": containers.Communities,
    "communities/top-communities": containers.TopCommunities,
    "communities/<id>": containers.Community,
    "communities/<id>/communities": containers.Subcommunities,
    "communities/<id>/communities/<child>": containers.Subcommunity,
    "communities/<id>/collections": containers.CommunityCollections,
    "communities/<id>/collections/<child>": containers.CommunityCollection,
    "collections": containers.Collections,
    "collections/find-collection": containers.FindCollection,
    "collections/<id>": containers.Collection,
    "collections/<id>/items": items.CollectionItems,
    "collections/<id>/items/<child>": items.CollectionItem,
    "items": items.Items,
    "items/find-by-metadata-field": items.FindByMetadataField,
    "items/<id>": items.Item,
    "items/<id>/metadata": items.Metadata,
    "items/<id>/bitstreams": bitstreams.ItemBitstreams,
    "items/<id>/bitstreams/<child>": bitstreams.ItemBitstream,
    "filtered-items": items.FilteredItems,
    "bitstreams": bitstreams.Bitstreams,
    "bitstreams/<id>": bitstreams.Bitstream,
    "bitstreams/<id>/retrieve": bitstreams.Retrieve,
    "bitstreams/<id>/data": bitstreams.Data,
    "bitstreams/<id>/policy": bitstreams.Policies,
    "bitstreams/<id>/policy/<policy>": bitstreams.Policy,
    "registries/schema": registries.Schemas,
    "registries/schema/<prefix>": registries.Schema,
    _FIELDS: registries.SchemaFields,
    f"{_FIELDS}/<element>": registries.FieldByName,
    f"{_FIELDS}/<element>/<qualifier>": registries.FieldByName,
    "registries/metadata-fields/<id>": registries.FieldByNumber,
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
