"""Anyone may list the institutions, but only the `system_token` may change them."""

from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.pagination import page
from dialects.equella.schema import administration as schema
from dialects.equella.serializers.institutions import InstitutionInput
from dialects.equella.views.base import EquellaView, location_response
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Institution
from repository.services.people import accounts
from repository.services.site import institutions


class InstitutionView(EquellaView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        if not self.site.institution.is_default:
            raise NotFound("There is no such route.")
        super().initial(request, *args, **kwargs)
        if request.method in ("POST", "PUT", "DELETE") and not self.has_system_token:
            raise Forbidden("Only the system_token may change institutions.")

    def url_of(self, institution: Institution) -> str:
        if institution.is_default:
            return f"{self.request.scheme}://{self.request.get_host()}/equella/"
        return institution.url

    def represent(self, institution: Institution) -> JsonObject:
        return {
            "uniqueId": institution.pk,
            "name": institution.name,
            "filestoreId": institution.filestore_id,
            "url": self.url_of(institution),
            "timeZone": institution.time_zone,
            "enabled": institution.enabled,
        }

    def changes(self, before: Institution | None) -> institutions.InstitutionChanges:
        data = self.validated_body(InstitutionInput)
        if before and data["url"] == self.url_of(before):
            data["url"] = before.url
        elif not data["url"].strip():
            raise Invalid("A url is required.")
        if not before and not data["password"].strip():
            raise Invalid("A password is required.")
        data["password"] = accounts.hashed(data["password"]) if data["password"].strip() else None
        data["time_zone"] = data["time_zone"] or "UTC"
        return institutions.InstitutionChanges(**data)


class InstitutionList(InstitutionView):
    @schema.list_institutions
    def get(self, request: Request) -> Response:
        return Response(page(list(map(self.represent, Institution.objects.order_by("id")))))

    @schema.create_institution(InstitutionInput)
    def post(self, request: Request) -> Response:
        institution = institutions.create(
            self.actor, self.changes(None), own_host=request.get_host()
        )
        return location_response(self.context.url("api/institution", institution.pk, ""), 201)


class InstitutionDetail(InstitutionView):
    @schema.view_institution
    def get(self, request: Request, unique_id: int) -> Response:
        return Response(self.represent(Institution.objects.require(pk=unique_id)))

    @schema.replace_institution(InstitutionInput)
    def put(self, request: Request, unique_id: int) -> Response:
        changes = self.changes(Institution.objects.require(pk=unique_id))
        institutions.update(self.actor, unique_id, changes, own_host=request.get_host())
        return Response()

    @schema.delete_institution
    def delete(self, request: Request, unique_id: int) -> Response:
        institutions.delete(self.actor, unique_id)
        return Response(status=204)
