"""A `Kind` describes one kind of DSpace object, such as an item or a collection.

A kind lists its fields once. Whole objects, elements, depth, sorting, both formats and the API
reference are all worked out from that list. Within the dialect an object is known by its
`dspace_id`, which is the id that clients see.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from django.db.models import QuerySet
from django.http import QueryDict

from dialects.common.dspace.tree import VisibleTree
from dialects.common.params import integer
from dialects.common.reference.shapes import INTEGER, STRING, Shape, nullable
from dialects.dspace.profiles import Profile
from repository.access.actors import Actor
from repository.db.sql import Ids
from repository.errors import Forbidden, NotFound
from repository.models import AccountRole, Group, User

#: An object's depth says how many levels of links are expanded. At this depth it is only an id.
STUB = -1

#: A getter returns a field's value, given a batch and one of its rows.
Getter = Callable[[Any, Any], Any]
#: The members of a list are their DSpace ids in order, or an ordered queryset of their rows.
Members = list[int] | QuerySet[Any]

OPTIONAL_STRING = nullable(STRING)


class Context:
    """A context says who a response is for, and which profile it follows."""

    def __init__(self, actor: Actor, profile: Profile) -> None:
        self.actor = actor
        self.profile = profile
        self.is_administrator = actor.is_at_least(AccountRole.ADMIN)

    @cached_property
    def tree(self) -> VisibleTree:
        return VisibleTree(self.actor)


@dataclass(frozen=True)
class Value:
    key: str
    shape: Shape
    get: Getter
    #: A path may also name the field by these aliases.
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Link:
    """This field holds the DSpace id of one object, or None."""

    key: str
    #: This names the kind of object that the field points at.
    to: str
    get: Getter
    aliases: tuple[str, ...] = ()
    #: If this is set, it fixes the depth of the linked object, whatever `detail` says.
    depth: int | None = None
    #: If these are set, the linked object has only these fields.
    fields: "Sequence[Field] | None" = None


@dataclass(frozen=True)
class Links(Link):
    """This field holds a list of DSpace ids."""

    #: This returns the list when a path names it, if query parameters can change it.
    element: Callable[[Any, Any, QueryDict], Members] | None = None


Field = Value | Link


class Row(Protocol):
    @property
    def dspace_id(self) -> int: ...


# The two models are rows too, but mypy may check this bound before it knows their fields.
R = TypeVar("R", bound=Row | User | Group)


class Kind(ABC, Generic[R]):
    """The class describes a kind. An instance is a batch of its objects.

    A batch reads each fact for all of its rows at once, and only when a field asks for it.
    """

    name: ClassVar[str]
    #: This is the first segment of the kind's paths.
    prefix: ClassVar[str]
    #: This is DSpace's constant for the kind.
    type: ClassVar[int]
    fields: ClassVar[Sequence[Field]]
    #: Only the proposal printed the first of these. The second are elements that are not keys.
    proposed_keys: ClassVar[Sequence[Field]] = ()
    extra_elements: ClassVar[Sequence[Field]] = ()
    #: These give the sort keys that are not fields, and the columns that the database can sort by.
    extra_sort_keys: ClassVar[dict[str, Getter]] = {}
    sort_columns: ClassVar[dict[str, str]] = {"id": "dspace_id"}

    def __init__(self, context: Context, dspace_ids: Iterable[int]) -> None:
        self.context = context
        self.actor = context.actor
        self.policy = context.actor.policy
        self.rows = self.load(Ids(dspace_ids))

    @abstractmethod
    def load(self, dspace_ids: Ids) -> list[R]:
        """Load the rows of the objects that exist, without checking who may see them."""

    def is_visible(self, row: R) -> bool:
        return True

    def value(self, field: Field, row: R) -> Any:
        return field.get(self, row)

    @classmethod
    def find(cls, context: Context, raw_id: object) -> tuple[Self, R]:
        """Load the object with a requested id, as a batch of one. Raises NotFound or Forbidden."""
        dspace_id = integer(raw_id)
        batch = cls(context, [] if dspace_id is None else [dspace_id])
        if not batch.rows:
            raise NotFound(f"There is no such {cls.name}.")
        if not batch.is_visible(batch.rows[0]):
            raise Forbidden
        return batch, batch.rows[0]

    @classmethod
    def row(cls, context: Context, raw_id: object) -> R:
        return cls.find(context, raw_id)[1]

    @classmethod
    @cache
    def keys(cls, profile: Profile) -> list[Field]:
        """Return the fields of a whole object, in alphabetical order as DSpace sent them."""
        proposed = cls.proposed_keys if profile.has_proposed_keys else ()
        shared = (
            Value("type", INTEGER, constant(cls.type)),
            Value("id", INTEGER, column("dspace_id")),
        )
        return sorted([*shared, *cls.fields, *proposed], key=lambda field: field.key)

    @classmethod
    def element_names(cls, profile: Profile) -> dict[str, Field]:
        """Return the fields that a path can name, under each of their names."""
        fields = [*cls.keys(profile), *cls.extra_elements]
        return {name: field for field in fields for name in (field.key, *field.aliases)}

    @classmethod
    @cache
    def elements(cls, profile: Profile) -> dict[str, Field]:
        """Return the fields that a path can name, under their names in lower case."""
        return {name.lower(): field for name, field in cls.element_names(profile).items()}

    def in_institution(self, rows: QuerySet[Any], dspace_ids: Ids) -> QuerySet[Any]:
        """Return the rows with those DSpace ids in the caller's institution."""
        return rows.filter(institution_id=self.actor.institution.pk, dspace_id__among=dspace_ids)


AnyKind = type[Kind[Any]]


def column(name: str) -> Getter:
    return lambda batch, row: getattr(row, name)


def column_or_null(name: str) -> Getter:
    return lambda batch, row: getattr(row, name) or None


def constant(value: object) -> Getter:
    return lambda batch, row: value


NO_HANDLE = Value("handle", {"type": "null"}, constant(None))
