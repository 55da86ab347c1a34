from django.urls import path

from dialects.common.reference import views

app_name = "reference"
urlpatterns = [
    path("", views.index, name="index"),
    path("<slug:dialect>/", views.try_it, name="try-it"),
    path("<slug:dialect>/openapi.json", views.document, name="document"),
]
