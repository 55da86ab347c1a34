"""How a kind of object is described.

A kind lists its fields once. Whole objects, elements, depth, sorting, both formats and the API
reference are all worked out from that list. Within the dialect an object goes by its `number`,
the id that clients see.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from django.db.models import QuerySet
from django.http import QueryDict

from dialects.common.params import integer
from dialects.common.reference.shapes import INTEGER, STRING, Shape, nullable
from dialects.dspace.profiles import Profile
from dialects.dspace.representations.outline import Outline
from repository.access.actors import Actor
from repository.db.sql import Ids
from repository.errors import Forbidden, NotFound
from repository.models import AccountRole, Group, User

#: An object's depth says how many levels of links below it are whole. At this one it is a stub.
STUB = -1

#: Gives a field's value from a batch and one of its rows.
Getter = Callable[[Any, Any], Any]
#: A list of objects, in its own order: their numbers, or a query for their rows.
Members = list[int] | QuerySet[Any]

OPTIONAL_STRING = nullable(STRING)


class Reader:
    """Who an answer is for, and in which profile."""

    def __init__(self, actor: Actor, profile: Profile) -> None:
        self.actor = actor
        self.profile = profile
        self.is_administrator = actor.is_at_least(AccountRole.ADMIN)

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.actor)


@dataclass(frozen=True)
class Value:
    key: str
    shape: Shape
    get: Getter
    #: Further names for it as an element.
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Link:
    """A field that points at one object, by its number, or at none."""

    key: str
    #: The name of the kind that it points at.
    to: str
    get: Getter
    aliases: tuple[str, ...] = ()
    #: The depth of what it points at, where `detail` has no say.
    depth: int | None = None


@dataclass(frozen=True)
class Links(Link):
    """A field that holds a list of numbers."""

    #: The list as an element, where a request's parameters bear on it.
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
    #: The first segment of its paths.
    prefix: ClassVar[str]
    #: DSpace's number for it.
    type: ClassVar[int]
    fields: ClassVar[Sequence[Field]]
    #: Keys that only the proposal printed, and elements that are not keys.
    proposed_keys: ClassVar[Sequence[Field]] = ()
    further_elements: ClassVar[Sequence[Field]] = ()
    #: Sort keys that are not simply a field, and the columns for those that the database sorts.
    further_sort_keys: ClassVar[dict[str, Getter]] = {}
    sort_columns: ClassVar[dict[str, str]] = {"id": "dspace_id"}

    def __init__(self, reader: Reader, numbers: Iterable[int]) -> None:
        self.reader = reader
        self.actor = reader.actor
        self.policy = reader.actor.policy
        self.rows = self.load(Ids(numbers))

    @abstractmethod
    def load(self, numbers: Ids) -> list[R]:
        """The rows of the objects that exist, whoever may see them."""

    def shows(self, row: R) -> bool:
        return True

    def value(self, field: Field, row: R) -> Any:
        return field.get(self, row)

    @classmethod
    def find(cls, reader: Reader, sent: object) -> tuple[Self, R]:
        """The object that a request names, in a batch of its own. Raises NotFound or Forbidden."""
        number = integer(sent)
        batch = cls(reader, [] if number is None else [number])
        if not batch.rows:
            raise NotFound(f"There is no such {cls.name}.")
        if not batch.shows(batch.rows[0]):
            raise Forbidden
        return batch, batch.rows[0]

    @classmethod
    def row(cls, reader: Reader, sent: object) -> R:
        return cls.find(reader, sent)[1]

    @classmethod
    @cache
    def keys(cls, profile: Profile) -> list[Field]:
        """The fields of a whole object, in the original's alphabetical order."""
        proposed = cls.proposed_keys if profile.has_proposed_keys else ()
        shared = (
            Value("type", INTEGER, constant(cls.type)),
            Value("id", INTEGER, column("dspace_id")),
        )
        return sorted([*shared, *cls.fields, *proposed], key=lambda field: field.key)

    @classmethod
    def element_names(cls, profile: Profile) -> dict[str, Field]:
        """The fields that a path can name, by each of their names."""
        fields = [*cls.keys(profile), *cls.further_elements]
        return {name: field for field in fields for name in (field.key, *field.aliases)}

    @classmethod
    @cache
    def elements(cls, profile: Profile) -> dict[str, Field]:
        """The same, by their names in lower case."""
        return {name.lower(): field for name, field in cls.element_names(profile).items()}

    def own(self, rows: QuerySet[Any], numbers: Ids) -> QuerySet[Any]:
        """The rows with those numbers in the caller's institution."""
        return rows.filter(institution_id=self.actor.institution.pk, dspace_id__among=numbers)


AnyKind = type[Kind[Any]]


def column(name: str) -> Getter:
    return lambda batch, row: getattr(row, name)


def column_or_null(name: str) -> Getter:
    return lambda batch, row: getattr(row, name) or None


def constant(value: object) -> Getter:
    return lambda batch, row: value


NO_HANDLE = Value("handle", {"type": "null"}, constant(None))
