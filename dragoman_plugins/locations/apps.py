from django.apps import AppConfig


class LocationsConfig(AppConfig):
    name = "dragoman_plugins.locations"
    label = "bundled_locations"
    verbose_name = "Locations"
