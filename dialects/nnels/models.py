from django.db import models
from django.utils import timezone

from repository.models import Series, User
from repository.models.base import KeyField, Numbered, unique_within_institution


class TokenPair(models.Model):
    """A pair is an access token and its single-use refresh token. Only digests are stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    access_digest = models.CharField(max_length=64, unique=True)
    refresh_digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"Tokens of {self.user}"


class Term(Numbered):
    """A term gives a number to a genre or a subject. The values themselves stay on the items.

    Several rows may have one label: a row for each stored spelling, and for each of Drupal's
    duplicates. They share a `key`, and titles show the lowest of their numbers.
    """

    series = Series.nnels_id
    identified_by = "pk"

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    uuid = None  # type: ignore[assignment]
    nnels_id = models.BigIntegerField()
    vocabulary = models.CharField(max_length=16)
    key = models.CharField(max_length=16, help_text="A digest of the vocabulary and the label.")
    label = models.TextField()
    text = models.TextField(help_text="The value as items store it.")
    origin = models.CharField(max_length=300, blank=True, help_text="Its site and id in Drupal.")

    class Meta:
        constraints = unique_within_institution("nnels_term", "nnels_id")
        indexes = [
            models.Index(fields=["institution", "key", "nnels_id"], name="nnels_term_key"),
            models.Index(fields=["institution", "origin"], name="nnels_term_origin"),
        ]

    def __str__(self) -> str:
        return self.label


class BookshelfEntry(Numbered):
    """An entry is a title that a reader has saved. Only that reader may see it."""

    series = Series.nnels_id

    nnels_id = models.BigIntegerField()
    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    item_uuid = models.CharField(
        max_length=255, db_index=True, help_text="All versions of the item share it."
    )
    created = models.DateTimeField(default=timezone.now)
    flagging_id = models.BigIntegerField(null=True, help_text="Its id in Drupal, if it had one.")

    class Meta:
        verbose_name_plural = "bookshelf entries"
        constraints = [
            *unique_within_institution("nnels_bookshelf", "uuid", "nnels_id"),
            models.UniqueConstraint(fields=["user", "item_uuid"], name="nnels_bookshelf_title"),
        ]

    def __str__(self) -> str:
        return f"Bookshelf entry {self.nnels_id}"


class PathAlias(models.Model):
    """An alias is a path at which Drupal served a title, such as `items/tide-tables`."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    item_uuid = models.CharField(max_length=255, help_text="All versions of the item share it.")
    path = models.TextField()
    key = KeyField(help_text="The path without letter case.")
    position = models.BigIntegerField(help_text="A newer alias has a higher position.")

    class Meta:
        verbose_name_plural = "path aliases"
        indexes = [
            models.Index(fields=["institution", "key"], name="nnels_alias_key"),
            models.Index(fields=["institution", "item_uuid"], name="nnels_alias_item"),
        ]

    def __str__(self) -> str:
        return self.path
