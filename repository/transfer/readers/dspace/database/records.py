"""These records hold what only the REST API of DSpace 6 shows. That dialect loads them."""

from dataclasses import dataclass
from typing import NamedTuple

from repository.transfer.records import Field, Record

#: This stands for the site among the subjects of a `BuiltInUuidsRecord`.
SITE = "site"


class RegistrySchema(NamedTuple):
    number: int
    prefix: str
    namespace: str


class RegistryField(NamedTuple):
    number: int
    field: Field
    note: str


@dataclass(kw_only=True, slots=True)
class RegistryRecord(Record):
    """The site's metadata registry. Yield an `ElementSetRecord` for each schema first."""

    schemas: list[RegistrySchema]
    fields: list[RegistryField]


@dataclass(kw_only=True, slots=True)
class BuiltInUuidsRecord(Record):
    #: The keys are `SITE`, and the ids that the built-in groups have here.
    uuids: dict[str, str]
