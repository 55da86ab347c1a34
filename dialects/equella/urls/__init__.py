"""This is the URLconf of an EQUELLA mount. It lists the routes for sign-in, items and files."""

from django.urls import include, path, re_path

from dialects.equella.entities.oauth_clients import OAuthClientType
from dialects.equella.routing import route
from dialects.equella.soap.endpoints import ENDPOINTS
from dialects.equella.urls import administration, browse, old_addresses, sessions
from dialects.equella.urls.entities import entity_routes
from dialects.equella.views import authorise, item_extras, items, oauth, public, reference, status
from dialects.equella.views import file_areas as areas
from dialects.equella.views.base import Unknown
from dialects.equella.views.soap import Soap

_VERSION = "<str:uuid>/<int:version>"
ITEM = f"api/item/{_VERSION}"

urlpatterns = [
    route("api/item", items.Items.as_view()),
    route("api/item/quick/<path:filename>", items.Quick.as_view()),
    route("api/item/<str:uuid>", items.Versions.as_view()),
    route("api/item/<str:uuid>/latest", items.Latest.as_view()),
    route("api/item/<str:uuid>/latestlive", items.LatestLive.as_view()),
    route(ITEM, items.Version.as_view()),
    route(f"{ITEM}/action/<str:name>", items.Action.as_view()),
    route(f"{ITEM}/history", item_extras.History.as_view()),
    route(f"{ITEM}/comment", item_extras.Comments.as_view()),
    route(f"{ITEM}/comment/<str:comment>", item_extras.Comment.as_view()),
    route(f"{ITEM}/relation", item_extras.Relations.as_view()),
    route(f"{ITEM}/relation/<int:relation>", item_extras.Relation.as_view()),
    route(f"{ITEM}/lock", item_extras.Lock.as_view()),
    route(f"{ITEM}/file", item_extras.Files.as_view()),
    route(f"{ITEM}/file/<path:path>", item_extras.File.as_view()),
    route("api/file", areas.NewArea.as_view()),
    route("api/file/copy", areas.Copy.as_view()),
    route("api/file/<str:area>/content/<path:path>", areas.Content.as_view()),
    route("api/file/<str:area>/dir", areas.Root.as_view()),
    route("api/file/<str:area>/dir/<path:path>", areas.Directory.as_view()),
    route("api/staging", areas.NewStaging.as_view()),
    route("api/staging/<str:area>", areas.Staging.as_view()),
    route("api/staging/<str:area>/<path:path>", areas.StagedFile.as_view()),
    route("api/status", status.Status.as_view()),
    route("version.properties", status.VersionProperties.as_view()),
    route("api/swagger.json", reference.Swagger.as_view()),
    route("apidocs.do", reference.ApiDocs.as_view()),
    route("oauth/access_token", oauth.AccessToken.as_view()),
    route("oauth/revoke", oauth.Revoke.as_view()),
    route("oauth/authorise", authorise.Authorise.as_view()),
    route("oauth/authorize", authorise.Authorise.as_view()),
    route("oauth/redirect", authorise.Landing.as_view()),
    route("items/<str:uuid>/<int:version>", public.Page.as_view()),
    route("items/<str:uuid>/<int:version>/viewdefault.jsp", public.DefaultView.as_view()),
    route(f"items/{_VERSION}/<path:path>", public.BelowPage.as_view()),
    *(
        route(f"{start}/<str:unused>/{_VERSION}{end}", public.OtherForm.as_view())
        for start in ("integ", "item")
        for end in ("", "/<path:path>")
    ),
    route("file/<str:uuid>/<int:version>/<path:path>", public.Download.as_view()),
    route("thumbs/<str:uuid>/<int:version>/<str:attachment>", public.Thumbnail.as_view()),
    route("thumbs/<str:uuid>/<int:version>", public.ItemThumbnail.as_view()),
    route(public.ICON, public.Icon.as_view()),
    *entity_routes(OAuthClientType()),
    *(route(f"services/{each.path}", Soap.as_view(), endpoint=each) for each in ENDPOINTS),
    *sessions.urlpatterns,
    *old_addresses.urlpatterns,
    *browse.urlpatterns,
    *administration.urlpatterns,
    re_path("^api(/|$)", Unknown.as_view()),
    path("", include("repository.urls")),
]

handler404 = "repository.pages.errors.not_found"
