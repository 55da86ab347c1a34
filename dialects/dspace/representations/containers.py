"""These classes represent communities and collections."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from django.http import QueryDict

from dialects.common.dspace.tree import CollectionItems, dspace_ids_of
from dialects.common.reference.shapes import BOOLEAN, INTEGER, STRING, map_of
from dialects.dspace.filters import flag
from dialects.dspace.representations.kinds import (
    STUB,
    Getter,
    Kind,
    Link,
    Links,
    Members,
    Value,
    column,
)
from dialects.dspace.representations.people import members_of
from repository.access.privileges import EDIT_COLLECTION
from repository.db.sql import Ids
from repository.models import Collection, Community, Item
from repository.models.status import PUBLISHED, UNDELETED
from repository.services.content.bundles import licence_in_force
from repository.structure import CollectionInfo, CommunityInfo


@dataclass(frozen=True, kw_only=True)
class Text(Value):
    """Clients may write this field as well as read it."""

    column: str
    #: This is the field's name in DSpace's own database.
    database_name: str


def _text(key: str, name: str, database_name: str = "", get: Getter | None = None) -> Text:
    return Text(key, STRING, get or column(name), column=name, database_name=database_name or name)


_TEXTS = [
    _text("name", "name"),
    _text("shortDescription", "short_description"),
    _text("copyrightText", "copyright_text"),
    _text("sidebarText", "sidebar_text", "side_bar_text"),
]
_HANDLE = Value("handle", STRING, column("handle"))
_LOGO = Link("logo", "bitstream", column("logo__dspace_id"), depth=STUB)
_ADMINISTRATORS = Link("administrators", "group", column("administrators__dspace_id"))
_ADMINS = Links("admins", "user", lambda batch, row: batch.staff[row.administrators__dspace_id])
_COUNT = Value("countItems", INTEGER, lambda batch, row: batch.count(row))


class ContainerRow(NamedTuple):
    id: int
    dspace_id: int
    handle: str
    name: str
    short_description: str
    introductory_text: str
    copyright_text: str
    sidebar_text: str
    logo__dspace_id: int | None
    administrators__dspace_id: int | None
    # Only collections have the fields below.
    licence: str = ""
    provenance: str = ""
    submitters__dspace_id: int | None = None
    template__dspace_id: int | None = None


class Containers(Kind[ContainerRow]):
    @classmethod
    def texts(cls) -> list[Text]:
        return [field for field in cls.fields if isinstance(field, Text)]

    @abstractmethod
    def parents(self, row: ContainerRow) -> list[CommunityInfo]: ...

    def lineage(self, row: ContainerRow) -> list[CommunityInfo]:
        return self.context.tree.with_ancestors(self.parents(row))

    def ancestors(self, row: ContainerRow, query: QueryDict) -> Members:
        immediate = flag(query, "immediateOnly", default=True)
        return [each.dspace_id for each in (self.parents if immediate else self.lineage)(row)]

    @cached_property
    def staff(self) -> dict[Any, list[int]]:
        return members_of(self.context, [row.administrators__dspace_id for row in self.rows])


_ANCESTORS = Links(
    "ancestors",
    "community",
    lambda batch, row: dspace_ids_of(batch.lineage(row)),
    element=Containers.ancestors,
)


class Communities(Containers):
    name, prefix, type = "community", "communities", 4

    def load(self, dspace_ids: Ids) -> list[ContainerRow]:
        columns = [
            name for name in ContainerRow._fields if name not in ContainerRow._field_defaults
        ]
        rows = self.in_institution(Community.objects.all(), dspace_ids).values_list(*columns)
        return [ContainerRow(*row) for row in rows if row[0] in self.context.tree.communities]

    def parents(self, row: ContainerRow) -> list[CommunityInfo]:
        communities = self.context.tree.communities
        parent_id = communities[row.id].parent_id
        return [] if parent_id is None else [communities[parent_id]]

    def parent(self, row: ContainerRow) -> int | None:
        return next(iter(dspace_ids_of(self.parents(row))), None)

    def children(self, row: ContainerRow) -> list[int]:
        return self._in_order(self.context.tree.children[row.id])

    def collections(self, row: ContainerRow) -> list[int]:
        return self._in_order(self.context.tree.collections_in[row.id])

    def count(self, row: ContainerRow) -> int:
        return self._collection_items.count(self._below[row.id])

    def recent(self, row: ContainerRow) -> list[int]:
        return self._collection_items.recent(self._below[row.id])

    def text_values(self, row: ContainerRow) -> dict[str, str]:
        return {field.key: self.value(field, row) for field in self.texts()}

    def _in_order(self, children: list[CommunityInfo] | list[CollectionInfo]) -> list[int]:
        if self.context.profile.children_by_id:
            return dspace_ids_of(children)
        return [
            dspace_id
            for _, dspace_id in sorted((each.name_key, each.dspace_id) for each in children)
        ]

    @cached_property
    def _below(self) -> dict[int, set[int]]:
        return {row.id: self.context.tree.collections_below(row.id) for row in self.rows}

    @cached_property
    def _collection_items(self) -> CollectionItems:
        return CollectionItems(self.actor, set().union(*self._below.values()))

    fields = [
        *_TEXTS,
        _text("introductoryText", "introductory_text"),
        _HANDLE,
        _LOGO,
        _ADMINISTRATORS,
        _COUNT,
        Value("canEdit", BOOLEAN, lambda batch, row: batch.policy.administers(row.id)),
        Link("parentCommunity", "community", parent, aliases=("anchestor",)),
        Links("subCommunities", "community", children, aliases=("children",)),
        Links("collections", "collection", collections),
        Links("recentSubmissions", "item", recent, aliases=("recent",)),
    ]
    proposed_keys = [
        replace(_COUNT, key="countitems"),
        Links("children", "community", children),
        _ANCESTORS,
        _ADMINS,
        Value("metadata", map_of(STRING), text_values),
    ]
    extra_elements = [_ANCESTORS]


class Collections(Containers):
    name, prefix, type = "collection", "collections", 3

    def load(self, dspace_ids: Ids) -> list[ContainerRow]:
        rows = self.in_institution(Collection.objects.all(), dspace_ids).values_list(
            *ContainerRow._fields
        )
        return list(map(ContainerRow._make, rows))

    def is_visible(self, row: ContainerRow) -> bool:
        return row.id in self.context.tree.visible

    def parents(self, row: ContainerRow) -> list[CommunityInfo]:
        return self.context.tree.parents(self.context.tree.collections([row.id]))

    def communities(self, row: ContainerRow) -> list[int]:
        return dspace_ids_of(self.lineage(row))

    def communities_element(self, row: ContainerRow, query: QueryDict) -> Members:
        return dspace_ids_of((self.parents if flag(query, "immediateOnly") else self.lineage)(row))

    def items(self, row: ContainerRow) -> list[int]:
        return self._collection_items.items(row.id)

    def items_element(self, row: ContainerRow, query: QueryDict) -> Members:
        archived = flag(query, "inArchive") or flag(query, "in_archive")
        items = Item.objects.listed_to(self.actor, PUBLISHED if archived else UNDELETED)
        return items.listed_in([row.id]).order_by("dspace_id")

    def count(self, row: ContainerRow) -> int:
        return self._collection_items.count([row.id])

    def can_edit(self, row: ContainerRow) -> bool:
        return row.id in self.policy.collection_ids(EDIT_COLLECTION)

    def licence(self, row: ContainerRow) -> str:
        return licence_in_force(self.actor.institution, row.licence)

    def template(self, row: ContainerRow) -> int | None:
        return row.template__dspace_id if self.can_edit(row) else None

    @cached_property
    def _collection_items(self) -> CollectionItems:
        return CollectionItems(self.actor, [row.id for row in self.rows])

    fields = [
        *_TEXTS,
        _text("introText", "introductory_text"),
        _text("provenance", "provenance", "provenance_description"),
        _text("licence", "licence", "license", licence),
        _HANDLE,
        _LOGO,
        _COUNT,
        Value("canEdit", BOOLEAN, can_edit),
        Links("communities", "community", communities, element=communities_element),
        Links("items", "item", items, element=items_element),
    ]
    proposed_keys = [
        replace(_COUNT, key="countitems"),
        _ADMINS,
        _ADMINISTRATORS,
        Link("submiters", "group", column("submitters__dspace_id")),
        Link("templateitem", "item", template),
        Link("templateItem", "item", template),
    ]
    extra_elements = [
        _ANCESTORS,
        _ADMINISTRATORS,
        Link("submitters", "group", column("submitters__dspace_id")),
        Link("templateItem", "item", template),
    ]
