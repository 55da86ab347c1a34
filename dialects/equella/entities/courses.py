"""This module describes courses to the shared entity routes."""

from django.db.models import QuerySet

from dialects.common.reference.shapes import BOOLEAN, DATE_TIME, INTEGER, STRING, one_of
from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType
from dialects.equella.models.courses import Course
from dialects.equella.schema.common import query
from dialects.equella.serializers.entity_types import CourseInput
from dialects.equella.serializers.params import flag
from dialects.equella.services.courses import courses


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

    def filter_queryset(self, queryset: QuerySet[Course], context: Context) -> QuerySet[Course]:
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
