from django.db import models

from repository.models.base import Entity


class Connector(Entity):
    """A connector names a system that uses our items. No outside system is ever contacted."""

    kind = "CONNECTOR"

    class Type(models.TextChoices):
        EQUELLA = "equella", "EQUELLA"
        MOODLE = "moodle"
        CANVAS = "canvas"
        BLACKBOARD = "blackboard"
        BLACKBOARD_REST = "blackboardrest", "Blackboard REST"
        BRIGHTSPACE = "brightspace"

    type = models.CharField(max_length=255, choices=Type, blank=True)
