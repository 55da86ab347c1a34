"""Hierarchy topics and dynamic collections are both saved searches."""

from typing import ClassVar, NamedTuple

from django.db import models

from repository.models.base import Entity, InstitutionModel


class Script(NamedTuple):
    """A script selects the items of one collection or schema that match a `where` clause.

    A blank clause matches them all.
    """

    #: This is "collection" or "schema".
    kind: str
    #: This is not a foreign key, because a topic would show more items if deleting a collection
    #: removed its entry.
    uuid: str
    script: str = ""
    #: An inherited script narrows the parent topic's script for the same collection or schema.
    inherited: bool = False


class KeyResource(NamedTuple):
    """A key resource is an item that a topic lists first."""

    uuid: str
    #: 0 stands for the highest live version.
    version: int
    #: A virtual topic shows the item only under this value, or under all if it is blank.
    value: str = ""


class Selection(models.Model):
    """A selection is a saved search. A virtual one appears once for each of its values."""

    class Virtualiser(models.TextChoices):
        CONTRIBUTED = "contributedValuesVirtualiser", "The values that items have"
        MANUAL = "manualListVirtualiser", "A fixed list"

    freetext = models.TextField(blank=True)
    scripts = models.JSONField(default=list, blank=True, help_text="Each as `Script._asdict()`.")
    virtualisation_id = models.CharField(max_length=255, choices=Virtualiser, blank=True)
    virtualisation_path = models.TextField(blank=True, help_text="Such as /item/place.")
    virtualisation_values = models.JSONField(default=list, blank=True)

    class Meta:
        abstract = True

    @property
    def entries(self) -> list[Script]:
        return [Script(**entry) for entry in self.scripts]

    @property
    def is_virtual(self) -> bool:
        return bool(self.virtualisation_path and self.virtualisation_id)


class DynamicCollection(Entity, Selection):
    kind = "DYNA_COLLECTION"

    usages = models.JSONField(default=list, blank=True, help_text="Such as searchUsage.")

    class Meta(Entity.Meta):
        verbose_name = "dynamic collection"

    def __str__(self) -> str:
        return self.name


class Topic(InstitutionModel, Selection):
    kind: ClassVar[str] = "HIERARCHY_TOPIC"

    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="children")
    position = models.PositiveIntegerField(help_text="Among its siblings, from 0 and with no gaps.")
    owner = models.CharField(max_length=255, blank=True)
    from_archive = models.BooleanField(default=False, editable=False)
    after_archive = models.BooleanField(default=False, editable=False)

    name = models.TextField()
    description = models.TextField(blank=True)
    short_description = models.TextField(blank=True)
    long_description = models.TextField(blank=True)
    sub_topics_section_name = models.TextField(blank=True)
    results_section_name = models.TextField(blank=True)
    power_search_uuid = models.TextField(blank=True)
    show_results = models.BooleanField(default=False)
    inherit_freetext = models.BooleanField(default=False)
    hide_subtopics_with_no_results = models.BooleanField(default=False)
    key_resources = models.JSONField(
        default=list, blank=True, help_text="Each as `KeyResource._asdict()`."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["institution", "uuid"], name="topic_uuid")]

    def __str__(self) -> str:
        return self.name

    @property
    def key_items(self) -> list[KeyResource]:
        return [KeyResource(**resource) for resource in self.key_resources]
