from django.urls import include, path, re_path

from dialects.common.views import undocumented
from dialects.omeka.file_urls import DERIVATIVES
from dialects.omeka.registry import registry
from dialects.omeka.views import api, downloads, pages

_ListWithSlash = undocumented(api.ListView)

urlpatterns = [
    *(
        route
        for name in registry().routed()
        for route in (
            path(f"api/{name}", api.ListView.for_resource(name)),
            path(f"api/{name}/", _ListWithSlash.for_resource(name)),
            path(f"api/{name}/<path:id>", api.DetailView.for_resource(name)),
        )
    ),
    re_path(r"^api/?$", pages.api_root),
    path("api/<path:rest>", api.UnknownResource.as_view()),
    path("files/original/<path:name>", downloads.original),
    path("files/theme_uploads/<path:name>", downloads.theme_upload),
    *(
        path(f"files/{folder}/<path:stem>.jpg", downloads.derivative, {"size": size})
        for folder, size in DERIVATIVES.values()
    ),
    *pages.urlpatterns,
    path("", include("repository.urls")),
]

handler404 = "repository.pages.errors.not_found"
