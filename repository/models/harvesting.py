"""Defines what is remembered so that harvesters can be told of every change."""

from django.db import models


class HarvestState(models.Model):
    """What harvesters were last shown of one institution's files and sets.

    `services.content.harvesting` compares it with the present. It never decides access.
    """

    institution = models.OneToOneField("repository.Institution", models.CASCADE, related_name="+")
    #: These two say when guests get the files of each public access class, and of each gate.
    classes = models.JSONField(default=dict)
    gates = models.JSONField(default=dict)
    #: This lists the sets of each collection's items.
    sets = models.JSONField(default=dict)
    #: This is null unless a site's first import is running. A harvester's visit makes it false.
    keeps_source_dates = models.BooleanField(null=True)

    def __str__(self) -> str:
        return f"Harvest state {self.pk}"


class FormerSet(models.Model):
    """A collection or community that a public item was in when it, or its collection, was moved.

    It holds names and not keys, since it outlives both the item's rows and the container.
    """

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    item_uuid = models.CharField(max_length=255)
    is_community = models.BooleanField()
    uuid = models.CharField(max_length=255)
    handle = models.CharField(max_length=255)
    omeka_id = models.BigIntegerField()
    public = models.BooleanField()
    date = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "uuid", "item_uuid"], name="former_set")
        ]
        indexes = [models.Index(fields=["item_uuid"], name="former_set_of_item")]

    def __str__(self) -> str:
        return self.handle
