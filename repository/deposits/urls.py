"""Routes the deposit pages."""

from django.urls import path

from repository.deposits import views

app_name = "deposits"
urlpatterns = [
    path("", views.own_deposits, name="list"),
    path("new/", views.add, name="add"),
    path("item/<path:uuid>/", views.change, name="change"),
]
