"""Built-in resources and those of plugins subclass the same two base classes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NoReturn, TypeVar

from django.db.models import Expression, F, Model, OrderBy, QuerySet, Subquery
from rest_framework.parsers import BaseParser
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.filters import Filters
from dialects.omeka.pagination import Pagination
from dialects.omeka.parsers import JsonParser
from dialects.omeka.query import as_id
from repository.errors import Forbidden, NotFound, RepositoryError
from repository.models import AccountRole
from repository.transactions import writing

M = TypeVar("M", bound=Model)

ACTIONS = ("index", "get", "post", "put", "delete")
WRITES = ("post", "put", "delete")
DEFAULT_ROLES = dict.fromkeys(WRITES, AccountRole.ADMIN)

#: A sort key is a column's name or an expression. An OrderBy decides where its nulls go.
SortKey = str | Expression | Subquery


class Resource:
    """A resource with its own controller has one method for each of its actions."""

    actions: ClassVar[Sequence[str]] = ACTIONS
    #: `index` accepts these query parameters, besides those of every list.
    index_params: ClassVar[Sequence[str]] = ()
    #: This overrides DEFAULT_ROLES with the least role for an action. None lets guests in.
    roles: ClassVar[Mapping[str, AccountRole | None]] = {}
    #: /resources shows these three attributes.
    module: ClassVar[str | None] = None
    controller: ClassVar[str | None] = None
    record_type: ClassVar[str | None] = None
    #: This parser reads the body of a POST.
    post_parser: ClassVar[type[BaseParser]] = JsonParser

    def __init__(self, name: str, context: Context) -> None:
        self.name = name
        self.context = context
        self.actor = context.actor
        self.links = context.links

    def dispatch(self, action: str, *id: str) -> Response:
        role = self.roles.get(action, DEFAULT_ROLES.get(action))
        if role and not self.actor.is_at_least(role):
            self.deny(*id)
        response: Response = getattr(self, action)(*id)
        return response

    def deny(self, *id: str) -> NoReturn:
        raise Forbidden

    @classmethod
    def missing_methods(cls, action: str) -> list[str]:
        return [] if callable(getattr(cls, action, None)) else [action]


class RecordResource(Resource, Generic[M]):
    """This resource serves a model, as Omeka's default controller does."""

    #: Callers know this column as `id`.
    id_field: ClassVar[str] = "pk"
    #: The filters of this set become the `index_params`.
    filterset: ClassVar[type[Filters] | None] = None
    #: `sort_field` accepts these values, besides `id` and `random`.
    sort_fields: ClassVar[Mapping[str, SortKey]] = {}
    _saved: Sequence[M] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.filterset is None:
            return
        if not (isinstance(cls.filterset, type) and issubclass(cls.filterset, Filters)):
            raise TypeError(f"the filterset of {cls.__name__} must be a subclass of Filters")
        if "index_params" not in vars(cls):
            cls.index_params = tuple(cls.filterset.parameters())

    # A subclass supplies the methods below. Which ones it needs depends on its actions, so the
    # registry checks them at start-up through `missing_methods`.

    #: This returns the rows that the caller may see.
    records: Callable[[], QuerySet[M]]
    represent: Callable[[M], JsonObject]
    create: Callable[[JsonObject], M]
    update: Callable[[M, JsonObject], None]

    def index_records(self) -> QuerySet[M]:
        """Return the rows that `index` lists. Override it if some open only by their id."""
        return self.records()

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        """Return the representations by primary key. Override this to load their data at once."""
        return {record.pk: self.represent(record) for record in self.load(pks)}

    def destroy(self, record: M) -> None:
        record.delete()

    def authorize(self, action: str, record: M | None) -> None:
        """Refuse a write that `roles` lets through. For `post` there is no record yet."""

    def filter(self, records: QuerySet[M]) -> QuerySet[M]:
        if self.filterset and not self.context.query.keys().isdisjoint(self.index_params):
            return self.filterset(self.context, records).filtered()
        return records

    def sort_key(self, field: str) -> SortKey | None:
        return self.sort_fields.get(field)

    # The controller follows. Omeka reports a missing record, then a missing right, then a bad body.

    def deny(self, *id: str) -> NoReturn:
        if id:
            self.find_pk(*id)
        raise Forbidden

    def index(self) -> Response:
        pages = Pagination(self.context, self.name)
        pks = pages.paginate_queryset(self.filter(self.index_records()).order_by(*self.ordering()))
        return pages.get_paginated_response(self.serialize(pks))

    def get(self, id: str) -> Response:
        return Response(self.context.profile.one_record(self.serialize_one(self.find_pk(id))))

    def post(self) -> Response:
        self.authorize("post", None)
        body = self.context.body()
        with writing():
            record = self.create(body)
        return self.created(record)

    def put(self, id: str) -> Response:
        if not self.actor.is_authenticated:
            self.for_update("put", id)  # A guest is denied without queueing with the writers.
        # The body is read outside the transaction, so that a slow client holds up nobody.
        try:
            body = self.context.body()
        except (Problem, RepositoryError):
            self.for_update("put", id)  # A missing record or right is reported first.
            raise
        with writing():
            record = self.for_update("put", id)
            self.update(record, body)
        return Response(self.serialize_saved(record))

    def delete(self, id: str) -> Response:
        self.for_update("delete", id)  # A denied request does not queue with the writers.
        with writing():
            self.destroy(self.for_update("delete", id))
        return Response(status=204)

    def created(self, record: M) -> Response:
        location = f"{self.context.api}/{self.name}/{getattr(record, self.id_field)}"
        return Response(self.serialize_saved(record), 201, headers={"Location": location})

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
        return list(self.records().filter(pk__in=pks)) or self._saved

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

    def serialize(self, pks: Sequence[int]) -> list[JsonObject]:
        """Represent the records in the order of `pks`, with the profile and plugins applied."""
        if not pks:
            return []
        context, records = self.context, self.represent_page(pks)
        context.profile.reshape(self.name, records)
        additions = context.registry.additions(self.name, lambda: self.load(pks), context)
        for pk, record in records.items():
            context.profile.extend(record, additions.get(pk, {}))
        return [records[pk] for pk in pks if pk in records]

    def serialize_one(self, pk: int) -> JsonObject:
        for record in self.serialize([pk]):
            return record
        raise NotFound

    def serialize_saved(self, record: M) -> JsonObject:
        """Represent a record that was just saved, even if the caller can no longer look it up."""
        self._saved = [record]
        return self.serialize_one(record.pk)

    @classmethod
    def missing_methods(cls, action: str) -> list[str]:
        def supplies(method: str) -> bool:
            return getattr(cls, method, None) is not getattr(RecordResource, method, None)

        writers = {"post": [("create", "post")], "put": [("update", "put")]}
        needs = [("records",), ("represent", "represent_page"), *writers.get(action, [])]
        return [choices[0] for choices in needs if not any(map(supplies, choices))]


class BuiltInResource(RecordResource[M]):
    """This resource serves one of the repository's own models, by its Omeka id.

    `update` may call a service that skips the check of rights, because `put` has loaded and
    authorized the record in the same transaction.
    """

    id_field = "omeka_id"


def _ascending(key: SortKey) -> OrderBy:
    if isinstance(key, OrderBy):
        return key
    return OrderBy(F(key) if isinstance(key, str) else key, nulls_first=True)
