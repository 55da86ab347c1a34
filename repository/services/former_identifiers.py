"""Remembers the identifiers that public items lose, so that harvesters get deleted records.

Call each function within the write that makes the change, before it does so.
"""

from collections.abc import Sequence

from django.db.models import Exists, Model, OuterRef, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from repository.models import Bitstream, Institution, Item, Series, Tag
from repository.models.harvesting import FORMER_IDENTIFIER_KEY, FormerIdentifier, HarvestState
from repository.structure import UNFILED

Kind = FormerIdentifier.Kind

#: This gives the columns that each kind of identifier is made from, besides the item's uuid.
_PARTS = {
    Kind.OMEKA_ID: ("omeka_id",),
    Kind.HANDLE: ("handle",),
    Kind.VERSION: ("version",),
    Kind.PLACEMENT: ("version", "collection_uuid"),
}
_KINDS = {Series.omeka_id: Kind.OMEKA_ID, Series.handle: Kind.HANDLE}
#: An item's records name the ids of these models. Each has the lookup from an item to its uuid.
_NAMED: dict[type[Model], str] = {
    Item: "uuid",
    Bitstream: "files__uuid",
    Tag: "taggings__tag__uuid",
}
_COLLECTION_UUID = Coalesce("collection__uuid", Value(UNFILED.uuid))


def before_renumbering(
    institution: Institution, model: type[Model], series: Series, uuids: Sequence[str]
) -> None:
    """Prepare for these objects to get other ids in a series. Their items get new datestamps."""
    if model not in _NAMED or not uuids:
        return
    if HarvestState.objects.filter(institution=institution, keeps_source_dates=True).exists():
        return  # This is a site's first import, and no harvester has come yet.
    public = Item.objects.filter(institution=institution, was_public=True)
    for start in range(0, len(uuids), 500):
        items = public.filter(**{f"{_NAMED[model]}__in": uuids[start : start + 500]})
        if model is Item and series in _KINDS:
            _remember(items, _KINDS[series])
        items.update(imported=timezone.now())


def before_move(item: Item) -> None:
    """Prepare for this version to get another owning collection."""
    if item.was_public:
        _remember(Item.objects.filter(pk=item.pk), Kind.PLACEMENT)


def before_removal(item: Item) -> None:
    """Prepare for this version's row to go, when no tombstone will take its place."""
    if item.was_public:
        row = Item.objects.filter(pk=item.pk)
        _remember(row, Kind.VERSION)
        _remember(row, Kind.PLACEMENT)


def _remember(items: QuerySet[Item], kind: Kind) -> None:
    columns = ("institution_id", "uuid", *_PARTS[kind])
    rows = items.annotate(collection_uuid=_COLLECTION_UUID).values(*columns).distinct()
    FormerIdentifier.objects.bulk_create(
        [FormerIdentifier(kind=kind, date=timezone.now(), **row) for row in rows],
        update_conflicts=True,
        unique_fields=FORMER_IDENTIFIER_KEY,
        update_fields=["date"],
    )


def not_held_by(
    items: QuerySet[Item], institution: Institution, kind: Kind
) -> QuerySet[FormerIdentifier]:
    """Return the former identifiers of one kind, except those that one of these items has now."""
    columns = _PARTS[kind] + (("uuid",) if "version" in _PARTS[kind] else ())
    holders = items.alias(collection_uuid=_COLLECTION_UUID)
    held = Exists(holders.filter(**{name: OuterRef(name) for name in columns}))
    return FormerIdentifier.objects.filter(~held, institution=institution, kind=kind)
