"""A client uploads an item's files to a file area before it saves the item."""

from django.db import models
from django.utils import timezone

from repository.models.base import (
    InstitutionModel,
    KeyField,
    RepositoryQuerySet,
    unique_within_institution,
)


class FileArea(InstitutionModel):
    owner = models.CharField(max_length=255)
    used = models.DateTimeField(default=timezone.now, help_text="When it was last changed.")

    class Meta:
        constraints = unique_within_institution("filearea", "uuid")

    def __str__(self) -> str:
        return self.uuid


class AreaEntry(models.Model):
    """An entry is a file, or a folder if it has no blob. Every parent folder has an entry too."""

    area = models.ForeignKey(FileArea, models.CASCADE, related_name="entries")
    path = KeyField()
    blob = models.ForeignKey("repository.Blob", models.PROTECT, null=True, related_name="+")

    objects = RepositoryQuerySet.as_manager()

    class Meta:
        verbose_name = "file or folder"

    def __str__(self) -> str:
        return self.path


class AreaPiece(models.Model):
    """A piece was appended to a file, and waits to be joined to it in the order of the ids."""

    entry = models.ForeignKey(AreaEntry, models.CASCADE, related_name="pieces")
    blob = models.ForeignKey("repository.Blob", models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Piece of {self.entry}"
