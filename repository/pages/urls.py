"""Routes the public pages. Every mount serves them too, for its own institution."""

from django.urls import path

from repository.pages import files, views

app_name = "pages"
urlpatterns = [
    path("", views.home, name="home"),
    path("search/", views.find, name="search"),
    path("community/<path:uuid>/", views.community, name="community"),
    path("collection/<path:uuid>/", views.collection, name="collection"),
    path("item/<path:uuid>/", views.item, name="item"),
    path("download/<int:number>/<path:name>", files.download, name="download"),
    path("picture/<int:number>/<size>.jpg", files.picture, name="picture"),
]
