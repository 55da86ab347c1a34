"""Loads what a list shows of each item."""

from collections.abc import Sequence
from typing import NamedTuple

from repository.access.actors import Actor
from repository.metadata import citation
from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.records import files, items, texts


class Card(NamedTuple):
    item: items.ItemRecord
    creators: list[str]
    date: str
    kind: str
    abstract: str
    #: This is the cover, or else the first file with a thumbnail, if the visitor may download it.
    picture: files.FileRecord | None
    file_count: int


def cards(actor: Actor, ids: Sequence[int]) -> list[Card]:
    values, item_files = texts.of_items(ids), files.of_items(ids)
    vocabulary = vocabulary_of(actor.institution.pk)
    covers = files.covers_of(pk for pk, held in item_files.items() if len(held) > 1)
    for pk in covers:
        item_files[pk].sort(key=lambda file: file.id != covers[file.item_id])
    return [
        _card(actor, item, values[item.id], item_files[item.id], vocabulary)
        for item in items.load(ids)
    ]


def _card(
    actor: Actor,
    item: items.ItemRecord,
    values: Sequence[Text],
    held: Sequence[files.FileRecord],
    vocabulary: Vocabulary,
) -> Card:
    dc = vocabulary.dc
    item_type = vocabulary.item_types[item.item_type_id].name if item.item_type_id else ""
    pictures = (f for f in held if f.has_thumbnails and actor.policy.may_download(item, f))
    return Card(
        item,
        citation.creators(values, dc),
        citation.date(values, dc),
        next((plain(text) for text in values if text.element_id == dc["type"]), item_type),
        next(map(plain, citation.abstracts(values, dc)), ""),
        next(pictures, None),
        len(held),
    )
