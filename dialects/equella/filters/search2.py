"""This filter reads the parameters of `api/search2`, most of which `api/search` has too."""

from django.db.models import Q
from django.http import QueryDict
from django_filters import CharFilter

from dialects.equella.context import Context
from dialects.equella.filters.items import FacetFilter, Items, SearchFilter, list_param
from dialects.equella.services import hierarchy
from repository.access.privileges import DISCOVER_ITEM
from repository.errors import Invalid, NotFound
from repository.models import Attachment, Bitstream, Item
from repository.models.status import ITEM_STATUSES
from repository.structure import CollectionInfo, structure_of

#: This gives the name that `api/search` has for each renamed parameter.
RENAMED = {
    "query": "q",
    "whereClause": "where",
    "reverseOrder": "reverse",
    "dynaCollection": "dynacollection",
    "advancedSearch": "advancedsearch",
}
_VIDEO_LINKS = ("youtube", "kaltura")


def _with_file(kind: str) -> Q:
    files = Bitstream.objects.filter(is_content=True, media_type__startswith=f"{kind}/")
    return Q(pk__in=files.exclude(item=None).values("item"))


#: These further keys of `musts` are each true or false of an item.
FLAGS = {
    "moderating": Q(moderating=True),
    "realthumb": _with_file("image"),
    "videothumb": _with_file("video")
    | Q(pk__in=Attachment.objects.filter(type__in=_VIDEO_LINKS).values("item")),
}


class Search2Filter(SearchFilter, FacetFilter):
    includes_last_day = True

    hierarchy = CharFilter(method="by_topic")

    def __init__(self, params: QueryDict, context: Context) -> None:
        data = params.copy()
        for name, older_name in RENAMED.items():
            data[older_name] = params.get(name, "")
        self.collections = _collections(params, context)
        if not self.collections:
            data.pop("collections", None)
        items = Item.objects.visible_to(context.actor, DISCOVER_ITEM, statuses=_statuses(params))
        super().__init__(items, data, context)

    def filtered_items(self) -> Items:
        for name in self.errors.keys() & {"modifiedAfter", "modifiedBefore"}:
            raise Invalid(f"Invalid date: {self.data[name]}")
        return super().filtered_items()

    def with_value(self, key: str, values: list[str]) -> Q:
        if key not in FLAGS:
            return super().with_value(key, values)
        conditions = {"true": FLAGS[key], "false": ~FLAGS[key]}
        wanted = (conditions[value] for value in conditions.keys() & map(str.lower, values))
        return Q(Q(pk__in=[]), *wanted, _connector=Q.OR)

    def by_topic(self, items: Items, name: str, compound_id: str) -> Items:
        return items.filter(
            hierarchy.resolve(self.actor, compound_id).criteria.as_filter(self.actor)
        )


def _statuses(params: QueryDict) -> frozenset[str]:
    named = list_param(params, "status")
    for word in named:
        if word.lower() not in ITEM_STATUSES:
            raise NotFound(f"There is no status '{word}'.")
    return frozenset(map(str.lower, named)) or ITEM_STATUSES


def _collections(params: QueryDict, context: Context) -> list[CollectionInfo]:
    known = structure_of(context.actor.institution.pk).collections_by_uuid
    uuids = dict.fromkeys(list_param(params, "collections"))
    for uuid in uuids:
        if uuid not in known:
            raise NotFound(f"No collection matching UUID {uuid}")
    return [known[uuid] for uuid in uuids]
