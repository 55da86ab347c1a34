"""Builds paginated lists of items."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest

from repository.access.actors import Actor
from repository.metadata import citation
from repository.metadata.markup import plain
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.paging import page_of
from repository.records import files, items, texts

PAGE_SIZE = 24


class Card(NamedTuple):
    item: items.ItemRecord
    creators: list[str]
    date: str
    kind: str
    #: This is the first file that has a thumbnail and that the visitor may download.
    picture: files.FileRecord | None


@dataclass(frozen=True)
class Listing:
    cards: list[Card]
    total: int
    number: int
    previous: str
    next: str

    @property
    def pages(self) -> int:
        return ceil(self.total / PAGE_SIZE)


def listing(request: HttpRequest, actor: Actor, ordered: QuerySet[Item]) -> Listing:
    requested = request.GET.get("page", "")
    number = max(int(requested[:9]), 1) if requested.isascii() and requested.isdigit() else 1
    page = page_of(ordered, (number - 1) * PAGE_SIZE, PAGE_SIZE)
    last = ceil(page.total / PAGE_SIZE)

    def link(target: int) -> str:
        query = request.GET.copy()
        query["page"] = str(target)
        return f"?{query.urlencode()}" if 1 <= target <= last else ""

    links = link(min(number - 1, last)), link(number + 1)
    return Listing(cards(actor, page.ids), page.total, number, *links)


def cards(actor: Actor, ids: Sequence[int]) -> list[Card]:
    values, item_files, policy = texts.of_items(ids), files.of_items(ids), actor.policy
    dc = vocabulary_of(actor.institution.pk).dc
    return [
        Card(
            item,
            citation.creators(values[item.id], dc),
            citation.date(values[item.id], dc),
            next((plain(text) for text in values[item.id] if text.element_id == dc["type"]), ""),
            next(
                (
                    f
                    for f in item_files[item.id]
                    if f.has_thumbnails and policy.may_download(item, f)
                ),
                None,
            ),
        )
        for item in items.load(ids)
    ]
