"""Courses, which can also be found by their code."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.reference.shapes import BOOLEAN, DATE_TIME, INTEGER, STRING, one_of
from dialects.common.renderers import JsonObject
from dialects.equella.entities import Context, EntityInput, EntityType
from dialects.equella.models.courses import Course
from dialects.equella.schema import entities as described
from dialects.equella.schema.common import query
from dialects.equella.serializers.entities import LARGEST
from dialects.equella.serializers.fields import Moment, Text
from dialects.equella.serializers.params import flag
from dialects.equella.views.base import EquellaView
from repository.access.actors import Actor
from repository.errors import Duplicate, Invalid
from repository.services.entities import EntityService
from repository.validators import LONGEST_ID


class Courses(EntityService[Course]):
    model = Course

    def check(self, actor: Actor, entity: Course, before: Course | None) -> None:
        if not entity.code.strip():
            raise Invalid(fields={"code": "A course needs a code."})
        if self.all(actor).filter(code=entity.code).exclude(pk=entity.pk).exists():
            raise Duplicate(fields={"code": f"The code '{entity.code}' is in use."})


courses = Courses()


class CourseInput(EntityInput):
    code = Text(max_length=LONGEST_ID)
    type = Text(default="")
    citation = Text(default="")
    departmentName = Text(source="department", default="")
    until = Moment(source="ends", default=None)
    students = serializers.IntegerField(default=None, min_value=0, max_value=LARGEST)
    archived = serializers.BooleanField(default=False)
    versionSelection = serializers.ChoiceField(
        Course.VersionSelection.values, source="version_selection", default="", allow_blank=True
    )

    def get_fields(self) -> dict[str, serializers.Field]:  # type: ignore[type-arg]
        return {**super().get_fields(), "from": Moment(source="starts", default=None)}

    def validate_type(self, sent: str) -> str:
        """Only its first letter counts."""
        for name in Course.Type.values:
            if name.startswith(sent[:1].upper()):
                return name
        raise serializers.ValidationError(f"It must be one of {', '.join(Course.Type.values)}.")


class CourseType(EntityType[Course]):
    path, service, input = "course", courses, CourseInput
    listed_in_full = True
    shapes = {
        "code": STRING,
        "type": one_of(*Course.Type.values),
        "citation": STRING,
        "departmentName": STRING,
        "from": DATE_TIME,
        "until": DATE_TIME,
        "students": INTEGER,
        "archived": BOOLEAN,
        "versionSelection": one_of(*Course.VersionSelection.values),
    }
    parameters = [
        query("code", str, "Only the course with exactly this code."),
        query("archived", bool, "Include archived courses."),
    ]

    def narrow(self, queryset: QuerySet[Course], context: Context) -> QuerySet[Course]:
        if code := context.request.query_params.get("code"):
            queryset = queryset.filter(code=code)
        return queryset if flag(context.request, "archived") else queryset.filter(archived=False)

    def summary(self, entity: Course, context: Context) -> JsonObject:
        return {"code": entity.code}

    def details(self, entity: Course, context: Context) -> JsonObject:
        return {
            "type": entity.type,
            "citation": entity.citation or None,
            "departmentName": entity.department or None,
            "from": context.date(entity.starts),
            "until": context.date(entity.ends),
            "students": entity.students,
            "archived": entity.archived,
            "versionSelection": entity.version_selection or None,
        }


class CourseByCode(EquellaView):
    @extend_schema(
        summary="View the course with a code",
        tags=["course"],
        responses=described.entity(CourseType.shapes),
    )
    def get(self, request: Request, code: str) -> Response:
        course = Course.objects.require(institution=self.actor.institution, code=code)
        return Response(CourseType().show(course.uuid, Context.of(self)))
