"""These resources describe the installation."""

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

    def index(self) -> Response:
        return Response({name: self._entry(name) for name in self.context.registry.resources})

    def get(self, id: str) -> Response:
        if id not in self.context.registry.resources:
            raise NotFound
        return Response(self._entry(id))

    def _entry(self, name: str) -> JsonObject:
        resource = self.context.registry.resources[name]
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
        return [
            {
                "id": number,
                "url": self.links.url(self.name, plugin.name),
                "name": plugin.name,
                "active": True,
                "version": plugin.version,
            }
            for number, plugin in enumerate(self.context.registry.plugins, 1)
        ]
