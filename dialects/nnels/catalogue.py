"""This module finds the titles and files that a caller may see, and loads them by the page."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dialects.nnels import aliases
from dialects.nnels.crosswalk import GENRE, PRODUCED, VOCABULARIES, Metadata, term_names
from dialects.nnels.models import Term
from repository.access.actors import Actor
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Item
from repository.models.files import BitstreamQuerySet
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED
from repository.records import files, items, texts
from repository.structure import CollectionInfo, structure_of


class TitleFile(NamedTuple):
    """This holds one of a title's files, with its metadata."""

    file: files.FileRecord
    metadata: Metadata
    #: Links are signed only for accounts, and only for those that may download the file.
    signable: bool

    @property
    def format(self) -> str:
        return self.metadata.format_label(self.file.name)

    @property
    def short_format(self) -> str:
        return self.format.lower().replace(" ", "")


class TitleTerm(NamedTuple):
    """This is a genre, a subject or a collection, under its NNELS id."""

    vocabulary: str
    id: int
    label: str


class Title(NamedTuple):
    item: items.ItemRecord
    metadata: Metadata
    #: This is the item's collection, if that is public.
    collection: CollectionInfo | None
    files: list[TitleFile]
    terms: list[TitleTerm]
    #: This is the newest of the item's aliases.
    alias: str | None

    @property
    def produced_files(self) -> list[TitleFile]:
        return [each for each in self.files if each.metadata.availability == PRODUCED]

    def terms_of(self, vocabulary: str) -> list[TitleTerm]:
        return [term for term in self.terms if term.vocabulary == vocabulary]


def items_for(actor: Actor) -> ItemQuerySet:
    """Return the public items, whoever is calling, except those that a rule hides from them."""
    return Item.objects.shown_to(actor.public, PUBLISHED).visible_to(actor, statuses=PUBLISHED)


def files_for(actor: Actor) -> BitstreamQuerySet:
    return Bitstream.objects.shown_to(actor.public, PUBLISHED).shown_to(actor, PUBLISHED)


def listed_items(actor: Actor) -> ItemQuerySet:
    """Keep those of `items_for` that lists and searches show. The rest open only by their id."""
    return Item.objects.listed_to(actor.public, PUBLISHED).listed_to(actor, PUBLISHED)


def listed_files(actor: Actor) -> BitstreamQuerySet:
    return Bitstream.objects.listed_to(actor.public, PUBLISHED).listed_to(actor, PUBLISHED)


def titles(actor: Actor, ids: Sequence[int], *, in_full: bool = False) -> list[Title]:
    """Load these items. Their subjects and aliases are loaded only `in_full`."""
    records, values = items.load(ids), texts.of_items(ids)
    by_item = defaultdict(list)
    all_files = [file for each in files.of_items(ids).values() for file in each]
    for title_file in _title_files(actor, all_files, records):
        by_item[title_file.file.item_id].append(title_file)
    dc, structure = vocabulary_of(actor.institution.pk).dc, structure_of(actor.institution.pk)
    public = actor.public.policy.collection_ids()
    terms = _terms(actor, values, VOCABULARIES if in_full else [GENRE])
    paths = aliases.newest(actor.institution.pk, [i.uuid for i in records]) if in_full else {}
    return [
        Title(
            item,
            Metadata(values[item.id], dc),
            structure.collection(item.collection_id) if item.collection_id in public else None,
            by_item[item.id],
            terms.get(item.id, []),
            paths.get(item.uuid),
        )
        for item in records
    ]


def _terms(
    actor: Actor, values: Mapping[int, list[Text]], vocabularies: Iterable[str]
) -> dict[int, list[TitleTerm]]:
    """Return each item's terms in its own order, each under its lowest number."""
    dc = vocabulary_of(actor.institution.pk).dc
    keys = {
        pk: dict.fromkeys(name.key for name in term_names(each, dc, vocabularies))
        for pk, each in values.items()
    }
    if not (wanted := {key for each in keys.values() for key in each}):
        return {}
    rows = Term.objects.filter(institution=actor.institution, key__in=wanted)
    found = rows.values_list("key", "vocabulary", "nnels_id", "label")
    lowest = {row[0]: TitleTerm(*row[1:]) for row in sorted(found, reverse=True)}
    return {pk: [lowest[key] for key in each if key in lowest] for pk, each in keys.items()}


def title_files(actor: Actor, ids: Sequence[int]) -> list[TitleFile]:
    records = files.load(ids)
    return _title_files(actor, records, items.load(list({file.item_id for file in records})))


def _title_files(
    actor: Actor, records: list[files.FileRecord], parents: list[items.ItemRecord]
) -> list[TitleFile]:
    values, by_id = texts.of_files(file.id for file in records), {each.id: each for each in parents}
    dc, policy = vocabulary_of(actor.institution.pk).dc, actor.policy
    return [
        TitleFile(
            file,
            Metadata(values[file.id], dc),
            actor.is_authenticated and policy.may_download(by_id[file.item_id], file),
        )
        for file in records
        if file.item_id in by_id
    ]
