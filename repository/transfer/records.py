"""What every reader yields and the one loader takes, whatever system it came from.

Where a field may be None, None means that the source does not say: a new object gets the
default, and one that was imported before keeps what it has.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any, ClassVar, NamedTuple

from repository.models import AccountRole, Blob, Status
from repository.models.base import Numbered
from repository.models.files import ORIGINAL
from repository.registry import Companion


class Identity(NamedTuple):
    """What a source calls one object. It heads the object's record and stands in references.

    Ids and handles are kept. Two identities that share any one of them, or a `key`, are the same
    object. A reference to something unknown makes a placeholder, which its own record fills in
    whenever it comes; but a user named by `uuid` alone needs no account.
    """

    uuid: str = ""
    omeka_id: int | None = None
    dspace_id: int | None = None
    handle: str = ""
    #: Anything else that is the same on every run, such as `oai:example.org:17`.
    key: str = ""
    #: A reference with nothing else finds a collection or group by name, and a user by email.
    name: str = ""
    #: The source's host name. Equal numbers from two known sites are different objects.
    site: str = ""
    #: It was written for this repository, so its uuid or handle may name anything already here.
    local: bool = False
    nnels_id: int | None = None


#: For a container's administrators or submitters: the source says that it has none.
NO_GROUP = Identity()


class Field(NamedTuple):
    """An element, by its names (`Dublin Core`, `Title`) or as DSpace spells it (`dc`, `title`)."""

    element_set: str
    element: str
    qualifier: str = ""
    language: str = ""


class Value(NamedTuple):
    field: Field
    text: str
    html: bool = False
    authority: str = ""
    confidence: int | None = None


def title_among(values: Iterable[Value]) -> str:
    return next((value.text for value in values if value.field.element.lower() == "title"), "")


class Audience(NamedTuple):
    """Someone whom the source lets read: a group, a user, or with neither, everyone."""

    group: Identity | None = None
    user: Identity | None = None
    start: datetime | None = None
    end: datetime | None = None


EVERYONE = Audience()


class RuleRecord(NamedTuple):
    """A rule in the repository's own terms. `status` and `condition` are for collections."""

    privilege: str
    who: str
    granted: bool = True
    override: bool = False
    until: datetime | None = None
    status: str = ""
    condition: str = ""


class ConditionRecord(NamedTuple):
    """The columns of a `RuleCondition`. Rules name it by `key`."""

    key: str
    name: str = ""
    kind: str = "SCRIPT"
    script: str = ""
    path: str = ""


@dataclass(frozen=True, slots=True)
class Content:
    """The way to a file's bytes. It is used, if at all, before the reader is resumed."""

    #: May raise OSError or RepositoryError: then the file is kept without bytes, with a warning.
    open: Callable[[], AbstractContextManager[IO[bytes]]] = field(repr=False)
    #: Something that changes when the bytes do, such as a URL. It spares a second run the fetch.
    stamp: str = ""
    #: For a URL, the part of its query that says which file is meant. It counts as `stamp` does.
    query: str = field(default="", repr=False)


@dataclass(kw_only=True, slots=True)
class Record:
    """Anything that a reader yields. Subclass it, and see `repository.transfer.run.step`."""

    #: The kind under which the ledger counts each record of this class. Blank: under none.
    ledger_kind: ClassVar[str] = ""
    #: Whether a dry run takes the record's step too. The step must then write nothing.
    is_rehearsed: ClassVar[bool] = False
    #: The role admin may import content. Accounts, rules and the rest need the role super.
    is_content: ClassVar[bool] = False

    #: Where a person would find it, such as `items.csv, row 7`.
    place: str = field(default="", repr=False)

    def counted_inside(self) -> dict[str, int]:
        """Count the parts that the reader reports as `Brought`. A refusal takes them back."""
        return {}


@dataclass(kw_only=True, slots=True)
class Notice(Record):
    """A warning for the report."""

    message: str


@dataclass(kw_only=True, slots=True)
class Refusal(Record):
    """A record that cannot be read. The rest go on."""

    reason: str
    is_item: bool = True


@dataclass(kw_only=True, slots=True)
class Found(Record):
    """How many things of a kind the source holds, counted there and apart from reading them.

    The counts for one kind add up. The ledger reports any that are neither imported nor `Left`.
    """

    kind: str
    count: int


@dataclass(kw_only=True, slots=True)
class Left(Record):
    """Things in the source that the reader does not bring, with the reason for the ledger."""

    kind: str
    reason: str
    count: int = 1


@dataclass(kw_only=True, slots=True)
class Brought(Record):
    """Things that came inside other records, of a kind that the loader does not count itself."""

    kind: str
    count: int = 1


@dataclass(kw_only=True, slots=True)
class NextStep(Record):
    """Something that the operator still has to do, such as adding a mount."""

    message: str


@dataclass(kw_only=True, slots=True)
class Expected(Record):
    """How many items the source holds, for the progress bar."""

    items: int


@dataclass(kw_only=True, slots=True)
class Unchanged(Record):
    """An item that the reader itself knows to be here as the source has it."""

    title: str = ""


@dataclass(kw_only=True, slots=True)
class ElementSetRecord(Record):
    """Vocabulary is matched by name, since its ids differ between sites."""

    is_content = True

    name: str
    omeka_id: int | None = None
    description: str | None = None
    record_type: str = ""


@dataclass(kw_only=True, slots=True)
class ElementRecord(Record):
    is_content = True

    field: Field
    omeka_id: int | None = None
    order: int | None = None
    description: str = ""
    comment: str = ""


@dataclass(kw_only=True, slots=True)
class ItemTypeRecord(Record):
    is_content = True

    name: str
    omeka_id: int | None = None
    description: str = ""
    elements: list[Field] | None = None


@dataclass(kw_only=True, slots=True)
class TagRecord(Record):
    is_content = True

    name: str
    omeka_id: int | None = None


class KeyRecord(NamedTuple):
    """An API key in clear. Only its hash is stored."""

    secret: str
    label: str = ""


@dataclass(kw_only=True, slots=True)
class UserRecord(Record):
    ledger_kind = "accounts"
    is_rehearsed = True

    identity: Identity
    username: str
    email: str = ""
    first_name: str = ""
    last_name: str = ""
    role: str = AccountRole.MEMBER
    is_active: bool = True
    #: From `repository.access.hashers`. Blank: the account has no password.
    password_hash: str = ""
    keys: list[KeyRecord] | None = None
    language: str = ""
    net_id: str = ""
    require_certificate: bool = False
    self_registered: bool = False


@dataclass(kw_only=True, slots=True)
class GroupRecord(Record):
    ledger_kind = "groups"

    identity: Identity
    name: str
    parent: Identity | None = None
    members: list[Identity] = field(default_factory=list)
    includes: list[Identity] = field(default_factory=list)


@dataclass(kw_only=True, slots=True)
class FileRecord:
    name: str
    omeka_id: int | None = None
    dspace_id: int | None = None
    nnels_id: int | None = None
    uuid: str = ""
    #: None: the file is held unattached, as EQUELLA allows.
    bundle: str | None = ORIGINAL
    primary: bool = False
    #: Its place among the item's files, if that is not simply its name.
    path: str = ""
    stored_name: str = ""
    sequence: int | None = None
    order: int | None = None
    description: str = ""
    format_description: str = ""
    media_type: str = ""
    #: As the source recorded them. Bytes that differ are kept, with a warning.
    size: int | None = None
    md5: str = ""
    #: None: a record without bytes.
    content: Content | None = None
    properties: dict[str, Any] = field(default_factory=dict)
    values: list[Value] = field(default_factory=list)
    restricted: bool = False
    #: The source always gives `values` and `restricted`, so a later run may also clear them.
    has_all_details: bool = False
    #: Only these, and administrators, may download it. None: whoever may view the item.
    readers: list[Audience] | None = None
    created: datetime | None = None
    modified: datetime | None = None
    #: Set by the loader once `content` is in the store.
    blob: Blob | None = field(default=None, repr=False)


@dataclass(kw_only=True, slots=True)
class ContainerRecord(Record):
    is_content = True

    identity: Identity
    name: str = ""
    short_description: str = ""
    introductory_text: str = ""
    copyright_text: str = ""
    sidebar_text: str = ""
    logo: FileRecord | None = None
    administrators: Identity | None = None
    created: datetime | None = None
    modified: datetime | None = None


@dataclass(kw_only=True, slots=True)
class CommunityRecord(ContainerRecord):
    ledger_kind = "communities"

    parent: Identity | None = None


@dataclass(kw_only=True, slots=True)
class CollectionRecord(ContainerRecord):
    ledger_kind = "collections"

    #: Without any, `name` and `short_description` become its Title and Description.
    values: list[Value] = field(default_factory=list)
    communities: list[Identity] | None = None
    owner: Identity | None = None
    private: bool = False
    featured: bool = False
    licence: str = ""
    provenance: str = ""
    submitters: Identity | None = None
    #: The groups of DSpace's workflow steps 1 to 3.
    reviewers: dict[int, Identity] = field(default_factory=dict)
    template: list[Value] | None = None
    #: Who may see it if it is private, besides those whom their role allows.
    readers: list[Audience] = field(default_factory=list)
    conditions: list[ConditionRecord] = field(default_factory=list)
    rules: list[RuleRecord] | None = None
    #: The uuids of a schema and a workflow that were loaded before.
    schema: str = ""
    workflow: str = ""
    review_period: int | None = None
    from_archive: bool = False
    #: EQUELLA keeps it for its own use, and does not list it.
    system: bool = False

    def counted_inside(self) -> dict[str, int]:
        # Dynamic rules are a part of the collection, and not among the archive's rules.
        dynamic = {each.key for each in self.conditions if each.kind != "SCRIPT"}
        rules = [rule for rule in self.rules or () if rule.condition not in dynamic]
        return {"rules": len(rules)} if self.from_archive else {}


@dataclass(kw_only=True, slots=True)
class DefaultsRecord(Record):
    """Who may read what is deposited in a collection from now on."""

    is_content = True

    collection: Identity
    item_readers: list[Audience]
    file_readers: list[Audience]


class BundleRecord(NamedTuple):
    """Needed only to keep a bundle's id, or a bundle that is empty."""

    name: str
    dspace_id: int | None = None


@dataclass(kw_only=True, slots=True)
class AttachmentRecord:
    type: str
    uuid: str = ""
    description: str = ""
    #: The `path` of the item's file that it stands for, if any.
    path: str = ""
    restricted: bool = False
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(kw_only=True, slots=True)
class EventRecord:
    type: str
    status: str
    date: datetime
    user_id: str = ""
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(kw_only=True, slots=True)
class CommentRecord:
    text: str
    created: datetime
    uuid: str = ""
    user_id: str = ""
    anonymous: bool = False
    rating: int = 0


@dataclass(kw_only=True, slots=True)
class ItemRecord(Record):
    """One version of an item."""

    ledger_kind = "items"

    identity: Identity
    version: int = 1
    status: str | None = None
    #: The status of a new item when `status` is None.
    default_status: str = Status.LIVE
    featured: bool | None = None
    #: The first owns the item.
    collections: list[Identity] | None = None
    item_type: str | None = None
    owner: Identity | None = None
    #: Instead of an owner: someone who deposited it, and holds no rights on it for that.
    submitter: Identity | None = None
    created: datetime | None = None
    modified: datetime | None = None

    values: list[Value] = field(default_factory=list)
    #: The fields for which `values` is the whole truth, even by having none. None: all of them.
    covers: tuple[Field, ...] | None = None
    #: Its XML. The collection's schema then gives the values, after any in `values`.
    document: str = ""
    tags: list[str] | None = None

    bundles: list[BundleRecord] = field(default_factory=list)
    files: list[FileRecord] | None = None
    #: The source has further files, so those that `files` lacks were not removed.
    has_more_files: bool = False
    #: None: one for each content file.
    attachments: list[AttachmentRecord] | None = None

    #: Only these, and administrators, may find and view it. None: as its status implies.
    readers: list[Audience] | None = None
    rules: list[RuleRecord] | None = None
    from_archive: bool = False
    #: Whether each metadata rule held at the source, by `scripts.verdict_key`.
    verdicts: dict[str, bool] = field(default_factory=dict)

    history: list[EventRecord] | None = None
    comments: list[CommentRecord] | None = None
    #: Further columns of `Item`, such as `collaborators`, `moderating`, `navigation` and `drm`.
    columns: dict[str, Any] = field(default_factory=dict)
    #: Release 1.0.0 may have read other values from the very same source.
    is_read_differently: bool = field(default=False, repr=False)

    def counted_inside(self) -> dict[str, int]:
        return {"rules": len(self.rules or ())} if self.from_archive else {}

    @property
    def title(self) -> str:
        return title_among(self.values)


@dataclass(kw_only=True, slots=True)
class Deletion(Record):
    """The source says that an item was deleted there. If it came before, it is withdrawn."""

    is_content = True
    is_rehearsed = True

    identity: Identity
    date: datetime | None = None


@dataclass(kw_only=True, slots=True)
class FilesRecord(Record):
    """Files for an item that an earlier import brought."""

    is_content = True

    item: Identity
    files: list[FileRecord]


@dataclass(kw_only=True, slots=True)
class SiteRecord(Record):
    #: By the names of `Institution`'s fields.
    settings: Mapping[str, object]


@dataclass(kw_only=True, slots=True)
class CompanionsRecord(Record):
    """The services that the source had beside its pages, which `mount add --whole-site` mounts."""

    dialect: str
    #: This is the source's host name, or a blank if it is not known.
    host: str
    companions: list[Companion]
    #: A source that does not know its system's version yields to one that did.
    is_guess: bool = False


@dataclass(kw_only=True, slots=True)
class SequenceRecord(Record):
    """The highest ids that the source ever gave to objects of one model, deleted ones included.

    Fresh ids continue above them. Yield it before the objects. Communities, collections and items
    share one sequence of handles for each prefix, so `handle` may come with any of the three.
    """

    is_content = True

    model: type[Numbered]
    omeka_id: int | None = None
    dspace_id: int | None = None
    nnels_id: int | None = None
    handle: str = ""


@dataclass(kw_only=True, slots=True)
class AliasesRecord(Record):
    """Further handles of objects of one model. Yield it after the objects, for many at a time."""

    is_content = True

    model: type[Numbered]
    #: The object that each handle names.
    owners: dict[str, Identity]
    #: Only metadata values gave the handles, so they yield to objects that have them as their own.
    provisional: bool = False


@dataclass(kw_only=True, slots=True)
class EarlierVersionsRecord(Record):
    """Items whose handle is `N.k`, and may have been `N` in an earlier run. Yield it first."""

    items: list[Identity]


@dataclass(kw_only=True, slots=True)
class Submission(Record):
    """An item that was waiting for its reviewers."""

    item: Identity
