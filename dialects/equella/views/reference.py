"""These views serve the API reference at the URLs where EQUELLA has its own."""

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from dialects.common.reference.views import document_response, try_it_page
from dialects.equella.views.base import EquellaView


@extend_schema(exclude=True)
class Swagger(EquellaView):
    def get(self, request: Request) -> HttpResponse:
        return document_response(self.site.dialect, [self.site.url])


@extend_schema(exclude=True)
class ApiDocs(EquellaView):
    def get(self, request: Request) -> HttpResponse:
        return try_it_page(
            request._request, self.site.dialect, self.context.url("api/swagger.json")
        )
