from django.apps import AppConfig


class ExhibitsConfig(AppConfig):
    name = "dragoman_plugins.exhibits"
    label = "bundled_exhibits"
    verbose_name = "Exhibits"
