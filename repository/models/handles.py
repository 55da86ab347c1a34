"""Defines the extra handles that an object can have besides its own."""

from django.db import models


class HandleAlias(models.Model):
    """A further handle of a community, collection or item, such as that of a version.

    It names its object by uuid, which all versions of an item share. The row outlives the object,
    so that the handle is never given to anything else.
    """

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    handle = models.CharField(max_length=255)
    model = models.CharField(max_length=16, help_text="The name of its object's model.")
    uuid = models.CharField(max_length=255)
    provisional = models.BooleanField(
        default=False, help_text="Only a metadata value gave it, so it yields to a legacy handle."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "handle"], name="handle_alias")
        ]

    def __str__(self) -> str:
        return self.handle
