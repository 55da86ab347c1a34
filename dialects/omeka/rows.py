"""What this dialect reads besides `repository.records`: one query a kind, however many rows."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from repository.access.actors import Actor
from repository.db.sql import Fetch
from repository.models import Bitstream, Collection, ElementText, Item, Tagging, User
from repository.models.status import UNDELETED

#: What an element text can describe: Omeka's name for it, and the column.
DESCRIBED = {"item": "item", "collection": "collection", "file": "bitstream"}


class ItemRow(NamedTuple):
    id: int
    omeka_id: int
    featured: bool
    collection_id: int | None
    item_type_id: int | None
    access_class_id: int
    owner: str
    created: datetime
    modified: datetime
    owner_number: int | None
    file_count: int | None


def owner_number() -> Subquery:
    """The Omeka id of a row's owner, who need not have an account."""
    accounts = User.objects.filter(institution=OuterRef("institution"), uuid=OuterRef("owner"))
    return Subquery(accounts.values("omeka_id"))


def _file_count() -> Subquery:
    files = Bitstream.objects.filter(item=OuterRef("pk"), is_content=True)
    return Subquery(files.values("item").annotate(count=Count("id")).values("count"))


_ITEMS = Fetch(
    "id",
    lambda: Item.objects.annotate(
        owner_number=owner_number(), file_count=_file_count()
    ).values_list(*ItemRow._fields),
)


def items(ids: Iterable[int]) -> list[ItemRow]:
    return [ItemRow._make(row) for row in _ITEMS(ids)]


class _Candidate(NamedTuple):
    id: int
    status: str
    access_class_id: int
    owner: str


@cache
def _by_number(institution_id: int) -> Fetch:
    current = Item.objects.filter(institution_id=institution_id, current=True)
    return Fetch("omeka_id", lambda: current.values_list(*_Candidate._fields))


def shown_item(actor: Actor, number: int) -> int | None:
    """The key that `shown_to` would give for an id. Building that query is half of a request."""
    for item in map(_Candidate._make, _by_number(actor.institution.pk)([number])):
        if item.status in UNDELETED and actor.sees(item):
            return item.id
    return None


def item_counts(actor: Actor, column: str, ids: Iterable[int]) -> dict[int, int]:
    """How many items the actor sees in each of these collections, or of these item types."""
    shown = Item.objects.shown_to(actor).filter(**{f"{column}__in": ids})
    return shown.counts_by(column)


def taggings_shown_to(actor: Actor) -> QuerySet[Tagging]:
    visible = actor.policy.items(statuses=UNDELETED, through="item")
    return Tagging.objects.filter(visible, item__current=True)


def texts_shown_to(
    actor: Actor, record_types: Iterable[str] = DESCRIBED, **record: Any
) -> QuerySet[ElementText]:
    """The texts of the items, collections and files that the actor sees and `record` selects."""
    shown = {
        "item": Item.objects.shown_to(actor),
        "collection": Collection.objects.visible_to(actor),
        "file": Bitstream.objects.shown_to(actor),
    }
    of_records = Q(pk__in=[])
    for record_type in shown.keys() & record_types:
        of_records |= Q((f"{DESCRIBED[record_type]}__in", shown[record_type].filter(**record)))
    return ElementText.objects.filter(of_records, hidden=False)
