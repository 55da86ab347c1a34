"""Reads items, with their bundles and bitstreams."""

from collections.abc import Iterator
from operator import itemgetter

from repository.models import Item, Status
from repository.models.files import ORIGINAL
from repository.transfer.readers.databases import Key, Row, ids
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database.access import Access
from repository.transfer.readers.dspace.database.collection_context import CollectionContext
from repository.transfer.readers.dspace.database.schema import Action, Kind
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import (
    Audience,
    BundleRecord,
    FileRecord,
    ItemRecord,
    Record,
    Submission,
)


def _templates(site: Site) -> set[Key]:
    return ids(site.database.rows("SELECT template_item_id FROM collection"), "template_item_id")


def records(site: Site, context: CollectionContext) -> Iterator[Record]:
    templates = _templates(site)
    for rows in site.database.batches("item", "item_id"):
        rows = [row for row in rows if row["item_id"] not in templates]
        batch = _Batch(site, context, ids(rows, "item_id"))
        yield from map(batch.item, rows)
        yield from batch.named.alias_records(Item, site.name)
        for number in filter(batch.reviews.get, sorted(batch.identities)):
            yield Submission(place=f"item {number}", item=batch.identities[number])


class _Batch:
    """Reads all that belongs to some hundreds of items, in one query for each table."""

    def __init__(self, site: Site, context: CollectionContext, numbers: set[Key]) -> None:
        related = site.database.related
        self.site, self.context = site, context
        self.named = site.identities(Kind.ITEM, numbers)
        self.identities = self.named.own
        self.values = site.values(numbers)
        self.policies = site.policies(Kind.ITEM, numbers)
        self.mappings = related("collection2item", "item_id", numbers, "id")
        self.drafts = related("workspaceitem", "item_id", numbers, "item_id")
        self.reviews = related("workflowitem", "item_id", numbers, "item_id")
        self.reviews |= site.related_if_any("cwf_workflowitem", "item_id", numbers)
        self.versions = site.related_if_any("versionitem", "item_id", numbers)
        self.bundle_links = related("item2bundle", "item_id", numbers, "id")
        bundles = _linked(self.bundle_links, "bundle_id")
        self.bundles = related("bundle", "bundle_id", bundles, "bundle_id")
        self.bundle_policies = site.policies(Kind.BUNDLE, bundles)
        self.file_links = related("bundle2bitstream", "bundle_id", bundles, "id")
        files = _linked(self.file_links, "bitstream_id")
        self.files = related("bitstream", "bitstream_id", files, "bitstream_id")
        self.file_policies = site.policies(Kind.BITSTREAM, files)

    def item(self, row: Row) -> ItemRecord:
        site, number = self.site, row["item_id"]
        links = [*self.drafts[number], *self.reviews[number], *self.mappings[number]]
        named = dict.fromkeys([row["owning_collection"], *(e["collection_id"] for e in links)])
        collections = [
            collection_number
            for collection_number in named
            if collection_number in self.context.identities
        ]
        status, values = self._status(row), self.values[number]
        bundles = [b for link in self.bundle_links[number] for b in self.bundles[link["bundle_id"]]]
        if len({each["name"] for each in bundles}) < len(bundles):
            site.remarks["Items whose bundles of one name were merged into the first"] += 1
        access = self._access(number, status, next(iter(collections), 0))
        submitter = site.user(row["submitter_id"])
        files = [file for bundle in bundles for file in self._files(bundle, access)]
        self._note_widenings(number, access, bundles, files)
        listed = row.get("discoverable") is not False
        return ItemRecord(
            place=f"item {number}",
            identity=self.identities[number],
            status=status,
            collections=[self.context.identities[each] for each in collections],
            # DSpace takes a submitter's rights away when it archives the item.
            owner=submitter if status == Status.DRAFT else None,
            submitter=None if status == Status.DRAFT else submitter,
            created=fields.date(fields.first_text(values, "dc.date.accessioned")),
            modified=site.moment(row["last_modified"]),
            values=values,
            bundles=[
                BundleRecord(each["name"] or ORIGINAL, each[site.number_column("bundle")])
                for each in bundles
            ],
            files=files,
            readers=access.item_readers(),
            rules=access.rules(listed=listed),
            columns=_columns(status, listed=listed),
        )

    def _note_widenings(
        self, number: Key, access: Access, bundles: list[Row], files: list[FileRecord]
    ) -> None:
        originals = (self.bundle_policies[b["bundle_id"]] for b in bundles if b["name"] == ORIGINAL)
        remarks = list(access.widenings(next(originals, None), files))
        if self.reviews[number] and not fields.is_open(access.item_readers()):
            remarks.append("Restricted items in review that their reviewers can read for good")
        for remark in remarks:
            self.site.widened[remark].append(self.identities[number].handle or f"item {number}")

    def _status(self, row: Row) -> str:
        if row["withdrawn"]:
            return Status.SUSPENDED
        if row["in_archive"]:
            return Status.LIVE
        # From DSpace 3 on, a version that a newer one replaced is neither of those.
        number = row["item_id"]
        is_pending = self.drafts[number] or self.reviews[number]
        was_archived = (self.identities[number].handle or self.versions[number]) and not is_pending
        return Status.ARCHIVED if was_archived else Status.DRAFT

    def _access(self, number: Key, status: str, collection_number: int) -> Access:
        site, context, values = self.site, self.context, self.values[number]
        staff = [
            *context.administrators.get(collection_number, ()),
            *site.audiences(self.policies[number], Action.ADMIN),
        ]
        if self.reviews[number]:
            groups = context.reviewers.get(collection_number, {}).values()
            staff += (Audience(group=site.group(each)) for each in groups)
        terms = fields.first_text(values, site.terms_field) if status == Status.DRAFT else ""
        embargo = terms or fields.first_text(values, site.lift_field)
        return Access(
            site, status, self.policies[number], context.policies[collection_number], staff, embargo
        )

    def _files(self, bundle: Row, access: Access) -> Iterator[FileRecord]:
        number, name = bundle["bundle_id"], bundle["name"] or ORIGINAL
        # Before 1.8 the links have no order, and files are listed by their sequence numbers.
        placed = [
            (link.get("bitstream_order") or 0, row["sequence_id"] or 0, row)
            for link in self.file_links[number]
            for row in self.files[link["bitstream_id"]]
            if not row["deleted"]
        ]
        for _, _, row in sorted(placed, key=itemgetter(0, 1)):
            file = self.site.file(row)
            file.bundle = name
            file.primary = row["bitstream_id"] == bundle["primary_bitstream_id"]
            file.readers = access.file_readers(
                self.file_policies[row["bitstream_id"]], self.bundle_policies[number], name
            )
            yield file


def _columns(status: str, *, listed: bool) -> dict[str, bool]:
    if status == Status.ARCHIVED:
        return {"superseded": True}
    # DSpace gave harvesters a deleted record for a withdrawn item, whatever its policies.
    return {"was_public": True} if status == Status.SUSPENDED and listed else {}


def _linked(links: dict[Key, list[Row]], column: str) -> set[Key]:
    return {number for rows in links.values() for number in ids(rows, column)}
