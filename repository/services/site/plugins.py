"""Switches plugins on for an institution."""

from repository.models import Institution
from repository.plugins import Installed
from repository.transactions import writing


@writing()
def switch_on_unchecked(institution: Institution, plugin: Installed) -> bool:
    """Switch the plugin on, unless staff have switched it off. Return whether it is on."""
    stored = Institution.objects.get(pk=institution.pk)
    if plugin.bundled and plugin.name not in stored.plugins:
        stored.plugins[plugin.name] = True
        stored.save(update_fields=["plugins"])
    return plugin.is_on(stored)
