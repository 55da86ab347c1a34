"""Holds an outline of an institution's communities and collections in memory."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from repository.models import Collection, Community, Group
from repository.snapshots import ById, snapshot


class CommunityInfo(NamedTuple):
    id: int
    uuid: str
    dspace_id: int
    handle: str
    name: str
    name_key: str
    parent_id: int | None
    #: This is the uuid of the administrators' group.
    administrators: str | None

    @property
    def is_placeholder(self) -> bool:
        """Return whether an import made it from a handle alone, which then stands as its name."""
        return self.name == self.handle


class CollectionInfo(NamedTuple):
    id: int | None
    uuid: str
    omeka_id: int = 0
    dspace_id: int = 0
    nnels_id: int = 0
    handle: str = ""
    name: str = ""
    name_key: str = ""
    owner: str = ""
    private: bool = False
    from_archive: bool = False
    after_archive: bool = False
    schema_id: int | None = None
    workflow_id: int | None = None
    reviews_edits: bool | None = None
    template_id: int | None = None
    #: These are the uuids of the collection's staff groups.
    administrators: str | None = None
    submitters: str | None = None
    community_ids: tuple[int, ...] = ()

    @property
    def kind(self) -> str:
        return Collection.kind


#: This stands in for the collection of items that have none. It has no row, and is never listed.
UNFILED = CollectionInfo(id=None, uuid="00000000-0000-4000-8000-000000000000", name="Unfiled")

_GROUP_COLUMNS = {"administrators": "administrators__uuid", "submitters": "submitters__uuid"}


class Structure:
    """A snapshot of one institution's communities and collections, from `structure_of`."""

    def __init__(self, institution_id: int) -> None:
        parents = defaultdict(list)
        links = Collection.communities.through.objects.filter(
            collection__institution_id=institution_id
        )
        for child, parent in links.order_by("id").values_list("collection_id", "community_id"):
            parents[child].append(parent)

        communities = Community.objects.filter(institution_id=institution_id).order_by("id")
        columns = [_GROUP_COLUMNS.get(name, name) for name in CommunityInfo._fields]
        self.communities: ById[CommunityInfo] = ById(
            {row[0]: CommunityInfo._make(row) for row in communities.values_list(*columns)},
            lambda: structure_of(institution_id).communities,
        )
        collections = Collection.objects.filter(institution_id=institution_id).order_by("id")
        columns = [_GROUP_COLUMNS.get(name, name) for name in CollectionInfo._fields[:-1]]
        self.collections: ById[CollectionInfo] = ById(
            {
                row[0]: CollectionInfo._make([*row, tuple(parents[row[0]])])
                for row in collections.values_list(*columns)
            },
            lambda: structure_of(institution_id).collections,
        )
        self.collections_by_uuid = {
            each.uuid: each for each in (*self.collections.values(), UNFILED)
        }

    def collection(self, collection_id: int | None) -> CollectionInfo:
        return UNFILED if collection_id is None else self.collections[collection_id]

    def lineage(self, community_ids: Iterable[int]) -> list[CommunityInfo]:
        """Return those communities and then their ancestors, nearest first, each once."""
        found: dict[int, CommunityInfo] = {}
        queue = list(community_ids)
        for community_id in queue:
            if community_id not in found and (community := self.communities.get(community_id)):
                found[community_id] = community
                if community.parent_id is not None:
                    queue.append(community.parent_id)
        return list(found.values())

    def collections_below(self, community_id: int) -> list[int]:
        """Return the ids of the collections in a community or in any of its descendants."""
        return [
            collection_id
            for collection_id, collection in self.collections.items()
            if any(each.id == community_id for each in self.lineage(collection.community_ids))
        ]


@snapshot(Community, Collection, Collection.communities.through, Group)
def structure_of(institution_id: int) -> Structure:
    return Structure(institution_id)
