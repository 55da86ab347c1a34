"""Finds the collections that an import created only because items referred to their ids."""

from repository.models import Collection
from repository.models.transfer import Origin
from repository.snapshots import snapshot


@snapshot(Collection)
def placeholder_ids(institution_id: int) -> frozenset[int]:
    """Return the placeholders still named by an id. Renaming one makes it a normal collection."""
    origins = Origin.objects.filter(institution_id=institution_id, collection__isnull=False)
    described = origins.exclude(digest="").values("collection")
    rows = origins.exclude(collection__in=described).exclude(key__startswith="collection name:")
    return frozenset(
        pk
        for pk, key, name in rows.values_list("collection", "key", "collection__name")
        if f":{name.removeprefix('collection-')}" in key
    )
