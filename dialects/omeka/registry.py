"""The registry holds the built-in resources, those of plugins, and their extensions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.hooks import PageFilter, Plugin, Resources
from dialects.omeka.resources import collections, element_texts, files, items, site, users
from dialects.omeka.resources import vocabulary as terms
from dialects.omeka.resources.base import ACTIONS, RecordResource, Resource
from repository.hooks import of_plugin
from repository.models import AccountRole, Institution
from repository.plugins import Installed

BUILT_IN: Resources = {
    "site": site.Site,
    "resources": site.Resources,
    "collections": collections.Collections,
    "items": items.Items,
    "files": files.Files,
    "item_types": terms.ItemTypes,
    "elements": terms.Elements,
    "element_sets": terms.ElementSets,
    "users": users.Users,
    "tags": terms.Tags,
    "element_texts": element_texts.ElementTexts,
    "plugins": site.Plugins,
}


class Registry:
    """Building the registry raises ImproperlyConfigured, naming any plugin that cannot work."""

    def __init__(self, plugins: Sequence[Installed]) -> None:
        self.plugins = plugins
        #: These are the resources when every plugin is on.
        self.resources = dict(BUILT_IN)
        #: These are the resources that each plugin adds, replaces or, with None, removes.
        self.changes: dict[Installed, dict[str, type[Resource] | None]] = {}
        self.extensions: dict[str, list[tuple[Installed, PageFilter]]] = defaultdict(list)
        hooks = {each: found for each in plugins if isinstance(found := of_plugin(each), Plugin)}
        for plugin, registered in hooks.items():
            before = self.resources
            with plugin.blamed():
                for change in registered.resource_filters:
                    self.resources = _validated(change(dict(self.resources)))
            self.changes[plugin] = {
                name: self.resources.get(name)
                for name in before | self.resources
                if self.resources.get(name) is not before.get(name)
            }
        # One plugin may extend the resource of another that comes later.
        for plugin, registered in hooks.items():
            with plugin.blamed():
                for name, extension in registered.extensions:
                    self._require_extensible(name)
                    self.extensions[name].append((plugin, extension))

    def routed(self) -> Resources:
        """Return every resource that some institution may have."""
        layers: list[Mapping[str, type[Resource] | None]] = [BUILT_IN, *self.changes.values()]
        return {name: each for layer in layers for name, each in layer.items() if each}

    def resources_of(self, institution: Institution) -> Resources:
        found: dict[str, type[Resource] | None] = dict(BUILT_IN)
        for plugin, changes in self.changes.items():
            if plugin.is_on(institution):
                found |= changes
        return {name: resource for name, resource in found.items() if resource}

    def additions(
        self, resource: str, load: Callable[[], Sequence[Any]], context: Context
    ) -> dict[int, JsonObject]:
        """Return what plugins add to each record.

        `load` is called only if there is an extension.
        """
        institution, registered = context.actor.institution, self.extensions.get(resource, ())
        extensions = [each for plugin, each in registered if plugin.is_on(institution)]
        if not extensions:
            return {}
        records = load()
        found: dict[int, JsonObject] = {record.pk: {} for record in records}
        for extension in extensions:
            found.update(extension(found, records, context))
        names = self.resources_of(institution)
        return {
            pk: {name: link for name, link in added.items() if name in names and _is_link(link)}
            for pk, added in found.items()
        }

    def _require_extensible(self, name: str) -> None:
        resource = self.resources.get(name, Resource)
        if not issubclass(resource, RecordResource) or resource is element_texts.ElementTexts:
            raise ImproperlyConfigured(f"it extends {name!r}, which is not a resource of records")


@cache
def registry() -> Registry:
    return Registry(settings.PLUGINS)


def _is_link(link: object) -> bool:
    return isinstance(link, dict) and "url" in link and ("id" in link or "count" in link)


def _validated(resources: object) -> Resources:
    if not isinstance(resources, Mapping):
        raise ImproperlyConfigured("its api_resources filter must return the resources")
    for name, resource in resources.items():
        for error in _errors(name, resource):
            raise ImproperlyConfigured(f"the resource {name!r} {error}")
    return dict(resources)


def _errors(name: object, resource: object) -> Iterator[str]:
    if not (isinstance(name, str) and re.fullmatch("[a-z_]+", name)):
        yield "must be named in lower-case letters and underscores"
    if not (isinstance(resource, type) and issubclass(resource, Resource)):
        yield "must be a subclass of RecordResource or Resource"
        return
    if not (resource.record_type or resource.controller):
        yield "must have a record_type, or name a controller of its own"
    for attribute in ("actions", "index_params"):
        if not _is_names(getattr(resource, attribute)):
            yield f"must have a list of names as its {attribute}"
    for attribute in ("roles", "sort_fields"):
        if not isinstance(getattr(resource, attribute, {}), Mapping):
            yield f"must have a dictionary as its {attribute}"
    yield from _action_errors(resource)


def _action_errors(resource: type[Resource]) -> Iterator[str]:
    for action in (*resource.actions, *resource.roles):
        if action not in ACTIONS:
            yield f"has the action {action!r}, which is none of {', '.join(ACTIONS)}"
    for action in resource.actions:
        for method in resource.missing_methods(action):
            yield f"has the action {action!r} without the method {method}()"
    for role in resource.roles.values():
        if role is not None and role not in AccountRole.values:
            yield f"asks for the role {role!r}, which is none of {', '.join(AccountRole.values)}"


def _is_names(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
