"""These classes represent bundles and bitstreams, which are visible if their item is."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from dialects.common.dspace import formats
from dialects.common.dspace.tree import BITSTREAMS, OF_A_SHOWN_ITEM
from dialects.common.reference.shapes import INTEGER, STRING
from dialects.dspace.representations.kinds import (
    NO_HANDLE,
    OPTIONAL_STRING,
    Kind,
    Links,
    Value,
    column,
    column_or_null,
    constant,
)
from repository.access.privileges import VIEW_ITEM
from repository.db.sql import Fetch, Ids
from repository.models import Bitstream, Bundle
from repository.services import downloads

_ITEM_COLUMNS = ("item__access_class_id", "item__owner")
_FILES = Fetch(
    "bundle", lambda: Bitstream.objects.order_by("dspace_id").values_list("bundle_id", "dspace_id")
)


class BundleRow(NamedTuple):
    id: int
    dspace_id: int
    name: str
    item__dspace_id: int
    primary__dspace_id: int | None
    # The last two fields come from its item.
    access_class_id: int
    owner: str


class Bundles(Kind[BundleRow]):
    name, prefix, type = "bundle", "bundles", 1

    def load(self, dspace_ids: Ids) -> list[BundleRow]:
        bundles = self.in_institution(Bundle.objects.filter(OF_A_SHOWN_ITEM), dspace_ids)
        rows = bundles.values_list(*BundleRow._fields[:-2], *_ITEM_COLUMNS)
        return list(map(BundleRow._make, rows))

    def is_visible(self, row: BundleRow) -> bool:
        return self.policy.allows(VIEW_ITEM, row)

    @cached_property
    def files(self) -> defaultdict[int, list[int]]:
        files = defaultdict(list)
        for bundle_id, dspace_id in _FILES(row.id for row in self.rows):
            files[bundle_id].append(dspace_id)
        return files

    fields = [
        NO_HANDLE,
        Value("name", STRING, column("name")),
        Value("primaryBitstreamId", INTEGER, lambda batch, row: row.primary__dspace_id or -1),
        Links("items", "item", lambda batch, row: [row.item__dspace_id]),
        Links("bitstreams", "bitstream", lambda batch, row: batch.files[row.id]),
    ]


class BitstreamRow(NamedTuple):
    id: int
    dspace_id: int
    name: str
    description: str
    format_description: str
    media_type: str
    md5: str
    size: int
    sequence: int
    #: This is None for a logo, which has no item either.
    bundle__dspace_id: int | None
    # The last two fields come from its item.
    access_class_id: int
    owner: str


class Bitstreams(Kind[BitstreamRow]):
    name, prefix, type = "bitstream", "bitstream", 0

    def load(self, dspace_ids: Ids) -> list[BitstreamRow]:
        files = self.in_institution(Bitstream.objects.filter(BITSTREAMS), dspace_ids)
        rows = files.values_list(*BitstreamRow._fields[:-2], *_ITEM_COLUMNS)
        return list(map(BitstreamRow._make, rows))

    def is_visible(self, row: BitstreamRow) -> bool:
        if row.bundle__dspace_id is None:
            return downloads.may_download(self.actor, downloads.find(self.actor, pk=row.id))
        return self.policy.allows(VIEW_ITEM, row)

    def user_format(self, row: BitstreamRow) -> str | None:
        """Return the depositor's words for the format. DSpace has them only for an unknown one."""
        is_unknown = formats.name_of(row.media_type) == formats.UNKNOWN_FORMAT
        is_described = row.format_description not in ("", formats.UNKNOWN_FORMAT)
        return row.format_description if is_unknown and is_described else None

    def bundles(self, row: BitstreamRow) -> list[int]:
        return [] if row.bundle__dspace_id is None else [row.bundle__dspace_id]

    fields = [
        NO_HANDLE,
        Value("name", STRING, column("name")),
        Value("source", STRING, column("name")),
        Value("description", OPTIONAL_STRING, column_or_null("description")),
        Value("mimeType", STRING, column("media_type")),
        Value("formatDescription", STRING, lambda batch, row: formats.name_of(row.media_type)),
        Value("userFormatDescription", OPTIONAL_STRING, user_format),
        Value("checkSum", STRING, column("md5")),
        Value("checkSumAlgorithm", STRING, constant("MD5")),
        Value("size", INTEGER, column("size")),
        Value("sequenceId", INTEGER, column("sequence")),
        Value("storeNumber", INTEGER, constant(0)),
        Links("bundles", "bundle", bundles),
    ]
    proposed_keys = [
        Value("checksum", STRING, column("md5")),
        Value("checksumAlgorithm", STRING, constant("MD5")),
    ]
