"""Defines communities and collections."""

from typing import TYPE_CHECKING, Self

from django.db import models
from django.utils import timezone

from repository.models.base import (
    KeyField,
    Numbered,
    RepositoryQuerySet,
    Series,
    unique_within_institution,
)

if TYPE_CHECKING:
    from repository.access.actors import Actor


class Container(Numbered):
    """The base of communities and collections."""

    dspace_id = models.BigIntegerField(editable=False)
    handle = models.CharField(max_length=255, editable=False)
    name = models.TextField()
    name_key = KeyField(editable=False)
    short_description = models.TextField(blank=True)
    introductory_text = models.TextField(blank=True)
    copyright_text = models.TextField(blank=True)
    sidebar_text = models.TextField(blank=True)
    logo = models.ForeignKey(
        "repository.Bitstream", models.SET_NULL, null=True, editable=False, related_name="+"
    )
    administrators = models.ForeignKey(
        "repository.Group", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created = models.DateTimeField(default=timezone.now, editable=False)
    modified = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name or "Untitled"


class Community(Container):
    """A node in an institution's tree of communities. It lists collections, not items."""

    series = Series.dspace_id | Series.handle

    parent = models.ForeignKey(
        "self", models.CASCADE, null=True, blank=True, related_name="children"
    )

    class Meta:
        verbose_name_plural = "communities"
        constraints = unique_within_institution("community", "uuid", "dspace_id", "handle")


class CollectionQuerySet(RepositoryQuerySet["Collection"]):
    def visible_to(self, actor: "Actor", *privileges: str) -> Self:
        """Keep the collections on which `actor` holds any of `privileges`, by default to view."""
        return self.filter(actor.policy.collections(*privileges))


class Collection(Container):
    """A set of items, with the rules, schema and workflow that apply to them.

    A collection can be in any number of communities. It is described by element texts, and `name`
    and `short_description` are copies of two of those.
    """

    series = Series.omeka_id | Series.dspace_id | Series.nnels_id | Series.handle
    kind = "COLLECTION"

    omeka_id = models.BigIntegerField(editable=False)
    nnels_id = models.BigIntegerField(editable=False)
    communities = models.ManyToManyField(Community, blank=True, related_name="collections")
    owner = models.CharField(max_length=255, blank=True)
    private = models.BooleanField(default=False)
    featured = models.BooleanField(default=False)
    from_archive = models.BooleanField(default=False, editable=False)
    after_archive = models.BooleanField(default=False, editable=False)
    system = models.BooleanField(default=False, editable=False)
    licence = models.TextField(blank=True)
    provenance = models.TextField(blank=True)
    schema = models.ForeignKey("repository.Schema", models.RESTRICT, related_name="collections")
    workflow = models.ForeignKey(
        "repository.Workflow", models.RESTRICT, null=True, blank=True, related_name="collections"
    )
    # It is nullable so that SQLite could add it without remaking the table.
    reviews_edits = models.BooleanField(
        null=True, help_text="A depositor's change to an approved item needs approval too."
    )
    review_period = models.IntegerField(null=True, blank=True)
    filestore_id = models.CharField(max_length=255, default="default")
    submitters = models.ForeignKey(
        "repository.Group", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    template = models.ForeignKey(
        "repository.Item", models.SET_NULL, null=True, editable=False, related_name="+"
    )

    objects = CollectionQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = unique_within_institution(
            "collection", "uuid", "omeka_id", "dspace_id", "nnels_id", "handle"
        )


class ReviewStep(models.Model):
    """A group that reviews a collection's submissions, as one of DSpace's three steps."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="review_steps")
    step = models.PositiveSmallIntegerField()
    group = models.ForeignKey("repository.Group", models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["collection", "step"], name="review_step")]

    def __str__(self) -> str:
        return f"Step {self.step}"
