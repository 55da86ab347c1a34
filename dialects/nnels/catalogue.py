"""What a caller finds in the catalogue, loaded a page at a time."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from dialects.nnels.crosswalk import Description
from repository.access.actors import Actor
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Item
from repository.models.files import BitstreamQuerySet
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED
from repository.records import files, items, texts
from repository.structure import CollectionInfo, structure_of


class Copy(NamedTuple):
    """One of a title's files."""

    file: files.FileRecord
    about: Description
    #: Links are signed only for accounts, and only for those that may download the file.
    signable: bool

    @property
    def format(self) -> str:
        return self.about.format_label(self.file.name)


class Title(NamedTuple):
    item: items.ItemRecord
    about: Description
    #: Its collection, if that is public.
    series: CollectionInfo | None
    copies: list[Copy]


def items_for(actor: Actor) -> ItemQuerySet:
    """Only public items, whoever asks; less those that a rule hides from this caller."""
    return Item.objects.shown_to(actor.public, PUBLISHED).visible_to(actor, statuses=PUBLISHED)


def files_for(actor: Actor) -> BitstreamQuerySet:
    return Bitstream.objects.shown_to(actor.public, PUBLISHED).shown_to(actor, PUBLISHED)


def titles(actor: Actor, ids: Sequence[int]) -> list[Title]:
    records, values = items.load(ids), texts.of_items(ids)
    held = defaultdict(list)
    all_files = [file for each in files.of_items(ids).values() for file in each]
    for copy in _copies(actor, all_files, records):
        held[copy.file.item_id].append(copy)
    dc, structure = vocabulary_of(actor.institution.pk).dc, structure_of(actor.institution.pk)
    public = actor.public.policy.collection_ids()
    return [
        Title(
            item,
            Description(values[item.id], dc),
            structure.collection(item.collection_id) if item.collection_id in public else None,
            held[item.id],
        )
        for item in records
    ]


def copies(actor: Actor, ids: Sequence[int]) -> list[Copy]:
    records = files.load(ids)
    return _copies(actor, records, items.load(list({file.item_id for file in records})))


def _copies(
    actor: Actor, records: list[files.FileRecord], parents: list[items.ItemRecord]
) -> list[Copy]:
    values, by_id = texts.of_files(file.id for file in records), {each.id: each for each in parents}
    dc, policy = vocabulary_of(actor.institution.pk).dc, actor.policy
    return [
        Copy(
            file,
            Description(values[file.id], dc),
            actor.is_authenticated and policy.may_download(by_id[file.item_id], file),
        )
        for file in records
        if file.item_id in by_id
    ]
