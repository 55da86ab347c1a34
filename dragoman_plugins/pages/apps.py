from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "dragoman_plugins.pages"
    label = "bundled_pages"
    verbose_name = "Pages"
