"""Tenants. Anyone may list them; only the `system_token` changes them."""

from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.pagination import page
from dialects.equella.schema import administration as described
from dialects.equella.serializers.institutions import InstitutionInput
from dialects.equella.views.base import EquellaView, located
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
        sent = self.read(InstitutionInput)
        if before and sent["url"] == self.url_of(before):
            sent["url"] = before.url
        elif not sent["url"].strip():
            raise Invalid("A url is required.")
        if not before and not sent["password"].strip():
            raise Invalid("A password is required.")
        sent["password"] = accounts.hashed(sent["password"]) if sent["password"].strip() else None
        sent["time_zone"] = sent["time_zone"] or "UTC"
        return institutions.InstitutionChanges(**sent)


class InstitutionList(InstitutionView):
    @described.list_institutions
    def get(self, request: Request) -> Response:
        return Response(page(list(map(self.represent, Institution.objects.order_by("id")))))

    @described.create_institution(InstitutionInput)
    def post(self, request: Request) -> Response:
        made = institutions.create(self.actor, self.changes(None), own_host=request.get_host())
        return located(self.context.url("api/institution", made.pk, ""), 201)


class InstitutionDetail(InstitutionView):
    @described.view_institution
    def get(self, request: Request, unique_id: int) -> Response:
        return Response(self.represent(Institution.objects.require(pk=unique_id)))

    @described.replace_institution(InstitutionInput)
    def put(self, request: Request, unique_id: int) -> Response:
        changes = self.changes(Institution.objects.require(pk=unique_id))
        institutions.update(self.actor, unique_id, changes, own_host=request.get_host())
        return Response()

    @described.delete_institution
    def delete(self, request: Request, unique_id: int) -> Response:
        institutions.delete(self.actor, unique_id)
        return Response(status=204)
