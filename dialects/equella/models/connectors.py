from django.db import models

from repository.models.base import Entity


class Connector(Entity):
    """A system that uses this repository's items. Only this repository itself is ever asked."""

    kind = "CONNECTOR"

    class Type(models.TextChoices):
        EQUELLA = "equella", "EQUELLA"
        MOODLE = "moodle"
        CANVAS = "canvas"
        BLACKBOARD = "blackboard"
        BLACKBOARD_REST = "blackboardrest", "Blackboard REST"
        BRIGHTSPACE = "brightspace"

    type = models.CharField(max_length=255, choices=Type, blank=True)
