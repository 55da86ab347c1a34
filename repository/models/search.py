"""Defines the search index, whose rows are derived from an item and written with it.

Each database adds its own inverted indexes over passages and element texts, in the migration
`compact_storage`. On SQLite triggers keep that of the element texts current, so a migration that
remakes their table must create the triggers again.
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
    #: SQLite's inverted index has no need of the tokens, so there this is only their checksum.
    tokens = models.TextField()

    class Meta:
        indexes = [
            models.Index(
                fields=["bitstream"], condition=Q(bitstream__isnull=False), name="passage_of_file"
            )
        ]

    def __str__(self) -> str:
        return self.tokens


class FieldValue(models.Model):
    """One distinct value at one path of an item's XML.

    There is no row for a value that an element text marked `is_field_value` already holds.
    """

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
    """One author, subject, type or language of an item, for facets and browse lists.

    On SQLite the table is `WITHOUT ROWID`, so its primary key needs no index of its own.
    """

    class Kind(models.IntegerChoices):
        AUTHOR = 1
        SUBJECT = 2
        TYPE = 3
        LANGUAGE = 4

    pk = models.CompositePrimaryKey("item", "kind", "key")
    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="+", db_index=False)
    kind = models.PositiveSmallIntegerField(choices=Kind)
    key = KeyField(help_text="It sorts the heading, and is the same for all its spellings.")
    label = KeyField()

    class Meta:
        indexes = [models.Index(fields=["kind", "key", "item"], name="heading_by_key")]

    def __str__(self) -> str:
        return self.label
