"""These views serve roles. A role is a named `who` expression."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.pagination import page
from dialects.equella.representations.people import record_url, represent_role
from dialects.equella.schema import people as schema
from dialects.equella.serializers.people import RoleInput
from dialects.equella.views.base import EquellaView, location_response
from dialects.equella.views.users import ManagementView
from repository.services.people import roles


@schema.listing("role", schema.ROLE, RoleInput)
class RoleList(ManagementView):
    def get(self, request: Request) -> Response:
        found = roles.visible_to(self.actor)
        return Response(page([represent_role(role, self.context) for role in found]))

    def post(self, request: Request) -> Response:
        data = self.validated_body(RoleInput)
        role = roles.create(
            self.actor, data["name"], data["expression"], role_id=data["id"] or None
        )
        return location_response(record_url("role", role.uuid, self.context), 201)


@schema.detail("role", schema.ROLE, RoleInput)
class RoleDetail(ManagementView):
    def get(self, request: Request, role_id: str) -> Response:
        return Response(represent_role(roles.get(self.actor, uuid=role_id), self.context))

    def put(self, request: Request, role_id: str) -> Response:
        role = roles.get(self.actor, uuid=role_id)
        data = self.validated_body(RoleInput, record=role)
        roles.update(self.actor, role.pk, data["name"], data["expression"])
        return Response()

    def delete(self, request: Request, role_id: str) -> Response:
        roles.delete(self.actor, roles.get(self.actor, uuid=role_id).pk)
        return Response(status=204)


class RoleByName(EquellaView):
    @schema.role_by_name
    def get(self, request: Request, name: str) -> Response:
        return Response(represent_role(roles.get(self.actor, name=name), self.context))
