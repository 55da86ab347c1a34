"""Collections that an import made because items named them by an id, and nothing described them."""

from repository.models import Collection
from repository.models.transfer import Origin
from repository.snapshots import snapshot


@snapshot(Collection)
def placeholder_ids(institution_id: int) -> frozenset[int]:
    """Return those that still have an id for a name. Renaming one makes it an ordinary one."""
    origins = Origin.objects.filter(institution_id=institution_id, collection__isnull=False)
    described = origins.exclude(digest="").values("collection")
    rows = origins.exclude(collection__in=described).exclude(key__startswith="collection name:")
    return frozenset(
        pk
        for pk, key, name in rows.values_list("collection", "key", "collection__name")
        if f":{name.removeprefix('collection-')}" in key
    )
