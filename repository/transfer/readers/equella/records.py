"""Defines the records that only an EQUELLA archive yields.

`loading.equella` loads what the repository holds. The EQUELLA app registers the steps for its
own models.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from repository.access.entries import Entry
from repository.transfer.records import Identity, Record


class Version(NamedTuple):
    item: Identity
    number: int


@dataclass(kw_only=True, slots=True)
class ArchiveRecord(Record):
    """Says which institution the archive is of."""

    key: str


@dataclass(kw_only=True, slots=True)
class RoleRecord(Record):
    ledger_kind = "roles"

    uuid: str
    name: str
    expression: str


@dataclass(kw_only=True, slots=True)
class WideRulesRecord(Record):
    """The rules on every entity of a kind, or with a blank kind on the institution."""

    kind: str
    rules: list[Entry]
    statuses: dict[str, list[Entry]]

    def counted_inside(self) -> dict[str, int]:
        return {"rules": sum(map(len, (self.rules, *self.statuses.values())))}


@dataclass(kw_only=True, slots=True)
class EntityRecord(Record):
    uuid: str
    rules: list[Entry]
    #: These are keyed by the names of the model's fields.
    columns: dict[str, Any]

    def counted_inside(self) -> dict[str, int]:
        return {"rules": len(self.rules)}


@dataclass(kw_only=True, slots=True)
class SchemaRecord(EntityRecord):
    ledger_kind = "schemas"

    #: These are the nodes that the old site showed to readers, with their labels.
    node_labels: dict[str, str] = field(default_factory=dict)


class WorkflowRecord(EntityRecord):
    ledger_kind = "workflows"


class CourseRecord(EntityRecord):
    ledger_kind = "courses"


class ConnectorRecord(EntityRecord):
    ledger_kind = "connectors"


class DynamicCollectionRecord(EntityRecord):
    ledger_kind = "dynamic collections"


@dataclass(kw_only=True, slots=True)
class OAuthClientRecord(EntityRecord):
    ledger_kind = "OAuth clients"

    #: This is blank if the archive holds the secret encrypted.
    secret: str


@dataclass(kw_only=True, slots=True)
class TopicRecord(EntityRecord):
    """A hierarchy topic. It comes after its parent and its earlier siblings."""

    ledger_kind = "topics"

    parent: str
    position: int

    def counted_inside(self) -> dict[str, int]:
        return {"rules": len(self.rules), "key resources": len(self.columns["key_resources"])}


class Term(NamedTuple):
    uuid: str
    #: This is the uuid of a term that comes earlier, or blank.
    parent: str
    value: str
    data: dict[str, str]


@dataclass(kw_only=True, slots=True)
class TaxonomyRecord(EntityRecord):
    ledger_kind = "taxonomies"

    terms: list[Term]

    def counted_inside(self) -> dict[str, int]:
        return {"rules": len(self.rules), "taxonomy terms": len(self.terms)}


@dataclass(kw_only=True, slots=True)
class Progress:
    """A step that an item in moderation has reached."""

    step: str
    complete: bool
    started: datetime | None
    due: datetime | None
    assigned_to: str
    accepted: list[str]
    comments: list[dict[str, str]]


@dataclass(kw_only=True, slots=True)
class ModerationRecord(Record):
    ledger_kind = "items in moderation"

    version: Version
    steps: list[Progress] = field(default_factory=list)


@dataclass(kw_only=True, slots=True)
class NotificationRecord(Record):
    ledger_kind = "notifications"

    version: Version
    user_id: str
    reason: str
    date: datetime | None
    #: This is the uuid of the task that the notification is about, if any.
    task: str


@dataclass(kw_only=True, slots=True)
class RelationRecord(Record):
    ledger_kind = "relations"

    source: Version
    target: Version
    name: str
    source_resource: str
    target_resource: str


@dataclass(kw_only=True, slots=True)
class ActivationRecord(Record):
    ledger_kind = "activations"

    uuid: str
    version: Version
    course: str
    expired: bool
    columns: dict[str, Any]
