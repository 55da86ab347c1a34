"""Registers the API resource, the public pages and the imports."""

from django.db.models import QuerySet
from django.db.models.functions import Lower

from dialects.omeka.plugins import JsonObject, Plugin, RecordResource, Resources
from dragoman_plugins.pages import demo, imports, views
from dragoman_plugins.pages.models import Page
from repository.models import User

plugin = Plugin()
plugin.fallback(views.page)
plugin.menu(views.menu)
plugin.search(views.search)
plugin.demo(demo.add_about_page)
plugin.import_table("simple_pages_pages", parent="parent_id")(imports.from_table)
plugin.import_resource("simple_pages", parent="parent")(imports.from_api)


class SimplePages(RecordResource[Page]):
    record_type = "SimplePagesPage"
    actions = ("get", "index")
    id_field = "omeka_id"
    sort_fields = {
        **{name: name for name in ("is_published", "slug", "updated", "inserted", "order")},
        **{name: name for name in ("template", "use_tiny_mce")},
        "title": Lower("title"),
        "text": Lower("text"),
        "parent_id": "parent__omeka_id",
        "created_by_user_id": "created_by__omeka_id",
        "modified_by_user_id": "modified_by__omeka_id",
    }

    def records(self) -> QuerySet[Page]:
        pages = Page.objects.visible_to(self.actor)
        return pages.select_related("parent", "created_by", "modified_by")

    def represent(self, record: Page) -> JsonObject:
        return {
            "id": record.omeka_id,
            "url": self.links.url(self.name, record.omeka_id),
            "is_published": record.is_published,
            "title": record.title,
            "slug": record.slug,
            "text": record.text,
            "updated": record.updated,
            "inserted": record.inserted,
            "order": record.order,
            "template": record.template,
            "use_tiny_mce": record.use_tiny_mce,
            "modified_by_user": self._link("users", record.modified_by),
            "created_by_user": self._link("users", record.created_by),
            "parent": self._link(self.name, record.parent),
        }

    def _link(self, resource: str, target: User | Page | None) -> JsonObject | None:
        return self.links.to(resource, target.omeka_id) if target else None


@plugin.api_resources
def add_simple_pages(resources: Resources) -> Resources:
    return {**resources, "simple_pages": SimplePages}
