"""These views say that the server is up, and which release of openEQUELLA it follows."""

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.reference.shapes import record
from dialects.equella.views.base import EquellaView

RELEASE = "2026.1.0"


class Status(EquellaView):
    @extend_schema(summary="See whether the server is up", tags=["status"], responses=record())
    def get(self, request: Request) -> Response:
        return Response({})


@extend_schema(exclude=True)
class VersionProperties(EquellaView):
    """The Bulk Importer asks again without end after any error, so no credential is read."""

    authentication_classes = []

    def get(self, request: Request) -> HttpResponse:
        lines = (
            f"version.mm={RELEASE.rpartition('.')[0]}",
            f"version.mmr={RELEASE}",
            f"version.display={RELEASE} (Dragoman)",
        )
        return HttpResponse("".join(f"{line}\n" for line in lines), "text/plain; charset=utf-8")
