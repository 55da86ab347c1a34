"""This view finds a course by its code. The other routes are those that all entities share."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.entities.courses import CourseType
from dialects.equella.models.courses import Course
from dialects.equella.schema import entities as schema
from dialects.equella.views.base import EquellaView


class CourseByCode(EquellaView):
    @extend_schema(
        summary="View the course with a code",
        tags=["course"],
        responses=schema.entity(CourseType.shapes),
    )
    def get(self, request: Request, code: str) -> Response:
        course = Course.objects.require(institution=self.actor.institution, code=code)
        return Response(CourseType().show(course.uuid, self.context))
