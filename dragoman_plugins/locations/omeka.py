"""Registers everything that the plugin adds."""

from django.utils.translation import gettext_lazy

from dialects.omeka.plugins import Plugin, Resources
from dragoman_plugins.locations import api, imports, views

plugin = Plugin()


@plugin.api_resources
def add_resources(resources: Resources) -> Resources:
    return {**resources, "geolocations": api.Geolocations}


plugin.api_extend_page("items")(api.link_locations)

plugin.route("geolocation/map/browse", "browse")(views.browse)
plugin.route("geolocation/map/browse/<int:page>")(views.browse)
plugin.route("geolocation/map")(views.browse)
plugin.route("items/map")(views.browse)
plugin.route("geolocation/map.kml", "kml")(views.kml)

plugin.menu(views.menu)
plugin.item_panel(views.item_panel)
plugin.search(views.search)
plugin.browse_filter("geolocation-mapped", gettext_lazy("On the map"))(views.is_mapped)
plugin.shortcode("geolocation")(views.shortcode)

plugin.import_table("locations")(imports.location)
plugin.import_resource("geolocations")(imports.location)
