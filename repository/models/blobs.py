"""Defines the database record of stored bytes."""

from typing import Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone


class BlobQuerySet(models.QuerySet["Blob"]):
    def in_use(self) -> Self:
        return self.filter(self._referred_to())

    def unused(self) -> Self:
        return self.exclude(self._referred_to())

    def _referred_to(self) -> Q:
        """Match the blobs that any foreign key refers to, including a dialect's or a plugin's."""
        keys = [
            field.field
            for field in self.model._meta.get_fields(include_hidden=True)
            if isinstance(field, models.ManyToOneRel)
        ]
        rows = (key.model._base_manager.filter(**{key.name: OuterRef("pk")}) for key in keys)
        return Q(*map(Exists, rows), _connector=Q.OR)


class Blob(models.Model):
    """The content of a file, stored once under its SHA-256 and never rewritten.

    Any number of `Bitstream` rows can share a blob. The bytes themselves are in the file store.
    """

    sha256 = models.CharField(max_length=64, primary_key=True)
    md5 = models.CharField(max_length=32)
    size = models.BigIntegerField()
    media_type = models.CharField(max_length=255, help_text="Sniffed from the content.")
    width = models.PositiveIntegerField(null=True)
    height = models.PositiveIntegerField(null=True)
    has_thumbnails = models.BooleanField(default=False)
    received = models.DateTimeField(default=timezone.now)
    unused_since = models.DateTimeField(
        null=True, help_text="When it was first found with nothing referring to it."
    )

    objects = BlobQuerySet.as_manager()

    def __str__(self) -> str:
        return self.sha256
