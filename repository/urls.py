"""Routes the pages that every mount serves for its own institution."""

from django.urls import include, path

urlpatterns = [
    path("my-deposits/", include("repository.deposits.urls")),
    path("", include("repository.pages.urls")),
]
