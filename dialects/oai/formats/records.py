"""This module loads what a format may say about a page of items, and nothing else."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from dialects.oai import contexts
from dialects.oai.catalogue import Header
from repository.access.actors import Actor
from repository.metadata.crosswalks import dublin_core
from repository.metadata.crosswalks.values import File, Value, root, values_of
from repository.metadata.vocabulary import vocabulary_of
from repository.metadata.xml import Node
from repository.models import Bitstream, Item
from repository.models.files import ORIGINAL
from repository.records import files as file_records
from repository.records import texts as text_records
from repository.records.omeka_xml import Writer
from repository.records.permalinks import OldAddresses, cited_url
from repository.transactions import Busy

OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
OAI_DC_SCHEMA = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd"


class Page:
    """The live records of one response. Each part is loaded for them all when it is first used."""

    def __init__(
        self, guest: Actor, headers: Sequence[Header], addresses: OldAddresses, context: str
    ) -> None:
        self.guest, self.addresses, self.context = guest, addresses, context
        self.items = {each.item.id: each.item for each in headers}
        self.vocabulary = vocabulary_of(guest.institution.pk)

    @cached_property
    def texts(self) -> text_records.TextsById:
        return text_records.of_items(self.items)

    @cached_property
    def values(self) -> dict[int, list[Value]]:
        """Return each item's values as plain text."""
        values = {pk: values_of(self.texts[pk], self.vocabulary) for pk in self.items}
        if not self.context:
            return values
        content = file_records.of_items(self.items)
        return {
            pk: contexts.in_vocabulary(values[pk], item, content[pk], self.guest)
            for pk, item in self.items.items()
        }

    @cached_property
    def files(self) -> defaultdict[int, list[File]]:
        """Return each item's open files in the bundles ORIGINAL and THUMBNAIL."""
        named = Bitstream.objects.filter(bundle__name__in=(ORIGINAL, "THUMBNAIL"))
        rows = named.downloadable_by(self.guest).filter(item__in=self.items, blob__isnull=False)
        found = defaultdict(list)
        for row in rows.select_related("bundle").order_by("position", "id"):
            found[row.item_id or 0].append(
                File(
                    id=row.pk,
                    name=row.name,
                    url=self._url_of(row),
                    media_type=row.media_type,
                    size=row.size,
                    md5=row.md5,
                    sequence=row.sequence,
                    bundle=row.bundle.name if row.bundle else ORIGINAL,
                    description=row.description,
                    omeka_id=row.omeka_id,
                )
            )
        return found

    @cached_property
    def file_texts(self) -> text_records.TextsById:
        return text_records.shown_of_files(file.id for each in self.files.values() for file in each)

    @cached_property
    def omeka_xml(self) -> dict[int, Node]:
        writer = Writer(self.guest, self._url_of)
        nodes = {node.get("itemId"): node for node in writer.items(list(self.items))}
        if len(nodes) < len(self.items):  # An item was purged a moment ago.
            raise Busy
        return {pk: nodes[str(item.omeka_id)] for pk, item in self.items.items()}

    @cached_property
    def cited_urls(self) -> dict[int, str]:
        rows = Item.objects.defer("document").in_bulk(self.items)
        if len(rows) < len(self.items):  # An item was purged a moment ago.
            raise Busy
        request = self.addresses.request
        return {pk: cited_url(request, item, self.texts[pk]) for pk, item in rows.items()}

    def _url_of(self, file: Bitstream) -> str:
        return self.addresses.file(self.items[file.item_id or 0], file)

    def originals(self, header: Header) -> list[File]:
        return [file for file in self.files[header.item.id] if file.bundle == ORIGINAL]


@dataclass(frozen=True)
class Format:
    namespace: str
    schema: str
    write: Callable[[Header, Page], Node]


def simple_dublin_core(values: Sequence[Value]) -> Node:
    record = root(OAI_DC, "dc", OAI_DC_SCHEMA, oai_dc=OAI_DC, dc=dublin_core.DC)
    return dublin_core.add_simple(record, values)
