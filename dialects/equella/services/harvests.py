"""The dynamic collections with the usage `oaiUsage` are EQUELLA's sets in OAI-PMH."""

from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import unquote_plus

from django.db.models import Q

from dialects.common.harvests import SavedSet
from dialects.equella.models.selections import DynamicCollection, Selection
from dialects.equella.services.dynamic_collections import Variant, dynamic_collections
from repository.access.actors import Actor


def sets(guest: Actor) -> list[SavedSet]:
    return [
        SavedSet(variant.compound_id, " - ".join(filter(None, (each.name, variant.value))))
        for each in _offered(guest)
        for variant in dynamic_collections.variants(guest, each)
    ]


def items_in(guest: Actor, compound_id: str | None) -> Q:
    """Return a filter for the items in one of `sets`, or with None for those in any."""
    variants = [Variant(each) for each in _offered(guest)]
    if compound_id is not None:
        uuid, colon, value = compound_id.partition(":")
        named = (each for each in variants if each.collection.uuid == uuid)
        variants = [each._replace(value=unquote_plus(value) if colon else None) for each in named]
    return _in_any(guest, variants)


def definitions(guest: Actor) -> dict[str, Any]:
    names = [field.name for field in Selection._meta.fields]
    return {each.uuid: {name: getattr(each, name) for name in names} for each in _offered(guest)}


def items_redefined(guest: Actor, before: Mapping[str, Any], after: Mapping[str, Any]) -> Q:
    """Return a filter for the items that a changed dynamic collection selected, or selects now."""
    if not (any(before.values()) and any(after.values())):
        return Q()  # The first set narrows the list of everything, and the last one widens it.
    changed = [uuid for uuid in {*before, *after} if before.get(uuid) != after.get(uuid)]
    criteria = filter(None, (each.get(uuid) for each in (before, after) for uuid in changed))
    return _in_any(guest, (Variant(DynamicCollection(**fields)) for fields in criteria))


def _in_any(guest: Actor, variants: Iterable[Variant]) -> Q:
    # A selection without any criteria has a blank filter, which would vanish from the union.
    filters = (Q(each.criteria.as_filter(guest), pk__isnull=False) for each in variants)
    return Q(*filters, _connector=Q.OR)


def _offered(guest: Actor) -> list[DynamicCollection]:
    collections = DynamicCollection.objects.filter(institution=guest.institution).order_by("pk")
    return [each for each in collections if "oaiUsage" in each.usages]
