"""Some profiles' records and sets depend on more than the item. This module says on what.

`harvesting.note_changes` keeps the last description, and asks which items a change affects.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q

from dialects.oai.sets import saved_sets_owner
from repository.access.actors import Actor
from repository.db.sql import Ids
from repository.models import Collection, Element, ElementSet, ElementText, Item, ItemType
from repository.mounts import mount_table
from repository.snapshots import snapshot

_OMEKA = "omeka"


def describe(guest: Actor) -> dict[str, Any]:
    """Describe what each mounted profile depends on. The others cause no new datestamps."""
    institution_id = guest.institution.pk
    mounts = (each for each in mount_table().mounts if each.institution_id == institution_id)
    facts: dict[str, Any] = {}
    for profile in {mount.profile for mount in mounts if mount.dialect == "oai"}:
        if profile == _OMEKA:
            facts[profile] = _in_omeka_xml(institution_id)
        elif owner := saved_sets_owner(profile):
            facts[profile] = owner.saved_set_definitions(guest)
    return facts


def affected(guest: Actor, profile: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Q:
    """Return a filter for the items whose records or sets differ between two descriptions."""
    if owner := saved_sets_owner(profile):
        return owner.in_redefined_sets(guest, before, after)
    found = Q(pk=None)
    for lookup, digests in after.items():
        if ids := [int(pk) for pk, now in digests.items() if before[lookup].get(pk, now) != now]:
            found |= Q(pk__in=Item.objects.filter(Q((f"{lookup}__among", Ids(ids)))).values("pk"))
    return found


@snapshot(Collection, ElementSet, Element, ItemType)
def _in_omeka_xml(institution_id: int) -> dict[str, dict[str, str]]:
    """Return a digest of each thing that `omeka-xml` describes, by the lookup from an item."""
    named = ("omeka_id", "name", "description")
    of_element = (*named, *(f"element_set__{name}" for name in named))
    elements = Element.objects.filter(institution=institution_id).values_list("pk", *of_element)
    types = ItemType.objects.filter(institution=institution_id).values_list("pk", *named)
    collections = Collection.objects.filter(institution=institution_id).values_list("pk")
    shown = ElementText.objects.filter(collection__institution=institution_id, hidden=False)
    texts = shown.order_by("position").values_list(
        "collection", "pk", "text", *(f"element__{name}" for name in of_element)
    )
    by_element = _digests(elements)
    return {
        "collection": _digests([*collections, *texts]),
        "item_type": _digests(types),
        "texts__element": by_element,
        "files__texts__element": by_element,
    }


def _digests(rows: Iterable[tuple[Any, ...]]) -> dict[str, str]:
    """Return a digest of all the rows that begin with each id."""
    hashes: defaultdict[str, Any] = defaultdict(hashlib.sha256)
    for row in rows:
        hashes[str(row[0])].update(repr(row).encode())
    return {pk: each.hexdigest()[:16] for pk, each in hashes.items()}
