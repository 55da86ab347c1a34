from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.reference.shapes import record
from dialects.equella.views.base import EquellaView


class Status(EquellaView):
    @extend_schema(summary="See whether the server is up", tags=["status"], responses=record())
    def get(self, request: Request) -> Response:
        return Response({})
