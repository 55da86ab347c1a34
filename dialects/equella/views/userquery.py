"""These views look up users, groups and roles for those who hold LIST_USERS."""

from collections.abc import Iterable

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.filters import people as filters
from dialects.equella.representations.people import represent_person
from dialects.equella.schema import people as schema
from dialects.equella.serializers.params import flag
from dialects.equella.serializers.people import LookupInput
from dialects.equella.views.base import EquellaView
from repository.errors import NotFound
from repository.models import Group, Role, User
from repository.services.people import directory


class Search(EquellaView):
    @schema.search
    def get(self, request: Request) -> Response:
        return _respond(
            self.matching("users", directory.users(self.actor)),
            self.matching("groups", directory.groups(self.actor)),
            self.matching("roles", directory.roles(self.actor)),
        )

    def matching(self, kind: str, records: Iterable[filters.Named]) -> list[filters.Named]:
        is_wanted = flag(self.request, kind, default=True)
        return filters.matching(
            records if is_wanted else (), self.request.query_params.get("q", "")
        )


class Lookup(EquellaView):
    @schema.lookup(LookupInput)
    def post(self, request: Request) -> Response:
        users, ids = directory.users(self.actor), self.validated_body(LookupInput)
        return _respond(
            users.filter(uuid__in=ids["users"]),
            directory.groups(self.actor).filter(uuid__in=ids["groups"]),
            directory.roles(self.actor).filter(uuid__in=ids["roles"]),
        )


class Filtered(EquellaView):
    @schema.filtered
    def get(self, request: Request) -> Response:
        users = directory.users(self.actor)
        if group_ids := list(filter(None, request.query_params.getlist("byGroups"))):
            groups = directory.groups(self.actor).filter(uuid__in=group_ids)
            users = filters.in_groups(users, groups, recursive=True)
        if found := filters.matching(users.iterator(), request.query_params.get("q", "")):
            return Response([represent_person(user) for user in found])
        raise NotFound("No users were found matching the specified criteria.")


def _respond(users: Iterable[User], groups: Iterable[Group], roles: Iterable[Role]) -> Response:
    return Response(
        {
            "users": [represent_person(user) for user in users],
            "groups": [{"id": group.uuid, "name": group.name} for group in groups],
            "roles": [{"id": role.uuid, "name": role.name} for role in roles],
        }
    )
