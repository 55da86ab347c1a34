"""Creates and changes items."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry, Scope
from repository.access.rulebook import has_archive
from repository.background import rewrites
from repository.errors import Duplicate, Invalid
from repository.metadata import documents
from repository.metadata.texts import TextEdit
from repository.metadata.vocabulary import built_in_schema, vocabulary_of
from repository.models import Collection, Item, Status
from repository.records import items as item_records
from repository.records import texts as text_records
from repository.services import former_identifiers, locks, numbers, rules
from repository.services.content import harvest_sets, lifecycle
from repository.services.content.editing import Edit, editing
from repository.structure import CollectionInfo, structure_of
from repository.transactions import writing

#: Collaborators are limited because every worker holds them in memory, in access classes.
MAX_COLLABORATORS = 5_000


class Keep(Enum):
    """A sentinel that means "leave this field as it is", for fields in which None is a value."""

    KEEP = "keep"


KEEP = Keep.KEEP


@dataclass(frozen=True, kw_only=True)
class ItemChanges:
    """The changes to make to an item. A field that is left out stays as it is."""

    texts: TextEdit | None = None
    document: str | None = None
    tags: Sequence[str] | None = None
    collection_id: int | Keep | None = KEEP
    item_type_id: int | Keep | None = KEEP
    featured: bool | None = None
    owner: str | None = None
    collaborators: Sequence[str] | None = None
    #: This says whether a guest may view the item. Sending its present value changes nothing.
    public: bool | None = None


def create(actor: Actor, changes: ItemChanges) -> Item:
    """Create a draft item, and submit it if `changes.public` is set."""
    with creating(actor, changes) as edit:
        return edit.item


def update(
    actor: Actor, item_id: int, changes: ItemChanges, claim: locks.Claim = locks.NO_CLAIM
) -> Item:
    with editing(actor, item_id, claim=claim) as edit:
        apply(edit, changes)
    return edit.item


@contextmanager
def creating(
    actor: Actor,
    changes: ItemChanges,
    *,
    uuid: str | None = None,
    version: int | None = None,
    model: Item | None = None,
) -> Iterator[Edit]:
    """Create an item, or a new version of `uuid`, and yield its `Edit` for further changes.

    `version` defaults to the next one. A new version inherits from `model`, which defaults to the
    highest version. The item is submitted, if at all, when the block ends.
    """
    with writing():
        collection = _collection(actor, changes.collection_id)
        actor.policy.require_on(p.CREATE_ITEM, collection)
        from_xml = collection.schema_id if changes.document is not None else None
        item = Item(
            institution=actor.institution,
            collection_id=collection.id,
            schema_id=from_xml or built_in_schema(actor.institution.pk).id,
            owner=actor.user_id if changes.owner is None else changes.owner,
            collaborators=list(dict.fromkeys(changes.collaborators or ())),
            after_archive=has_archive(actor.institution.pk),
        )
        edit = Edit(actor, item)
        edit.mark_edited()
        previous = _identify(edit, uuid, version, model)
        _validate_collaborators(item.collaborators, previous.collaborators if previous else ())
        _describe(edit, changes)
        if (template := collection.template_id) and not previous and changes.document is None:
            starting = text_records.of_items([template], with_hidden=True)[template]
            edit.change_texts(lambda sent: [*starting, *sent])
        edit.insert()
        if previous:
            item.also_in.set(each for each in previous.also_in.all() if each.pk != collection.id)
        yield edit
        if changes.public:
            lifecycle.submit(edit)
        edit.save()


def apply(edit: Edit, changes: ItemChanges) -> None:
    item = edit.item
    was_public = edit.actor.public.sees(item)
    _describe(edit, changes)
    _reassign(edit, changes.owner, changes.collaborators)
    if changes.public is False and was_public:
        lifecycle.withdraw(edit)
    if changes.collection_id is not KEEP and changes.collection_id != item.collection_id:
        move(edit, changes.collection_id)
        # It may have been private only through the collection that it has left.
        if changes.public is False and edit.would_be_public():
            lifecycle.withdraw(edit)
    if changes.public and not was_public:
        lifecycle.publish(edit)


def move(edit: Edit, collection_id: int | None) -> None:
    """Change the owning collection. Further ones stay."""
    if collection_id != edit.item.collection_id:
        edit.require(p.MOVE_ITEM)
        edit.actor.policy.require_on(p.CREATE_ITEM, _collection(edit.actor, collection_id))
        move_unchecked(edit, collection_id)


def move_unchecked(edit: Edit, collection_id: int | None, *, submit: bool = True) -> None:
    """As `move`, when the right to do so is already settled.

    Without `submit`, the caller sees to the item's status and moderation.
    """
    edit.before_move()
    former_identifiers.before_move(edit.item)
    edit.item.collection_id = collection_id
    if collection_id is not None:
        edit.item.also_in.remove(collection_id)
    edit.log("changeCollection")
    if submit:
        lifecycle.entered_collection(edit)


def set_rules(actor: Actor, item_id: int, entries: Sequence[Entry]) -> None:
    """Replace the item's own rules, as for an embargo."""
    with editing(actor, item_id) as edit:
        replace_rules(edit, entries)


def replace_rules(edit: Edit, entries: Sequence[Entry]) -> None:
    checked = rules.checked(Scope(Collection.kind, status=Status.LIVE), entries)
    edit.item.rules = [entry.stored() for entry in checked]


def _describe(edit: Edit, changes: ItemChanges) -> None:
    if changes.document is not None:
        edit.change_document(changes.document)
    if changes.texts is not None:
        edit.change_texts(changes.texts)
    if changes.tags is not None:
        edit.tags = changes.tags
    if changes.featured is not None:
        edit.item.featured = changes.featured
    if changes.item_type_id is not KEEP:
        known = vocabulary_of(edit.item.institution_id).item_types
        if changes.item_type_id is not None and changes.item_type_id not in known:
            raise Invalid(fields={"item_type_id": "Invalid item type."})
        edit.item.item_type_id = changes.item_type_id


def _reassign(edit: Edit, owner: str | None, collaborators: Sequence[str] | None) -> None:
    item = edit.item
    owner = item.owner if owner is None else owner
    sharing = item.collaborators if collaborators is None else list(dict.fromkeys(collaborators))
    if (owner, set(sharing)) != (item.owner, set(item.collaborators)):
        edit.require(p.REASSIGN_OWNERSHIP_ITEM)
        _validate_collaborators(sharing, item.collaborators)
        item.owner, item.collaborators = owner, sharing


def _validate_collaborators(collaborators: Sequence[str], had: Sequence[str]) -> None:
    """Enforce the limit on collaborators. If an import brought more, that many may stay."""
    if len(collaborators) > max(MAX_COLLABORATORS, len(had)):
        raise Invalid(f"An item may have at most {MAX_COLLABORATORS:,} collaborators.")


def _collection(actor: Actor, collection_id: int | Keep | None) -> CollectionInfo:
    structure = structure_of(actor.institution.pk)
    if collection_id is KEEP or collection_id is None:
        return structure.collection(None)
    if collection_id not in structure.collections:
        raise Invalid(fields={"collection_id": "Invalid collection."})
    return structure.collections[collection_id]


def _identify(edit: Edit, uuid: str | None, version: int | None, model: Item | None) -> Item | None:
    """Give a new item its uuid, version and ids. Return the version it inherits from, if any."""
    item, institution = edit.item, edit.actor.institution
    same_uuid = Item.objects.filter(institution=institution, uuid=uuid).order_by("version")
    earlier = list(same_uuid) if uuid else []
    item.uuid, item.version = uuid or item.uuid, version or 1
    if not earlier:
        numbers.assign(institution, [item])
        return None
    previous = earlier[-1]
    for name in (*map(numbers.column, Item.series), "provisional", "was_public"):
        setattr(item, name, getattr(previous, name))
    if previous.status == Status.PURGED:
        harvest_sets.before_removal(previous)
        previous.delete()
        return None
    model = model or previous
    edit.actor.policy.require(p.NEWVERSION_ITEM, model)
    item.version, item.current = version or previous.version + 1, False
    if any(each.version == item.version for each in earlier):
        raise Duplicate(f"Version {item.version} of the item '{uuid}' already exists")
    _inherit(edit, model)
    return model


def _inherit(edit: Edit, previous: Item) -> None:
    """Carry over what a client that makes versions cannot see, and so could not send."""
    rewrites.refresh(previous)
    for name in ("featured", "item_type_id", "rules", "from_archive", "after_archive"):
        setattr(edit.item, name, getattr(previous, name))
    edit.tags = [tag.name for tag in item_records.tags_of([previous.pk])[previous.pk]]
    texts = text_records.of_items([previous.pk], with_hidden=True)[previous.pk]
    if previous.collection_id == edit.item.collection_id:
        # The XML that is sent will drop or refresh every value that a node stands for.
        edit.item.schema_id = previous.schema_id
        edit.describe(previous.document, texts)
    else:
        edit.describe("", documents.without_nodes(previous, texts))
