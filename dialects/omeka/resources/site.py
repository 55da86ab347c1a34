"""These resources describe the installation."""

from functools import cached_property

from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.omeka import representations
from dialects.omeka.pagination import Pagination
from dialects.omeka.resources.base import Resource
from repository.errors import NotFound
from repository.models import AccountRole


class Site(Resource):
    controller = "site"
    actions = ("index",)

    def index(self) -> Response:
        return Response(representations.site(self.context.site))


class Resources(Resource):
    controller = "resources"
    actions = ("index", "get")

    @cached_property
    def _all(self) -> dict[str, type[Resource]]:
        return self.context.registry.resources_of(self.actor.institution)

    def index(self) -> Response:
        unlisted = self.context.profile.unlisted
        return Response({name: self._entry(name) for name in self._all if name not in unlisted})

    def get(self, id: str) -> Response:
        if id not in self._all:
            raise NotFound
        return Response(self._entry(id))

    def _entry(self, name: str) -> JsonObject:
        resource = self._all[name]
        entry = {
            "module": resource.module,
            "controller": resource.controller,
            "record_type": resource.record_type,
            "actions": list(resource.actions),
            "index_params": list(resource.index_params) or None,
            "url": f"{self.context.api}/{name}",
        }
        given = {key: value for key, value in entry.items() if value is not None}
        return self.context.profile.registry_entry(given)


class Plugins(Resource):
    record_type = "Plugin"
    actions = ("index", "get")
    roles = dict.fromkeys(actions, AccountRole.SUPER)

    def index(self) -> Response:
        pages = Pagination(self.context, self.name)
        return pages.get_paginated_response(pages.paginate_list(self._installed()))

    def get(self, id: str) -> Response:
        for plugin in self._installed():
            if plugin["name"] == id:
                return Response(self.context.profile.one_record(plugin))
        raise NotFound

    def _installed(self) -> list[JsonObject]:
        """List the installed plugins, and then those of the bundled ones that are on."""
        institution = self.actor.institution
        plugins = sorted(self.context.registry.plugins, key=lambda plugin: plugin.bundled)
        return [
            {
                "id": number,
                "url": self.links.url(self.name, plugin.name),
                "name": plugin.name,
                "active": plugin.is_on(institution),
                "version": plugin.version,
            }
            for number, plugin in enumerate(plugins, 1)
            if not plugin.bundled or plugin.is_on(institution)
        ]
