"""Roles: named `who` expressions."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.pagination import page
from dialects.equella.representations.people import address, represent_role
from dialects.equella.schema import people as described
from dialects.equella.serializers.people import RoleInput
from dialects.equella.views.base import EquellaView, located
from dialects.equella.views.users import ManagementView
from repository.services.people import roles


@described.listing("role", described.ROLE, RoleInput)
class RoleList(ManagementView):
    def get(self, request: Request) -> Response:
        found = roles.visible_to(self.actor)
        return Response(page([represent_role(role, self.context) for role in found]))

    def post(self, request: Request) -> Response:
        sent = self.read(RoleInput)
        role = roles.create(
            self.actor, sent["name"], sent["expression"], role_id=sent["id"] or None
        )
        return located(address("role", role.uuid, self.context), 201)


@described.detail("role", described.ROLE, RoleInput)
class RoleDetail(ManagementView):
    def get(self, request: Request, role_id: str) -> Response:
        return Response(represent_role(roles.get(self.actor, uuid=role_id), self.context))

    def put(self, request: Request, role_id: str) -> Response:
        role = roles.get(self.actor, uuid=role_id)
        sent = self.read(RoleInput, record=role)
        roles.update(self.actor, role.pk, sent["name"], sent["expression"])
        return Response()

    def delete(self, request: Request, role_id: str) -> Response:
        roles.delete(self.actor, roles.get(self.actor, uuid=role_id).pk)
        return Response(status=204)


class RoleByName(EquellaView):
    @described.role_by_name
    def get(self, request: Request, name: str) -> Response:
        return Response(represent_role(roles.get(self.actor, name=name), self.context))
