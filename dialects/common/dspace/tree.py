"""This module finds the communities and collections that a caller sees, and their items."""

from collections import Counter, defaultdict
from collections.abc import Collection as Several
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from heapq import nlargest
from itertools import chain
from typing import NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery

from repository.access.actors import Actor
from repository.db.sql import Ids
from repository.models import Collection, Item
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED, UNDELETED
from repository.structure import CollectionInfo, CommunityInfo

RECENT_SUBMISSIONS = 5
OF_A_SHOWN_ITEM = Q(item__current=True, item__status__in=sorted(UNDELETED))
#: DSpace knows only the files in bundles, and logos.
BITSTREAMS = (OF_A_SHOWN_ITEM & Q(bundle__isnull=False)) | Q(item=None)


class VisibleTree:
    """This is the tree of communities, with only the visible collections. It runs no query."""

    def __init__(self, actor: Actor) -> None:
        policy = actor.policy
        self.structure = policy.book.structure
        self.communities = self.structure.communities
        self.visible = policy.collection_ids()

    def collections(self, ids: Iterable[int | None]) -> list[CollectionInfo]:
        """Return the visible collections among these, once each."""
        return [self.structure.collection(pk) for pk in self.visible.intersection(ids)]

    def parents(self, collections: Iterable[CollectionInfo]) -> list[CommunityInfo]:
        ids = {pk for collection in collections for pk in collection.community_ids}
        return sorted((self.communities[pk] for pk in ids), key=lambda each: each.dspace_id)

    def with_ancestors(self, communities: Iterable[CommunityInfo]) -> list[CommunityInfo]:
        """Return the communities and their ancestors, nearest first."""
        return self.structure.lineage(community.id for community in communities)

    @cached_property
    def children(self) -> defaultdict[int | None, list[CommunityInfo]]:
        """Map each community's key to its children. The top-level communities are under None."""
        children = defaultdict(list)
        for community in self.communities.values():
            children[community.parent_id].append(community)
        return children

    @cached_property
    def collections_in(self) -> defaultdict[int, list[CollectionInfo]]:
        found = defaultdict(list)
        for collection in self.collections(self.visible):
            for community_id in collection.community_ids:
                found[community_id].append(collection)
        return found

    def descendants(self, community_id: int) -> list[int]:
        found = [community_id]
        for pk in found:
            found += [child.id for child in self.children[pk]]
        return found[1:]

    def collections_below(self, community_id: int) -> set[int]:
        communities = [community_id, *self.descendants(community_id)]
        return {each.id for pk in communities for each in self.collections_in[pk] if each.id}


def dspace_ids_of(containers: Iterable[CommunityInfo | CollectionInfo]) -> list[int]:
    return sorted(each.dspace_id for each in containers)


class ItemEntry(NamedTuple):
    created: datetime
    dspace_id: int
    owner_id: int | None


class CollectionItems:
    """This lists and counts the items that a caller sees in some collections.

    The number of queries does not depend on the number of collections.
    """

    def __init__(self, actor: Actor, collection_ids: Iterable[int]) -> None:
        self.actor = actor
        self.ids = Ids(collection_ids)

    def items(self, collection_id: int) -> list[int]:
        """Return the DSpace ids of a collection's items, archived or not."""
        return sorted(self._dspace_ids[collection_id])

    def count(self, collection_ids: Several[int]) -> int:
        """Count the distinct archived items in those collections."""
        listed = {
            each.dspace_id
            for pk in collection_ids
            for each in self._listed[pk]
            if each.owner_id not in collection_ids
        }
        return len(listed) + sum(self._owned_counts[pk] for pk in collection_ids)

    def recent(self, collection_ids: Several[int]) -> list[int]:
        """Return the DSpace ids of the newest archived items in those collections."""
        found = {each for pk in collection_ids for each in (*self._newest[pk], *self._listed[pk])}
        return [each.dspace_id for each in nlargest(RECENT_SUBMISSIONS, found)]

    def _visible(self, statuses: frozenset[str] = PUBLISHED) -> ItemQuerySet:
        return Item.objects.listed_to(self.actor, statuses)

    @cached_property
    def _dspace_ids(self) -> defaultdict[int, list[int]]:
        dspace_ids = defaultdict(list)
        for link in ("collection", "also_in__id"):
            rows = self._visible(UNDELETED).filter(**{f"{link}__among": self.ids})
            for collection_id, dspace_id in rows.values_list(link, "dspace_id").iterator():
                dspace_ids[collection_id].append(dspace_id)
        return dspace_ids

    @cached_property
    def _owned_counts(self) -> Counter[int]:
        return self._visible().filter(collection__among=self.ids).counts_by("collection_id")

    @cached_property
    def _listed(self) -> defaultdict[int, list[ItemEntry]]:
        return _item_entries(self._visible().filter(also_in__id__among=self.ids), "also_in__id")

    @cached_property
    def _newest(self) -> defaultdict[int, list[ItemEntry]]:
        """Find each of the newest items with one index lookup, as ranking would read every item."""
        newest = (
            self._visible().filter(collection=OuterRef("pk")).order_by("-created", "-dspace_id")
        )
        places = [Subquery(newest.values("pk")[n : n + 1]) for n in range(RECENT_SUBMISSIONS)]
        rows = Collection.objects.filter(pk__among=self.ids).values_list(*places)
        found = Ids(filter(None, chain.from_iterable(rows)))
        return _item_entries(Item.objects.filter(pk__among=found), "collection")


def _item_entries(items: QuerySet[Item], link: str) -> defaultdict[int, list[ItemEntry]]:
    entries = defaultdict(list)
    for row in items.values_list(link, "created", "dspace_id", "collection_id").iterator():
        entries[row[0]].append(ItemEntry._make(row[1:]))
    return entries
