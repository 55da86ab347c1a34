"""This view lists the objects related to a handle, in the terms of DSpace's RDF vocabulary."""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.dspace.tree import dspace_ids_of
from dialects.dspace import handles
from dialects.dspace.pagination import Source
from dialects.dspace.representations import (
    Bitstreams,
    Bundles,
    Collections,
    Communities,
    Items,
    Sites,
)
from dialects.dspace.representations.containers import ContainerRow, Containers
from dialects.dspace.representations.kinds import AnyKind, Field, Kind, Members
from dialects.dspace.representations.site import SITE_ID
from dialects.dspace.views.base import DSpaceView
from repository.errors import Invalid, NotFound
from repository.models import Item
from repository.models.status import PUBLISHED
from repository.records.items import ItemRecord


class Relation(NamedTuple):
    to: AnyKind
    #: Each kind that has the relation maps to the function that follows it.
    getters: dict[AnyKind, Callable[[Any, Any], Members]]


def _parents(batch: Containers | Items, row: Any) -> Members:
    return dspace_ids_of(batch.parents(row))


def _communities_of_item(batch: Items, row: ItemRecord) -> Members:
    return dspace_ids_of(batch.context.tree.parents(batch.parents(row)))


def _archived(batch: Containers, row: ContainerRow) -> Members:
    is_community = isinstance(batch, Communities)
    within = batch.context.tree.collections_below(row.id) if is_community else {row.id}
    return Item.objects.listed_to(batch.actor, PUBLISHED).listed_in(within).order_by("dspace_id")


def _logo(batch: Containers, row: ContainerRow) -> Members:
    return [] if row.logo__dspace_id is None else [row.logo__dspace_id]


def _site(batch: Kind[Any], row: Any) -> Members:
    return [SITE_ID]


_FILE_PROPERTIES = (
    "hasBitstream size mimeType fileExtension support hasBitstreamFormat "
    "messageDigest messageDigestAlgorithm messageDigestOriginator"
)
RELATIONS = {
    "ds:hasCommunity": Relation(Communities, {Communities: Communities.children}),
    "ds:hasCollection": Relation(Collections, {Communities: Communities.collections}),
    "ds:hasItem": Relation(Items, {Communities: _archived, Collections: _archived}),
    "ds:hasBundle": Relation(Bundles, {Items: Items.bundles}),
    "ds:logo": Relation(Bitstreams, {Communities: _logo, Collections: _logo}),
    "ds:isPartOfCommunity": Relation(
        Communities, {Communities: _parents, Collections: _parents, Items: _communities_of_item}
    ),
    "ds:isPartOfCollection": Relation(Collections, {Items: _parents}),
    "ds:isPartOfSite": Relation(Sites, {Communities: _site, Collections: _site, Items: _site}),
    **{
        f"ds:{fact}": Relation(Bitstreams, {Items: Items.bitstreams})
        for fact in _FILE_PROPERTIES.split()
    },
    # No object that has a handle has these relations.
    "ds:isPartOfItem": Relation(Items, {}),
    "ds:isPartOfBundle": Relation(Bundles, {}),
    "ds:language": Relation(Items, {}),
}

_FIELD_ALIASES = {"owner": ["owningcollection"], "ancestors": ["parentcommunity", "communities"]}


class NoRelations(DSpaceView):
    """Any other path under the prefix can be neither read nor written."""

    def get(self, request: Request, **path: str) -> NoReturn:
        raise NotFound("The route is /resource/{handle}/relations.")


class Relations(DSpaceView):
    def get(self, request: Request, prefix: str, suffix: str, **path: str) -> HttpResponseBase:
        batch, row = handles.resolve(self.context, f"{prefix}/{suffix}")
        relation = RELATIONS.get(self.query.get("property", ""))
        if relation is None:
            raise Invalid(f"property must be one of {', '.join(RELATIONS)}.")
        getter = relation.getters.get(type(batch))
        members = getter(batch, row) if getter and self._is_requested(relation.to) else []
        segments = self.pagination().page(self.context, Source(relation.to, members))

        def path_of(kind: AnyKind, dspace_id: int) -> str:
            # A bundle has no route of its own.
            return (
                f"/items/{row.dspace_id}/bundles"
                if kind is Bundles
                else f"/{kind.prefix}/{dspace_id}"
            )

        return self.list_response(
            "resource", self.entries(segments, path_of, self._fields), empty=not segments
        )

    def _is_requested(self, kind: AnyKind) -> bool:
        types = self._names("rtype")
        return not types or bool(types & {f"ds:{kind.name}", "ds:dspaceobject"})

    def _fields(self, kind: AnyKind) -> list[Field]:
        names = self._names("rfield")
        names.update(*(_FIELD_ALIASES[name] for name in names & _FIELD_ALIASES.keys()))
        return [each for each in kind.keys(self.profile) if not names or each.key.lower() in names]

    def _names(self, parameter: str) -> set[str]:
        raw = ",".join(self.query.getlist(parameter)).lower()
        return {name.strip() for name in raw.split(",")} - {""}
