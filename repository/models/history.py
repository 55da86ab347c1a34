"""Defines the recorded changes to items, and the sets that group them."""

from typing import TYPE_CHECKING, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone

from repository.models.accounts import AccountRole
from repository.models.base import RepositoryQuerySet

if TYPE_CHECKING:
    from repository.access.actors import Actor


class ChangeSetQuerySet(RepositoryQuerySet["ChangeSet"]):
    def visible_to(self, actor: "Actor") -> Self:
        """Keep the actor's own sets, or all for an admin. A summary may quote a hidden value."""
        sets = self.filter(institution=actor.institution)
        if actor.is_at_least(AccountRole.ADMIN):
            return sets
        return sets.filter(user_id=actor.user_id) if actor.is_authenticated else sets.none()

    def finished(self) -> Self:
        """Keep the sets for which no items are waiting."""
        return self.filter(rewrites=None, batch__rewrite=None)


class ChangeSet(models.Model):
    """A batch edit, an import or a revert, whose changes can be reverted together."""

    class Kind(models.TextChoices):
        BATCH = "batch"
        IMPORT = "import"
        REVERT = "revert"

    institution = models.ForeignKey("repository.Institution", models.CASCADE, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.BATCH)
    user_id = models.CharField(max_length=255, blank=True)
    route = models.CharField(max_length=64, blank=True)
    summary = models.TextField()
    started = models.DateTimeField(default=timezone.now)
    reverts = models.ForeignKey("self", models.SET_NULL, null=True, related_name="reverted_by")

    objects = ChangeSetQuerySet.as_manager()

    class Meta:
        verbose_name = "batch or import"
        verbose_name_plural = "batches and imports"

    def __str__(self) -> str:
        return self.summary


class ChangeQuerySet(RepositoryQuerySet["Change"]):
    def visible_to(self, actor: "Actor") -> Self:
        """Keep the changes to the items that `actor` may view, and see the history of."""
        policy = actor.policy
        return self.filter(
            policy.items(through="item"),
            policy.items("VIEW_HISTORY_ITEM", through="item"),
            item__institution=actor.institution,
        )


class Change(models.Model):
    """One change to one item, with the parts of its state that differ; see `content.states`.

    An `Event` is a step in an item's life as EQUELLA's API shows it, and is kept for good. A change
    holds copies, and expires. The events of the same write have the same date.
    """

    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="changes")
    change_set = models.ForeignKey(
        ChangeSet, models.CASCADE, null=True, related_name="changes", db_index=False
    )
    date = models.DateTimeField(default=timezone.now)
    user_id = models.CharField(max_length=255, blank=True)
    route = models.CharField(max_length=64, blank=True)
    #: Both states are empty if the change set created the item.
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)
    #: For an import's change, this is the digest and status that each `Origin` had before it.
    origins = models.JSONField(default=dict)
    #: These are the bytes that the change took off the item, which are kept for as long as it is.
    blobs = models.ManyToManyField("repository.Blob", related_name="+")

    objects = ChangeQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "recent changes"
        indexes = [
            models.Index(
                fields=["change_set", "id"],
                condition=Q(change_set__isnull=False),
                name="change_in_set",
            )
        ]

    def __str__(self) -> str:
        return f"Change {self.pk}"

    @property
    def is_creation(self) -> bool:
        return not self.after


class SkippedItem(models.Model):
    """An item that a batch or a revert passed over, with the reason."""

    change_set = models.ForeignKey(ChangeSet, models.CASCADE, related_name="skipped")
    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="+")
    reason = models.TextField()

    def __str__(self) -> str:
        return self.reason
