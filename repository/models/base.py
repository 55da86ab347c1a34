"""Defines the fields and abstract models that the other models share."""

from enum import IntFlag
from typing import Any, ClassVar, TypeVar
from uuid import uuid4

from django.db import connection, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils import timezone

from repository.errors import NotFound

M = TypeVar("M", bound=models.Model, covariant=True)
_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)

DEFAULT_LANGUAGE = "en"


def new_uuid() -> str:
    return str(uuid4())


class KeyField(models.TextField[_Set, _Get]):
    """Text that sorts by code point on every database, whatever the database's own locale."""

    def db_parameters(self, connection: BaseDatabaseWrapper) -> Any:
        collation = "C" if connection.vendor == "postgresql" else None
        return {**super().db_parameters(connection), "collation": collation}


class DerivedField(models.GeneratedField):
    """A generated column that takes no space on SQLite. PostgreSQL can only store one."""

    def __init__(self, **options: Any) -> None:
        super().__init__(db_persist=connection.vendor == "postgresql", **options)

    def deconstruct(self) -> Any:
        name, path, args, options = super().deconstruct()
        del options["db_persist"]
        return name, path, args, options


class RepositoryQuerySet(models.QuerySet[M]):
    def require(self, **lookup: Any) -> M:
        """Return the row that matches `lookup`, or raise NotFound."""
        for row in self.filter(**lookup)[:1]:
            return row
        raise NotFound(f"There is no such {self.model._meta.verbose_name}.")


class InstitutionModel(models.Model):
    """The base of models whose rows belong to one institution and have a uuid."""

    institution = models.ForeignKey("repository.Institution", models.CASCADE, related_name="+")
    # This is text, not a UUID column, because a legacy system's ids may be any string.
    uuid = models.CharField(max_length=255, default=new_uuid)

    objects = RepositoryQuerySet.as_manager()

    class Meta:
        abstract = True


class Series(IntFlag):
    """The kinds of id that legacy clients know. Each is stored in the column of the same name."""

    omeka_id = 1
    dspace_id = 2
    nnels_id = 4
    handle = 8


class Numbered(InstitutionModel):
    """The base of models that have a legacy id in each of `series`.

    `repository.services.numbers` assigns the ids.
    """

    series: ClassVar[Series]
    #: The rows that have the same value in this column are one object, and share its ids.
    identified_by: ClassVar[str] = "uuid"

    provisional = models.PositiveSmallIntegerField(
        default=0,
        editable=False,
        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
    )

    class Meta:
        abstract = True

    def is_fixed(self, series: str) -> bool:
        """Return whether it has an id in the series of this name, and will keep it."""
        return bool(Series[series] & self.series & ~Series(self.provisional))

    def was_imported_with(self, series: str) -> bool:
        """Return whether an import brought this id. Only an import leaves others provisional."""
        return bool(self.provisional) and self.is_fixed(series)


class Entity(InstitutionModel):
    """A named piece of configuration with an owner and rules of its own."""

    #: This is the suffix of the entity's privileges, such as SCHEMA in EDIT_SCHEMA.
    kind: ClassVar[str]

    names = models.JSONField(default=dict, help_text="The name in each language.")
    descriptions = models.JSONField(default=dict, blank=True)
    owner = models.CharField(max_length=255, blank=True)
    from_archive = models.BooleanField(default=False, editable=False)
    #: It was made here after an archive was imported, so the archive's wide rules cover it.
    after_archive = models.BooleanField(default=False, editable=False)
    #: EQUELLA keeps it for its own use, as it does the scrapbook, and does not list it.
    system = models.BooleanField(default=False, editable=False)
    created = models.DateTimeField(default=timezone.now, editable=False)
    modified = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(
                fields=["institution", "uuid"], name="%(app_label)s_%(class)s_uuid"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return in_default_language(self.names)

    @property
    def description(self) -> str:
        return in_default_language(self.descriptions)


def in_default_language(strings: dict[str, str]) -> str:
    """Return the English string, else a regional English one, else the first."""
    closest = min(
        strings,
        key=lambda code: (code != DEFAULT_LANGUAGE, not code.startswith(DEFAULT_LANGUAGE)),
        default=None,
    )
    return "" if closest is None else strings[closest]


def unique_within_institution(model: str, *columns: str) -> list[models.BaseConstraint]:
    return [
        models.UniqueConstraint(fields=["institution", column], name=f"{model}_{column}")
        for column in columns
    ]
