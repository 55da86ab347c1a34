from importlib import import_module

from django.apps import apps as registry
from django.contrib.admin import apps

#: Importing these modules registers their admin pages.
MODULES = (
    "batches.pages",
    "collections",
    "communities",
    "files",
    "history.pages",
    "imports.pages",
    "institutions",
    "items.pages",
    "keys",
    "moderation",
    "people",
    "rules.wide",
    "schemas",
    "site_settings",
    "statistics",
    "taxonomies",
    "vocabulary",
)
#: The admin pages of these apps would write without going through the services.
_UNWANTED_APPS = ("auth", "oauth2_provider")


class AdminConfig(apps.AdminConfig):
    """Configures Django's admin to use Dragoman's own site as `admin.site`."""

    default_site = "repository.admin.site.StaffSite"

    def ready(self) -> None:
        from django.contrib.admin import site

        super().ready()
        for module in MODULES:
            import_module(f"repository.admin.{module}")
        for model in registry.get_models():
            if model._meta.app_label in _UNWANTED_APPS and site.is_registered(model):
                site.unregister(model)
