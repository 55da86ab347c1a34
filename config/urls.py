"""Routes the site's own URLs. Dialects are reached through mounts, not through this list."""

from django.contrib import admin
from django.urls import include, path

from repository.pages.redirects import redirects

urlpatterns = [
    # Omeka has these below `admin/`, which a mount at the root of a host does not get.
    *redirects({"admin/users/(?:forgot-password|activate)": "pages:forgotten_password"}),
    *redirects({"admin/users/login": "admin:login"}),
    path("admin/", admin.site.urls),
    path("docs/", include("dialects.common.reference.urls")),
    path("", include("repository.urls")),
]

handler400 = "repository.pages.errors.bad_request"
handler404 = "repository.pages.errors.not_found"
