"""The dynamic collections with the usage `oaiUsage` are EQUELLA's sets in OAI-PMH."""

from urllib.parse import unquote_plus

from django.db.models import Q

from dialects.common.harvests import SavedSet
from dialects.equella.models.selections import DynamicCollection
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
    # A selection without any criteria has a blank filter, which would vanish from the union.
    filters = (Q(each.criteria.as_filter(guest), pk__isnull=False) for each in variants)
    return Q(*filters, _connector=Q.OR)


def _offered(guest: Actor) -> list[DynamicCollection]:
    collections = DynamicCollection.objects.filter(institution=guest.institution).order_by("pk")
    return [each for each in collections if "oaiUsage" in each.usages]
