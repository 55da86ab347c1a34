"""These classes and functions shape the output. They run no query."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from dialects.common.dspace.tree import VisibleTree
from dialects.dspace_rest import ids, registry
from dialects.dspace_rest.filters import Condition
from dialects.dspace_rest.profiles import Profile
from dialects.dspace_rest.renderers import Bean
from repository.metadata.texts import Text
from repository.metadata.vocabulary import ElementInfo
from repository.models import User
from repository.structure import CollectionInfo, CommunityInfo

ALL = "all"

#: These are the names that `expand` takes for each type of object.
EXPANSIONS = {
    "community": ("parentCommunity", "collections", "subCommunities", "logo"),
    "collection": ("parentCommunityList", "parentCommunity", "items", "license", "logo"),
    "item": (
        "metadata",
        "parentCollection",
        "parentCollectionList",
        "parentCommunityList",
        "bitstreams",
    ),
    "bitstream": ("parent", "policies"),
}

#: For each version of DSpace, these keys begin an object.
HEADS = {
    5: ("id", "name", "handle", "type", "link", "expand"),
    6: ("uuid", "name", "handle", "type", "expand"),
}
_TEXTS = "copyrightText introductoryText shortDescription sidebarText"
_COMMUNITY = f"logo parentCommunity {_TEXTS} countItems"
_COLLECTION = f"logo parentCommunity parentCommunityList items license {_TEXTS} numberItems"
_ITEM = "lastModified parentCollection parentCollectionList parentCommunityList"
_BITSTREAM = (
    "bundleName description format mimeType sizeBytes parentObject retrieveLink checkSum "
    "sequenceId policies"
)
_BODIES = {
    (5, "community"): f"{_COMMUNITY} subcommunities collections",
    (6, "community"): f"{_COMMUNITY} collections link subcommunities",
    (5, "collection"): _COLLECTION,
    (6, "collection"): f"{_COLLECTION} link",
    (5, "item"): f"{_ITEM} metadata bitstreams archived withdrawn",
    (6, "item"): f"{_ITEM} bitstreams archived withdrawn link metadata",
    (5, "bitstream"): _BITSTREAM,
    (6, "bitstream"): f"{_BITSTREAM} link",
}
#: For each version and type, these are all the keys of an object, in the order that DSpace had.
KEYS = {key: (*HEADS[key[0]], *body.split()) for key, body in _BODIES.items()}

_XML_HEADS = {
    5: ("expand", "handle", "id", "name", "type"),
    6: ("link", "expand", "handle", "name", "type", "uuid"),
}


class DSpaceObject(Bean):
    def content(self) -> Iterable[tuple[str, Any]]:
        head = _XML_HEADS[6 if "uuid" in self else 5]
        omitted = {*head, "link", *(["logo"] if self["type"] == "collection" else [])}
        keys = [*head, *sorted(self.keys() - omitted)]
        return [("UUID" if key == "uuid" else key, self[key]) for key in keys]

    def bare(self, profile: Profile) -> "DSpaceObject":
        """Return only the keys that every type of object has."""
        keys = (*HEADS[profile.version], "link")
        return DSpaceObject({key: self[key] for key in keys}, expand=[])


class Checksum(Bean):
    def attributes(self) -> dict[str, Any]:
        return {"checkSumAlgorithm": self["checkSumAlgorithm"]}

    def content(self) -> str:
        return str(self["value"])


class _Entry(Bean):
    def content(self) -> Iterable[tuple[str, Any]]:
        return [(key, self[key]) for key in ("key", "language", "value")]


class _Node(Bean):
    def content(self) -> Iterable[tuple[str, Any]]:
        return [(key, self.get(key)) for key in ("handle", "id", "name", "collection", "community")]


class _Schema(Bean):
    def content(self) -> Iterable[tuple[str, Any]]:
        return [pair for pair in sorted(self.items()) if pair[0] != "metadataFields"]


class _Report(Bean):
    def attributes(self) -> dict[str, Any]:
        return {key: value for key, value in self.items() if isinstance(value, str | int)}

    def content(self) -> Iterable[tuple[str, Any]]:
        return [("items", self["items"])]


def expansions(kind: str, asked: Collection[str]) -> set[str]:
    return {name for name in EXPANSIONS[kind] if name in asked or ALL in asked}


def unexpanded(kind: str, asked: Collection[str]) -> list[str]:
    return [] if ALL in asked else [*(n for n in EXPANSIONS[kind] if n not in asked), ALL]


def timestamp(moment: datetime) -> str:
    """Write a time as Java's SQL timestamps do, with no trailing zeros in the milliseconds."""
    text = moment.astimezone(UTC).isoformat(" ", "milliseconds").removesuffix("+00:00")
    return text[:-2] + text[-2:].rstrip("0")


def metadata_entry(profile: Profile, text: Text, element: ElementInfo) -> Bean:
    key = registry.key_of(element, text.qualifier)
    entry = _Entry(key=key, value=text.text, language=text.language or None)
    if profile.is_six:
        entry.update(
            element=element.slug, qualifier=text.qualifier or None, schema=element.set.slug
        )
    return entry


def status(profile: Profile, user: User | None, token: str) -> Bean:
    bean = Bean(okay=True, authenticated=bool(user), email=None, fullname=None)
    if user:
        name = f"{user.first_name} {user.last_name}".strip()
        bean.update(email=user.email, fullname=name or user.email or user.username)
    if profile.is_six:
        # DSpace 6 told its version only to guests.
        bean.update(sourceVersion=None if user else "6.4", apiVersion=None if user else "6")
    else:
        bean.update(token=token if user else None)
    return bean


def by_name(containers: Iterable[CommunityInfo | CollectionInfo]) -> list[int]:
    """Return the keys of communities or collections, in the order in which they are listed."""
    ordered = sorted(containers, key=lambda each: (each.name_key, each.dspace_id))
    return [each.id for each in ordered if each.id]


def hierarchy(tree: VisibleTree, uuid: str, name: str, handle: str) -> Bean:
    """Return the site. It holds the collections that are in no community."""

    def head(info: CommunityInfo | CollectionInfo) -> _Node:
        return _Node(id=ids.public_uuid(info.uuid), name=info.name, handle=info.handle)

    def filled(node: _Node, key: int | None, collections: Iterable[CollectionInfo]) -> _Node:
        node["community"] = [
            filled(head(tree.communities[pk]), pk, tree.collections_in[pk])
            for pk in by_name(tree.children[key])
        ]
        node["collection"] = [head(tree.structure.collection(pk)) for pk in by_name(collections)]
        return node

    loose = (each for each in tree.collections(tree.visible) if not each.community_ids)
    return filled(_Node(id=uuid, name=name, handle=handle), None, loose)


def schema(known: registry.Schema, fields: Sequence[registry.Field] | None = None) -> Bean:
    """Return a schema. It is expanded if `fields` is given, from which it picks its own."""
    own = [field(each) for each in fields or () if each.element.set == known.element_set]
    return _Schema(
        schemaID=known.number,
        prefix=known.element_set.slug,
        namespace=known.namespace,
        expand=[] if fields is None else ["fields"],
        metadataFields=own,
        fields=own,
    )


def field(known: registry.Field, parent: registry.Schema | None = None) -> Bean:
    return Bean(
        fieldId=known.number,
        name=known.name,
        element=known.element.slug,
        qualifier=known.qualifier or None,
        description=known.note or None,
        parentSchema=schema(parent) if parent else None,
        expand=["parentSchema"] if parent else [],
    )


def filtered_items(
    items: Iterator[Bean], conditions: Sequence[Condition], count: int, unfiltered_count: int
) -> Bean:
    return _Report(
        {
            "items": items,
            "itemFilterQueries": [],
            "metadata": [],
            "filter-name": "all_filters",
            "title": "Matches all specified filters",
            "description": "This filter includes all items that matched ALL specified filters",
            "category": "Item Property Filters",
            "query-annotation": " and ".join(f"({' '.join(each)})" for each in conditions),
            "item-count": count,
            "unfiltered-item-count": unfiltered_count,
        }
    )
