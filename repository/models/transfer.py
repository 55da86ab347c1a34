"""Records where imported objects came from, so that a second run updates them."""

import re
from base64 import b64decode, b64encode
from functools import lru_cache
from typing import Any

from django.db import models
from django.db.models import Q

SUBJECTS = ("item", "collection", "community", "user", "group")

#: This replaces the status of an item that was deleted by reverting the import that created it.
REVERTED = "reverted"
#: With an item's id, this is the key that notes that its source's deletion has been applied.
DELETION_KEY = "deletion:"


#: These are the usual parts of a digest. Their places are stored, so only ever add to the end.
_PARTS = (
    *("identity", "values", "covers", "collections", "status", "default_status", "tags", "files"),
    *("file_list", "file_readers", "created", "modified", "document", "owner", "item_type"),
)
_WRITTEN = re.compile(rf"({'|'.join(_PARTS)}):([0-9a-f]{{16}})")
_PACKED = re.compile(r"([\x01-\x1f])(.{11})")


class DigestField(models.TextField[str, str]):
    """A digest, in which each usual `name:hash` is stored as a control character and base64.

    That halves it. Any other text without control characters is stored as it is.
    """

    def get_prep_value(self, value: Any) -> str:
        return packed(super().get_prep_value(value))

    def from_db_value(self, value: str | None, *context: object) -> str | None:
        return value and " ".join(map(_unpacked_entry, value.split(" ")))


def packed(digest: str) -> str:
    return " ".join(map(_packed_entry, digest.split(" ")))


@lru_cache(maxsize=64)  # Most entries are the same from one record to the next.
def _packed_entry(entry: str) -> str:
    if match := _WRITTEN.fullmatch(entry):
        return chr(1 + _PARTS.index(match[1])) + b64encode(bytes.fromhex(match[2]))[:-1].decode()
    return entry


@lru_cache(maxsize=64)
def _unpacked_entry(entry: str) -> str:
    if match := _PACKED.fullmatch(entry):
        return f"{_PARTS[ord(match[1]) - 1]}:{b64decode(match[2] + '=').hex()}"
    return entry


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
    digest = DigestField(blank=True, help_text="Of the record as last loaded, or blank.")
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
