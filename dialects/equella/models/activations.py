from datetime import datetime

from django.db import models

from repository.models.base import InstitutionModel


class Activation(InstitutionModel):
    """An activation makes one attachment available to a course between two dates."""

    class Type(models.TextChoices):
        CAL = "cal", "Copyright Agency (Australia)"
        CLA = "cla", "Copyright Licensing Agency (United Kingdom)"

    class Status(models.TextChoices):
        PENDING = "pending"
        ACTIVE = "active"
        EXPIRED = "expired"

    type = models.CharField(max_length=8, choices=Type)
    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="+")
    attachment = models.CharField(max_length=255, help_text="The uuid of one of its attachments.")
    course = models.ForeignKey("equella.Course", models.RESTRICT, related_name="activations")
    user_id = models.CharField(max_length=255, blank=True)
    starts = models.DateTimeField()
    ends = models.DateTimeField()
    citation = models.TextField(blank=True)
    description = models.TextField(blank=True)
    location_id = models.TextField(blank=True)
    location_name = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "uuid"], name="activation_uuid")
        ]

    def __str__(self) -> str:
        return self.description or self.uuid

    def status_at(self, when: datetime) -> Status:
        if self.ends <= when:
            return self.Status.EXPIRED
        return self.Status.ACTIVE if self.starts <= when else self.Status.PENDING
