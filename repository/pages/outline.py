"""Lays out the tree of communities and collections that a visitor may see."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from django.urls import reverse

from repository.access.actors import Actor
from repository.services.containers.placeholders import placeholder_ids
from repository.structure import CollectionInfo, CommunityInfo, structure_of
from repository.text import natural_key


class Branch(NamedTuple):
    """One line of the tree. The lines are a flat list, so that no depth can exhaust the stack."""

    name: str
    url: str
    #: This is a collection's number of items. A community has None.
    number: int | None
    has_children: bool
    #: This has a step for each nested list that ends after the line.
    closes: range


def listed_collections(actor: Actor) -> dict[int, CollectionInfo]:
    """Return the collections that the visitor may see by their ids, in the order of their names."""
    collections = structure_of(actor.institution.pk).collections
    ids = actor.policy.collection_ids() - placeholder_ids(actor.institution.pk)
    return {pk: collections[pk] for pk in sorted(ids, key=lambda pk: _order(collections[pk]))}


def tree(actor: Actor, counts: Mapping[int, int], root_id: int | None = None) -> list[Branch]:
    """Return all that is below a community, or the whole tree, with each line after its parent.

    Placeholders are left out, so what is in one counts as being at the top.
    """
    communities = structure_of(actor.institution.pk).communities.values()
    named = [each for each in communities if not each.is_placeholder or each.id == root_id]
    parent_ids: set[int | None] = {each.id for each in named}
    children: defaultdict[int | None, list[CommunityInfo | CollectionInfo]] = defaultdict(list)
    for community in sorted(named, key=_order):
        parent_id = community.parent_id
        children[parent_id if parent_id in parent_ids else None].append(community)
    for collection in listed_collections(actor).values():
        for parent_id in parent_ids.intersection(collection.community_ids) or {None}:
            children[parent_id].append(collection)
    branches, waiting = [], [(0, each) for each in reversed(children[root_id])]
    while waiting:
        depth, node = waiting.pop()
        if isinstance(node, CommunityInfo):
            waiting += [(depth + 1, each) for each in reversed(children[node.id])]
            route, number = "pages:community", None
        else:
            route, number = "pages:collection", counts.get(node.id or 0, 0)
        next_depth = waiting[-1][0] if waiting else 0
        url = reverse(route, args=[node.uuid])
        branches.append(
            Branch(node.name, url, number, next_depth > depth, range(depth - next_depth))
        )
    return branches


def _order(container: CommunityInfo | CollectionInfo) -> tuple[str, int]:
    return natural_key(container.name), container.id or 0
