"""Defines the search index, whose rows are derived from an item and written with it.

Each database adds its own inverted indexes over `Passage.tokens` and `Haystack.text`, in the
migration `0002_search_index`. On SQLite triggers keep those current, so a migration that
remakes one of the two tables must create the triggers again.
"""

from django.db import models
from django.db.models import Q

from repository.models.base import KeyField


class Passage(models.Model):
    """The searchable words of an item, as `repository.search.tokens` encodes them."""

    class Source(models.IntegerChoices):
        """The part of the item that the words come from, which decides who can find them."""

        RECORD = 0
        HIDDEN = 1
        COMMENTS = 2
        FILE = 3

    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="+")
    bitstream = models.ForeignKey(
        "repository.Bitstream", models.CASCADE, null=True, related_name="+", db_index=False
    )
    source = models.PositiveSmallIntegerField(choices=Source)
    tokens = models.TextField()

    class Meta:
        indexes = [
            models.Index(
                fields=["bitstream"], condition=Q(bitstream__isnull=False), name="passage_of_file"
            )
        ]

    def __str__(self) -> str:
        return self.tokens


class Haystack(models.Model):
    """An item's visible texts, folded and joined into one string for substring search."""

    #: This is a combining accent. Folding removes those, so no match can span two texts.
    SEPARATOR = "\u0301"

    # The item's id cannot be the key: SQLite indexes by rowid, which must be an automatic key.
    id = models.BigAutoField(primary_key=True)
    item = models.OneToOneField("repository.Item", models.CASCADE, related_name="+")
    text = models.TextField()

    def __str__(self) -> str:
        return self.text


class FieldValue(models.Model):
    """One distinct value at one path of an item's XML."""

    #: An index entry has a size limit, so only this many characters are in the index.
    HEAD_LENGTH = 48

    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="field_values")
    path = models.BigIntegerField(help_text="A digest of the path.")
    head = KeyField(help_text="The start of the value.")
    tail = KeyField(help_text="The rest of it.")
    number = models.FloatField(null=True, help_text="The value, if it is a number.")

    class Meta:
        indexes = [
            models.Index(fields=["path", "head", "item"], name="value_by_text"),
            models.Index(
                fields=["path", "number", "item"],
                condition=Q(number__isnull=False),
                name="value_by_number",
            ),
        ]

    def __str__(self) -> str:
        return self.head + self.tail


class Heading(models.Model):
    """One author, subject, type or language of an item, for facets and browse lists."""

    class Kind(models.IntegerChoices):
        AUTHOR = 1
        SUBJECT = 2
        TYPE = 3
        LANGUAGE = 4

    pk = models.CompositePrimaryKey("kind", "key", "item")
    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="+")
    kind = models.PositiveSmallIntegerField(choices=Kind)
    key = KeyField(help_text="It sorts the heading, and is the same for all its spellings.")
    label = KeyField()

    def __str__(self) -> str:
        return self.label
