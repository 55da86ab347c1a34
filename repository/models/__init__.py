"""The canonical model. Read through `visible_to` and `shown_to`; write through the services."""

from repository.models import harvesting, operations, search, statistics, taxonomy, transfer
from repository.models.accounts import (
    AccountRole,
    ApiKey,
    Group,
    Membership,
    Role,
    User,
    WrongGuesses,
)
from repository.models.base import Entity, Series
from repository.models.blobs import Blob
from repository.models.comments import Comment, Relation
from repository.models.files import Attachment, Bitstream, Bundle
from repository.models.handles import HandleAlias
from repository.models.history import Change, ChangeSet, SkippedItem
from repository.models.institutions import Counter, Institution, Mount, Revision
from repository.models.items import ElementText, Event, Item
from repository.models.rules import AccessClass, FileGate, Lock, Rule, RuleCondition
from repository.models.status import Status
from repository.models.structure import Collection, Community, ReviewStep
from repository.models.taggings import Tagging
from repository.models.uploads import UploadedImport
from repository.models.vocabulary import (
    Element,
    ElementSet,
    ItemType,
    ItemTypeElement,
    Schema,
    SchemaMapping,
    Tag,
)
from repository.models.workflow import Acceptance, Notification, StepState, Workflow

__all__ = [
    "Acceptance",
    "AccessClass",
    "AccountRole",
    "ApiKey",
    "Attachment",
    "Bitstream",
    "Blob",
    "Bundle",
    "Change",
    "ChangeSet",
    "Collection",
    "Comment",
    "Community",
    "Counter",
    "Element",
    "ElementSet",
    "ElementText",
    "Entity",
    "Event",
    "FileGate",
    "Group",
    "HandleAlias",
    "Institution",
    "Item",
    "ItemType",
    "ItemTypeElement",
    "Lock",
    "Membership",
    "Mount",
    "Notification",
    "Relation",
    "ReviewStep",
    "Revision",
    "Role",
    "Rule",
    "RuleCondition",
    "Schema",
    "SchemaMapping",
    "Series",
    "SkippedItem",
    "Status",
    "StepState",
    "Tag",
    "Tagging",
    "UploadedImport",
    "User",
    "Workflow",
    "WrongGuesses",
    "harvesting",
    "operations",
    "search",
    "statistics",
    "taxonomy",
    "transfer",
]
