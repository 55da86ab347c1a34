"""These routes serve searching and browsing. An entity's own routes precede the shared ones."""

from dialects.equella.entities.connectors import ConnectorType
from dialects.equella.entities.dynamic_collections import DynamicCollectionType
from dialects.equella.entities.taxonomies import TaxonomyType
from dialects.equella.routing import route
from dialects.equella.urls.entities import entity_routes
from dialects.equella.views import activations, connectors, hierarchy, search, search2, taxonomies

_TAXONOMY = "api/taxonomy/<str:taxonomy>"
_TERM = f"{_TAXONOMY}/term/<str:uuid>"
_ITEM = "<str:uuid>/<int:version>"

urlpatterns = [
    route("api/search", search.Search.as_view()),
    route("api/search/facet", search.Facets.as_view()),
    route("api/search/myresources", search.OwnSearches.as_view()),
    route("api/search/myresources/<str:search_id>", search.OwnItems.as_view()),
    route("api/search2", search2.Search.as_view()),
    route("api/search2/facet", search2.Facets.as_view()),
    route("api/search2/export", search2.Export.as_view()),
    route(f"{_TAXONOMY}/search", taxonomies.TermSearch.as_view()),
    route(f"{_TAXONOMY}/sort", taxonomies.SortAll.as_view()),
    route(f"{_TAXONOMY}/sortchildren", taxonomies.SortChildren.as_view()),
    route(f"{_TAXONOMY}/term", taxonomies.Terms.as_view()),
    route(_TERM, taxonomies.Term.as_view()),
    route(f"{_TERM}/data", taxonomies.Data.as_view()),
    route(f"{_TERM}/data/<str:key>", taxonomies.Datum.as_view()),
    route(f"{_TERM}/data/<str:key>/<path:value>", taxonomies.DatumValue.as_view()),
    *entity_routes(TaxonomyType()),
    route("api/hierarchy", hierarchy.Topics.as_view()),
    route("api/hierarchy/<str:uuid>", hierarchy.TopicDetail.as_view()),
    route("api/hierarchy/move/<str:uuid>", hierarchy.Move.as_view()),
    route("api/browsehierarchy", hierarchy.Roots.as_view()),
    route("api/browsehierarchy/<path:compound_id>", hierarchy.Browse.as_view()),
    *entity_routes(DynamicCollectionType()),
    route("api/activation", activations.Activations.as_view()),
    route("api/activation/<str:uuid>", activations.ActivationDetail.as_view()),
    route(f"api/activation/item/{_ITEM}", activations.OfItem.as_view()),
    route(f"api/connector/{_ITEM}", connectors.ForItem.as_view()),
    route(f"api/connector/{_ITEM}/use/<str:connector>", connectors.Uses.as_view()),
    *entity_routes(ConnectorType()),
]
