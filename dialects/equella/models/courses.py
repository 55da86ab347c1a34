"""Attachments are activated for a course."""

from django.db import models

from repository.models import Entity


class Course(Entity):
    kind = "COURSE_INFO"

    class Type(models.TextChoices):
        INTERNAL = "Internal"
        EXTERNAL = "External"
        STAFF = "Staff"

    class VersionSelection(models.TextChoices):
        FORCE_LATEST = "FORCE_LATEST"
        FORCE_CURRENT = "FORCE_CURRENT"
        DEFAULT_TO_LATEST = "DEFAULT_TO_LATEST"
        DEFAULT_TO_CURRENT = "DEFAULT_TO_CURRENT"
        INSTITUTION_DEFAULT = "INSTITUTION_DEFAULT"

    code = models.CharField(max_length=255)
    type = models.CharField(max_length=16, choices=Type, default=Type.INTERNAL)
    citation = models.TextField(blank=True)
    department = models.TextField(blank=True)
    starts = models.DateTimeField(null=True, blank=True)
    ends = models.DateTimeField(null=True, blank=True)
    students = models.IntegerField(null=True, blank=True)
    archived = models.BooleanField(default=False)
    version_selection = models.CharField(max_length=32, choices=VersionSelection, blank=True)

    class Meta(Entity.Meta):
        constraints = [
            *Entity.Meta.constraints,
            models.UniqueConstraint(fields=["institution", "code"], name="course_code"),
        ]
