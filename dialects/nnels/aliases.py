"""This module finds titles by the paths that they had in Drupal."""

import re
from collections.abc import Iterable

from django.db.models import Q

from dialects.nnels.models import PathAlias
from repository.text import caseless


def key_of(path: str) -> str:
    return caseless(path.strip("/"))


def at_path(institution_id: int, path: str) -> Q:
    """Return a filter for the item at `node/N` or an alias. As in Drupal, the newest alias wins."""
    key = key_of(path)
    if node := re.fullmatch("node/([0-9]{1,18})", key):
        return Q(nnels_id=int(node[1]))
    matches = PathAlias.objects.filter(institution=institution_id, key=key)
    return Q(uuid__in=list(matches.order_by("-position").values_list("item_uuid", flat=True)[:1]))


def newest(institution_id: int, item_uuids: Iterable[str]) -> dict[str, str]:
    """Return the newest alias of each of these items that has one."""
    rows = PathAlias.objects.filter(institution=institution_id, item_uuid__in=item_uuids)
    return dict(rows.order_by("position").values_list("item_uuid", "path"))
