"""Defines an item's files, their bundles, and its attachments."""

from typing import TYPE_CHECKING, Self

from django.db import models
from django.db.models import Exists, Func, OuterRef, Q, TextField, Value
from django.db.models.functions import Lower, Upper
from django.db.models.lookups import Exact, In
from django.utils import timezone

from repository.models.base import (
    KeyField,
    Numbered,
    RepositoryQuerySet,
    Series,
    new_uuid,
    unique_within_institution,
)
from repository.models.status import UNDELETED

if TYPE_CHECKING:
    from repository.access.actors import Actor

#: The files in the bundle of this name are an item's content.
ORIGINAL = "ORIGINAL"
LICENSE = "LICENSE"
#: This description marks the file that records a depositor's acceptance of the licence.
ACCEPTED_LICENCE = "The licence that the depositor accepted"
#: DSpace keeps the text that it extracted from the content in the bundle of this name.
TEXT = "TEXT"
#: For each bundle of copies, this is what DSpace's media filters add to the file's name.
COPY_SUFFIXES = {TEXT: ".txt", "THUMBNAIL": ".jpg", "BRANDED_PREVIEW": ".preview.jpg"}


class Bundle(Numbered):
    """A named group of an item's files, as in DSpace. ORIGINAL holds the content."""

    series = Series.dspace_id

    dspace_id = models.BigIntegerField()
    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="bundles")
    name = models.TextField()
    primary = models.ForeignKey(
        "repository.Bitstream", models.SET_NULL, null=True, related_name="+"
    )

    class Meta:
        constraints = unique_within_institution("bundle", "dspace_id")

    def __str__(self) -> str:
        return self.name


class BitstreamQuerySet(RepositoryQuerySet["Bitstream"]):
    def shown_to(self, actor: "Actor", statuses: frozenset[str] = UNDELETED) -> Self:
        """Keep the content files of the items that `ItemQuerySet.shown_to` gives."""
        visible = actor.policy.items(statuses=statuses, through="item")
        return self.filter(
            visible, institution_id=actor.institution.pk, is_content=True, item__current=True
        )

    def listed_to(self, actor: "Actor", statuses: frozenset[str] = UNDELETED) -> Self:
        """Keep the content files of the items that `ItemQuerySet.listed_to` gives."""
        listed = actor.policy.listed_items(statuses, through="item")
        return self.filter(
            listed, institution_id=actor.institution.pk, is_content=True, item__current=True
        )

    def downloadable_by(self, actor: "Actor") -> Self:
        """Keep the files that `actor` may download.

        This leaves out DSpace's copies of closed files, which `access.derived_files` describes.
        """
        allowed = actor.policy.downloads()
        content = Bitstream.objects.filter(item=OuterRef("item"), is_content=True)
        named = content.filter(_is_source_of(OuterRef(OuterRef("name"))))
        # A copy that names no file may be of any of them.
        sources = content.filter(_is_source_of(OuterRef("name")) | ~Exists(named))
        in_bundle_of_copies = Q(In(Upper("bundle__name"), [*COPY_SUFFIXES]))
        is_no_copy = Q(is_content=True) | Q(bundle=None) | ~in_bundle_of_copies
        return self.filter(allowed, is_no_copy | ~Exists(sources.exclude(allowed)))


def _is_source_of(copy_name: OuterRef) -> Q:
    # `Concat` would nest more deeply than SQLite can parse inside the most complex search.
    names = [
        Func("name", Value(suffix), function="LOWER", arg_joiner=" || ", output_field=TextField())
        for suffix in ("", *COPY_SUFFIXES.values())
    ]
    return Q(*(Exact(name, Lower(copy_name)) for name in names), _connector=Q.OR)


class Bitstream(Numbered):
    """A file: its name, description and access rules, and the `Blob` that has its bytes.

    A file with no item is a logo. One with no bundle belongs to its item but is not attached.
    """

    series = Series.omeka_id | Series.dspace_id | Series.nnels_id

    omeka_id = models.BigIntegerField()
    dspace_id = models.BigIntegerField()
    nnels_id = models.BigIntegerField()
    item = models.ForeignKey("repository.Item", models.CASCADE, null=True, related_name="files")
    bundle = models.ForeignKey(Bundle, models.CASCADE, null=True, related_name="files")
    is_content = models.BooleanField(default=False, help_text="Its bundle is ORIGINAL.")
    sequence = models.PositiveIntegerField(default=1, help_text="Cited in links; never changes.")
    position = models.PositiveIntegerField(default=0)
    order = models.IntegerField(null=True, blank=True, help_text="Omeka's own sort hint.")

    name = models.TextField()
    path = models.TextField(
        blank=True, help_text="Its place among the item's files. Blank in other bundles."
    )
    stored_name = KeyField(help_text="The unguessable name in links.")
    description = models.TextField(blank=True)
    format_description = models.TextField(blank=True)

    blob = models.ForeignKey("repository.Blob", models.PROTECT, null=True, related_name="files")
    # Copied from the blob, or as the source recorded them when there are no bytes yet.
    size = models.BigIntegerField(default=0)
    md5 = models.CharField(max_length=32, blank=True)
    media_type = models.CharField(max_length=255, default="application/octet-stream")
    properties = models.JSONField(default=dict, help_text="Technical metadata from an import.")

    restricted = models.BooleanField(default=False)
    gate = models.ForeignKey(
        "repository.FileGate", models.RESTRICT, null=True, related_name="files"
    )
    created = models.DateTimeField(default=timezone.now)
    modified = models.DateTimeField(default=timezone.now)

    objects = BitstreamQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        verbose_name = "file"
        constraints = unique_within_institution("bitstream", "omeka_id", "dspace_id", "nnels_id")
        indexes = [
            models.Index(fields=["institution", "stored_name"], name="file_stored_name"),
            models.Index(fields=["institution", "uuid"], name="file_uuid"),
        ]

    def __str__(self) -> str:
        return self.name


class Attachment(models.Model):
    """An entry in an item's list of resources. Every content file has one, of type `file`."""

    FILE = "file"

    item = models.ForeignKey("repository.Item", models.CASCADE, related_name="attachments")
    uuid = models.CharField(max_length=255, default=new_uuid)
    position = models.PositiveIntegerField()
    type = models.CharField(max_length=64)
    bitstream = models.ForeignKey(Bitstream, models.CASCADE, null=True, related_name="attachments")
    description = models.TextField(blank=True)
    restricted = models.BooleanField(default=False)
    details = models.JSONField(default=dict, help_text="The other fields of its type.")

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return self.description or self.type
