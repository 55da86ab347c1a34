"""These queries load what `repository.records` does not. Each runs once for a whole page."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from repository.access.actors import Actor
from repository.db.sql import Fetch
from repository.models import Bitstream, Collection, ElementText, Item, Tagging, User
from repository.models.status import UNDELETED

#: An element text describes one of these. The key is Omeka's name, and the value is our column.
RECORD_COLUMNS = {"item": "item", "collection": "collection", "file": "bitstream"}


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
    owner_omeka_id: int | None
    file_count: int | None


def owner_omeka_id() -> Subquery:
    """Return a subquery for the Omeka id of a row's owner, who may have no account."""
    accounts = User.objects.filter(institution=OuterRef("institution"), uuid=OuterRef("owner"))
    return Subquery(accounts.values("omeka_id"))


def _file_count() -> Subquery:
    files = Bitstream.objects.filter(item=OuterRef("pk"), is_content=True)
    return Subquery(files.values("item").annotate(count=Count("id")).values("count"))


_ITEMS = Fetch(
    "id",
    lambda: Item.objects.annotate(
        owner_omeka_id=owner_omeka_id(), file_count=_file_count()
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
def _by_omeka_id(institution_id: int) -> Fetch:
    current = Item.objects.filter(institution_id=institution_id, current=True)
    return Fetch("omeka_id", lambda: current.values_list(*_Candidate._fields))


def visible_item_pk(actor: Actor, omeka_id: int) -> int | None:
    """Return the primary key that `shown_to` would find for an Omeka id.

    Building that queryset would take half of the request's time.
    """
    for item in map(_Candidate._make, _by_omeka_id(actor.institution.pk)([omeka_id])):
        if item.status in UNDELETED and actor.sees(item):
            return item.id
    return None


def item_counts(actor: Actor, column: str, ids: Iterable[int]) -> dict[int, int]:
    """Count the items that are listed to the actor in each of these collections or item types."""
    listed = Item.objects.listed_to(actor).filter(**{f"{column}__in": ids})
    return listed.counts_by(column)


def taggings_shown_to(actor: Actor) -> QuerySet[Tagging]:
    visible = actor.policy.items(statuses=UNDELETED, through="item")
    return Tagging.objects.filter(visible, item__current=True)


def taggings_listed_to(actor: Actor) -> QuerySet[Tagging]:
    listed = actor.policy.listed_items(UNDELETED, through="item")
    return Tagging.objects.filter(listed, item__current=True)


def texts_shown_to(
    actor: Actor, record_types: Iterable[str] = RECORD_COLUMNS, **record: Any
) -> QuerySet[ElementText]:
    """Return the texts of the visible items, collections and files that `record` selects.

    Without `record` they are a list, which leaves out the items that are not discoverable.
    """
    items, files = Item.objects, Bitstream.objects
    visible = {
        "item": items.shown_to(actor) if record else items.listed_to(actor),
        "collection": Collection.objects.visible_to(actor),
        "file": files.shown_to(actor) if record else files.listed_to(actor),
    }
    of_records = Q(pk__in=[])
    for record_type in visible.keys() & record_types:
        of_records |= Q(
            (f"{RECORD_COLUMNS[record_type]}__in", visible[record_type].filter(**record))
        )
    return ElementText.objects.filter(of_records, hidden=False)
