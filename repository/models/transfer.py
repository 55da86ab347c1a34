"""Records where imported objects came from, so that a second run updates them."""

from django.db import models
from django.db.models import Q

SUBJECTS = ("item", "collection", "community", "user", "group")

#: This replaces the status of an item that was deleted by reverting the import that created it.
REVERTED = "reverted"
#: With an item's id, this is the key that notes that its source's deletion has been applied.
DELETION_KEY = "deletion:"


def _subject(model: str) -> "models.ForeignKey[models.Model | None, models.Model | None]":
    # An item's origins outlive it, so that a later run does not bring back a purged item.
    on_delete = models.SET_NULL if model == "Item" else models.CASCADE
    return models.ForeignKey(
        f"repository.{model}", on_delete, null=True, related_name="+", db_index=False
    )


class Origin(models.Model):
    """A key by which a source identifies an imported object. At most one subject is set."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    key = models.CharField(max_length=255)
    site = models.CharField(max_length=255, blank=True)
    digest = models.TextField(blank=True, help_text="Of the record as last loaded, or blank.")
    status = models.CharField(max_length=16, blank=True, help_text="As the source last gave it.")
    loaded = models.DateTimeField(null=True, help_text="Later changes to the item were made here.")
    source = models.CharField(max_length=16, blank=True, help_text="Shared by one source's items.")

    item = _subject("Item")
    collection = _subject("Collection")
    community = _subject("Community")
    user = _subject("User")
    group = _subject("Group")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "key", "site"], name="origin_key")
        ]
        indexes = [
            models.Index(
                fields=[subject],
                condition=Q(**{f"{subject}__isnull": False}),
                name=f"origin_of_{subject}",
            )
            for subject in SUBJECTS
        ]

    def __str__(self) -> str:
        return self.key
