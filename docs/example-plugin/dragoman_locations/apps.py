from django.apps import AppConfig


class LocationsConfig(AppConfig):
    name = "dragoman_locations"
    verbose_name = "Locations"
