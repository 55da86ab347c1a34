"""Registers everything that the plugin adds."""

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy

from dialects.omeka.plugins import Plugin, Resources
from dragoman_plugins.exhibits import api, demo, imports, views
from dragoman_plugins.exhibits.models import Exhibit
from repository.models import Tag
from repository.plugin_api.models import Actor

plugin = Plugin()


@plugin.api_resources
def add_resources(resources: Resources) -> Resources:
    return {**resources, "exhibits": api.Exhibits, "exhibit_pages": api.ExhibitPages}


@plugin.tags_in_use
def tags_of_exhibits(actor: Actor) -> QuerySet[Tag]:
    return Tag.objects.filter(pk__in=Exhibit.objects.visible_to(actor).values("tags"))


plugin.api_extend_page("items")(api.link_pages)

plugin.route("exhibits", "browse")(views.browse)
plugin.route("exhibits/browse")(views.browse)
plugin.route("exhibits/browse/<int:page>")(views.browse)
plugin.route("exhibits/tags", "tags")(views.tags)
plugin.route("exhibits/show/<slug>", "summary")(views.summary)
plugin.route("exhibits/show/<slug>/item/<int:id>", "item")(views.item)
plugin.route("exhibits/show/<slug>/<path:path>", "page")(views.page)

plugin.demo(demo.add_exhibit)
plugin.menu(views.menu)
plugin.item_panel(views.item_panel)
plugin.search(views.search)
plugin.browse_filter("exhibit", gettext_lazy("Exhibit"))(views.in_exhibit)
plugin.shortcode("exhibits")(views.exhibits_shortcode)
plugin.shortcode("featured_exhibits")(views.featured_shortcode)

plugin.import_table("exhibits")(imports.exhibit_row)
plugin.import_table("exhibit_pages", parent="parent_id")(imports.page_row)
plugin.import_table("exhibit_page_blocks")(imports.block_row)
plugin.import_table("exhibit_block_attachments")(imports.attachment_row)
plugin.import_resource("exhibits")(imports.exhibit_record)
plugin.import_resource("exhibit_pages", parent="parent")(imports.page_record)
