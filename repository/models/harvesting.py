"""Defines what is remembered so that harvesters can be told of every change."""

from django.db import models

FORMER_IDENTIFIER_KEY = (
    *("institution", "kind", "uuid"),
    *("version", "collection_uuid", "omeka_id", "handle"),
)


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
    #: This holds what else each dialect's records depend on. See `harvest_dependencies`.
    dependencies = models.JSONField(default=dict)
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


class FormerIdentifier(models.Model):
    """What one of a public item's identifiers was made from, before it changed or was purged.

    The columns that its kind does not use keep their defaults.
    """

    class Kind(models.TextChoices):
        OMEKA_ID = "omeka_id"
        HANDLE = "handle"
        VERSION = "version"
        #: This is a version together with its owning collection.
        PLACEMENT = "placement"

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    kind = models.CharField(max_length=16, choices=Kind)
    uuid = models.CharField(max_length=255)
    version = models.PositiveIntegerField(default=0)
    collection_uuid = models.CharField(max_length=255, default="")
    omeka_id = models.BigIntegerField(default=0)
    handle = models.CharField(max_length=255, default="")
    date = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=FORMER_IDENTIFIER_KEY, name="former_identifier")
        ]
        indexes = [models.Index(fields=["institution", "kind", "date"], name="former_by_date")]

    def __str__(self) -> str:
        return f"Former {self.kind} of {self.uuid}"
