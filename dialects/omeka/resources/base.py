"""What a resource is. Built-in ones and those of plugins subclass the same two classes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NoReturn, TypeVar

from django.db.models import Expression, F, Model, OrderBy, QuerySet, Subquery
from rest_framework.parsers import BaseParser
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.filters import Filters
from dialects.omeka.pagination import Pagination
from dialects.omeka.parsers import JsonParser
from dialects.omeka.query import as_id
from repository.errors import Forbidden, NotFound
from repository.models import AccountRole
from repository.transactions import writing

M = TypeVar("M", bound=Model)

ACTIONS = ("index", "get", "post", "put", "delete")
WRITES = ("post", "put", "delete")
USUAL_ROLES = dict.fromkeys(WRITES, AccountRole.ADMIN)

#: A column's name, or an expression. An OrderBy says for itself where nulls go.
SortKey = str | Expression | Subquery


class Resource:
    """A resource with a controller of its own: one method for each of its actions."""

    actions: ClassVar[Sequence[str]] = ACTIONS
    #: The query parameters that `index` takes, besides those of every list.
    index_params: ClassVar[Sequence[str]] = ()
    #: The least role for an action, or None for guests, where that differs from USUAL_ROLES.
    roles: ClassVar[Mapping[str, AccountRole | None]] = {}
    #: These three are what /resources tells about it.
    module: ClassVar[str | None] = None
    controller: ClassVar[str | None] = None
    record_type: ClassVar[str | None] = None
    #: Reads the body of a POST.
    post_parser: ClassVar[type[BaseParser]] = JsonParser

    def __init__(self, name: str, context: Context) -> None:
        self.name = name
        self.context = context
        self.actor = context.actor
        self.links = context.links

    def answer(self, action: str, *id: str) -> Response:
        role = self.roles.get(action, USUAL_ROLES.get(action))
        if role and not self.actor.is_at_least(role):
            self.refuse(*id)
        response: Response = getattr(self, action)(*id)
        return response

    def refuse(self, *id: str) -> NoReturn:
        raise Forbidden

    @classmethod
    def methods_lacking(cls, action: str) -> list[str]:
        return [] if callable(getattr(cls, action, None)) else [action]


class RecordResource(Resource, Generic[M]):
    """A resource over a model, under Omeka's default controller."""

    #: The column that callers know as `id`.
    id_field: ClassVar[str] = "pk"
    #: Its filters become the `index_params`.
    filterset: ClassVar[type[Filters] | None] = None
    #: The values of `sort_field` besides `id` and `random`.
    sort_fields: ClassVar[Mapping[str, SortKey]] = {}
    _written: Sequence[M] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.filterset is None:
            return
        if not (isinstance(cls.filterset, type) and issubclass(cls.filterset, Filters)):
            raise TypeError(f"the filterset of {cls.__name__} must be a subclass of Filters")
        if "index_params" not in vars(cls):
            cls.index_params = tuple(cls.filterset.parameters())

    # What a subclass supplies. Which methods it needs depends on its actions, so the registry
    # checks that at start-up, through `methods_lacking`.

    #: Gives the rows that the caller may see.
    records: Callable[[], QuerySet[M]]
    represent: Callable[[M], JsonObject]
    create: Callable[[JsonObject], M]
    update: Callable[[M, JsonObject], None]

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        """The representations by primary key. Override it to load what they need at once."""
        return {record.pk: self.represent(record) for record in self.load(pks)}

    def destroy(self, record: M) -> None:
        record.delete()

    def authorize(self, action: str, record: M | None) -> None:
        """Refuse a write that `roles` lets through. For `post` there is no record yet."""

    def filter(self, records: QuerySet[M]) -> QuerySet[M]:
        if self.filterset and not self.context.query.keys().isdisjoint(self.index_params):
            return self.filterset(self.context, records).narrowed()
        return records

    def sort_key(self, field: str) -> SortKey | None:
        return self.sort_fields.get(field)

    # The controller. Omeka finds the record, then checks the right, and reads the body last.

    def refuse(self, *id: str) -> NoReturn:
        if id:
            self.find_pk(*id)
        raise Forbidden

    def index(self) -> Response:
        pages = Pagination(self.context, self.name)
        pks = pages.paginate_queryset(self.filter(self.records()).order_by(*self.ordering()))
        return pages.get_paginated_response(self.shown(pks))

    def get(self, id: str) -> Response:
        return Response(self.context.profile.one_record(self.shown_alone(self.find_pk(id))))

    def post(self) -> Response:
        self.authorize("post", None)
        body = self.context.body()
        with writing():
            record = self.create(body)
        return self.created(record)

    def put(self, id: str) -> Response:
        self.for_update("put", id)
        # A slow client must not hold up other writers, so the body is read outside the
        # transaction, and the record anew inside it.
        body = self.context.body()
        with writing():
            record = self.for_update("put", id)
            self.update(record, body)
        return Response(self.shown_written(record))

    def delete(self, id: str) -> Response:
        self.for_update("delete", id)  # So that a refusal never queues with the writers.
        with writing():
            self.destroy(self.for_update("delete", id))
        return Response(status=204)

    def created(self, record: M) -> Response:
        location = f"{self.context.api}/{self.name}/{getattr(record, self.id_field)}"
        return Response(self.shown_written(record), 201, headers={"Location": location})

    def matching(self, id: str) -> QuerySet[M]:
        return self.records().filter(**{self.id_field: as_id(id)})

    def find_pk(self, id: str) -> int:
        for pk in self.matching(id).values_list("pk", flat=True):
            return int(pk)
        raise NotFound

    def for_update(self, action: str, id: str) -> M:
        record = self.matching(id).get()
        self.authorize(action, record)
        return record

    def load(self, pks: Sequence[int]) -> Sequence[M]:
        return list(self.records().filter(pk__in=pks)) or self._written

    def ordering(self) -> list[Any]:
        field = self.context.query.get("sort_field", "")
        if field == "random":
            return ["?"]
        order = [F(self.id_field).asc()]
        if field and (key := self.sort_key(field)) is not None:
            order.insert(0, _ascending(key))
        elif field != "id":
            return order
        if self.context.query.get("sort_dir") == "d":
            return [each.copy().reverse_ordering() for each in order]
        return order

    def shown(self, pks: Sequence[int]) -> list[JsonObject]:
        """The finished representations, in that order."""
        if not pks:
            return []
        context, records = self.context, self.represent_page(pks)
        context.profile.reshape(self.name, records)
        additions = context.registry.additions(self.name, lambda: self.load(pks), context)
        for pk, record in records.items():
            context.profile.extend(record, additions.get(pk, {}))
        return [records[pk] for pk in pks if pk in records]

    def shown_alone(self, pk: int) -> JsonObject:
        for record in self.shown([pk]):
            return record
        raise NotFound

    def shown_written(self, record: M) -> JsonObject:
        """A write is answered with its record, even if the caller can no longer look that up."""
        self._written = [record]
        return self.shown_alone(record.pk)

    @classmethod
    def methods_lacking(cls, action: str) -> list[str]:
        def supplies(method: str) -> bool:
            return getattr(cls, method, None) is not getattr(RecordResource, method, None)

        writers = {"post": [("create", "post")], "put": [("update", "put")]}
        needs = [("records",), ("represent", "represent_page"), *writers.get(action, [])]
        return [choices[0] for choices in needs if not any(map(supplies, choices))]


class NumberedResource(RecordResource[M]):
    """A resource over one of the repository's own models."""

    id_field = "omeka_id"


def _ascending(key: SortKey) -> OrderBy:
    if isinstance(key, OrderBy):
        return key
    return OrderBy(F(key) if isinstance(key, str) else key, nulls_first=True)
