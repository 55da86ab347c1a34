"""These queries load what `repository.records` does not. Each runs once for a whole page."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from repository.access.actors import Actor
from repository.access.policy import Policy
from repository.db.sql import Fetch, Prepared, Row
from repository.models import Bitstream, Collection, ElementText, Item, Tagging, User
from repository.models.status import UNDELETED

#: An element text describes one of these. The key is Omeka's name, and the value is our column.
RECORD_COLUMNS = {"item": "item", "collection": "collection", "file": "bitstream"}

_listed: WeakKeyDictionary[Policy, QuerySet[Item]] = WeakKeyDictionary()


class ItemRow(NamedTuple):
    id: int
    omeka_id: int
    status: str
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


def _item_rows(**conditions: Any) -> QuerySet[Item, Row]:
    items = Item.objects.filter(**conditions)
    counted = items.annotate(owner_omeka_id=owner_omeka_id(), file_count=_file_count())
    return counted.values_list(*ItemRow._fields)


_ITEMS = Fetch("id", _item_rows)
#: A page has hundreds of texts, so this reads only the columns that Omeka shows.
_ITEM_TEXTS = Fetch(
    "item",
    lambda: (
        ElementText.objects.filter(hidden=False)
        .order_by("item_id", "position")
        .values_list("item_id", "element_id", "text", "html")
    ),
)


def items(ids: Iterable[int]) -> list[ItemRow]:
    return list(map(ItemRow._make, _ITEMS(ids)))


def item_texts(ids: Iterable[int]) -> Iterable[Row]:
    """Return the item, element, text and `html` of each shown text of these items, in order."""
    return _ITEM_TEXTS(ids)


@Prepared
def _current_item(institution_id: int, omeka_id: int) -> QuerySet[Item, Row]:
    return _item_rows(institution_id=institution_id, omeka_id=omeka_id, current=True)


def visible_item(actor: Actor, omeka_id: int) -> ItemRow | None:
    """Return the item that `shown_to` would find for an Omeka id.

    Building that queryset would take half of the request's time.
    """
    for item in map(ItemRow._make, _current_item(actor.institution.pk, omeka_id)):
        if item.status in UNDELETED and actor.sees(item):
            return item
    return None


def items_listed_to(actor: Actor) -> QuerySet[Item]:
    """Return `listed_to(actor)`, which is built only once for each policy."""
    policy = actor.policy
    if policy not in _listed:
        _listed[policy] = Item.objects.listed_to(actor)
    return _listed[policy].all()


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
