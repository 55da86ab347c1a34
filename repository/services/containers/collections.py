"""Creates, changes and deletes collections."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields

from django.db.models import QuerySet
from django.utils import timezone

from repository import snapshots, validators
from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.rulebook import ALL_OF_KIND, INSTITUTION, OWN, STATUS_EVERYWHERE, has_archive
from repository.background import rewrites
from repository.errors import Duplicate, Invalid, MissingPrivilege
from repository.metadata.texts import Text, TextEdit, main_value
from repository.metadata.vocabulary import built_in_schema, schemas_of, vocabulary_of
from repository.models import Collection, Institution, Item, Status, Workflow
from repository.models.status import PUBLISHED
from repository.records import texts as text_records
from repository.services import locks, numbers, rules
from repository.services.containers.generated_groups import delete_groups_unchecked
from repository.services.content import harvest_sets, history, items, lifecycle, moderation, texts
from repository.services.content.editing import Edit, edit_each, editing_unchecked
from repository.services.content.items import KEEP, Keep
from repository.services.metadata import schemas
from repository.structure import structure_of
from repository.text import sort_key, storable
from repository.transactions import writing


@dataclass(frozen=True, kw_only=True)
class CollectionChanges:
    """The changes to make to a collection. A field that is left out stays as it is."""

    texts: TextEdit | None = None
    #: These two reword the main Title and the main Description, and leave other values alone.
    name: str | None = None
    short_description: str | None = None
    introductory_text: str | None = None
    copyright_text: str | None = None
    sidebar_text: str | None = None
    licence: str | None = None
    provenance: str | None = None
    private: bool | None = None
    featured: bool | None = None
    filestore_id: str | None = None
    schema_id: int | None = None
    workflow_id: int | Keep | None = KEEP
    reviews_edits: bool | None = None
    review_period: int | Keep | None = KEEP
    security: rules.Security | None = None


_AS_TEXTS = {"name": "title", "short_description": "description"}
_NOT_COLUMNS = {"texts", "security", *_AS_TEXTS}


def may_create_in(actor: Actor, community_id: int | None) -> bool:
    """Return whether the actor may create a collection there, as its administrators may."""
    administers = community_id is not None and actor.policy.administers(community_id)
    return administers or actor.policy.holds(p.CREATE_COLLECTION)


@writing()
def create(
    actor: Actor,
    changes: CollectionChanges,
    *,
    community_id: int | None = None,
    uuid: str | None = None,
) -> Collection:
    institution, structure = actor.institution, structure_of(actor.institution.pk)
    if community_id is not None and community_id not in structure.communities:
        raise Invalid("There is no such community.")
    if not may_create_in(actor, community_id):
        raise MissingPrivilege(p.CREATE_COLLECTION)
    if uuid in structure.collections_by_uuid:
        raise Duplicate(f"The uuid '{uuid}' is in use.")
    collection = Collection(
        institution=institution, owner=actor.user_id, schema_id=built_in_schema(institution.pk).id
    )
    collection.uuid = uuid or collection.uuid
    collection.after_archive = has_archive(institution.pk)
    _require_short_titles(collection, changes)
    numbers.assign(institution, [collection])
    apply_unchecked(collection, changes)
    if community_id is not None:
        collection.communities.add(community_id)
    return collection


def update(
    actor: Actor,
    collection_id: int,
    changes: CollectionChanges,
    claim: locks.Claim = locks.NO_CLAIM,
) -> Collection:
    with for_update(actor, collection_id, claim=claim) as collection:
        update_unchecked(collection, changes)
    return collection


def update_unchecked(collection: Collection, changes: CollectionChanges) -> None:
    """Change a collection that was loaded, and its right and lock checked, in this transaction."""
    _require_short_titles(collection, changes)
    apply_unchecked(collection, changes)


@contextmanager
def for_update(
    actor: Actor,
    collection_id: int,
    privilege: str = p.EDIT_COLLECTION,
    claim: locks.Claim = locks.NO_CLAIM,
) -> Iterator[Collection]:
    """Open a write and yield the collection, after checking the actor's right and its lock."""
    with writing():
        collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
        actor.policy.require_on(privilege, collection)
        locks.check(actor, collection, claim)
        yield collection


def apply_unchecked(collection: Collection, changes: CollectionChanges) -> None:
    """Change and save a collection that has its ids. It checks neither rights nor title lengths."""
    institution_id = collection.institution_id
    _check_references(institution_id, changes)
    is_new = collection.pk is None
    former_schema_id, former_workflow_id = collection.schema_id, collection.workflow_id
    for field in fields(changes):
        value = getattr(changes, field.name)
        if field.name not in _NOT_COLUMNS and value is not field.default:
            setattr(collection, field.name, storable(value) if isinstance(value, str) else value)

    _save_with_texts(collection, changes)
    if changes.security is not None:
        rules.store_on_unchecked(institution_id, collection, changes.security)
    if not is_new and collection.schema_id != former_schema_id:
        schemas.remap_items_unchecked(collection, former_schema_id)
    if not is_new and collection.workflow_id != former_workflow_id:
        if collection.workflow_id:
            moderation.restart_all_unchecked(collection)
        else:
            moderation.end_all_unchecked(collection)


def _require_short_titles(collection: Collection, changes: CollectionChanges) -> None:
    """Check the length of every title, since any may become the name when others are removed."""
    title, before = vocabulary_of(collection.institution_id).dc["title"], _texts_of(collection)
    sent = changes.texts(before) if changes.texts else ()
    validators.require_short(
        [changes.name or "", *(text.text for text in sent if text.element_id == title)],
        had={text.text for text in before if text.element_id == title},
    )


def _texts_of(collection: Collection) -> list[Text]:
    return text_records.of_collections([collection.pk])[collection.pk] if collection.pk else []


def _save_with_texts(collection: Collection, changes: CollectionChanges) -> None:
    vocabulary, before = vocabulary_of(collection.institution_id), _texts_of(collection)
    after = texts.cleaned(changes.texts(before), vocabulary) if changes.texts else before
    for column, slug in _AS_TEXTS.items():
        if (new_text := getattr(changes, column)) is not None:
            after = texts.cleaned(_reworded(after, vocabulary.dc[slug], new_text), vocabulary)
        main = main_value(after, vocabulary.dc[slug])
        setattr(collection, column, main.text if main else "")
    collection.name_key, collection.modified = sort_key(collection.name), timezone.now()
    collection.save()
    if after != before:
        texts.replace_unchecked(collection, after)


def delete(actor: Actor, collection_id: int, claim: locks.Claim = locks.NO_CLAIM) -> None:
    """Destroy a collection. Its items stay: in another collection of theirs, or in none."""
    with for_update(actor, collection_id, p.DELETE_COLLECTION, claim) as collection:
        locks.require_none(actor, collection.items.exclude(status=Status.TEMPLATE))
        delete_unchecked(actor, collection)


def delete_unchecked(actor: Actor, collection: Collection) -> None:
    """Do as `delete` does, within a write that has checked the actor's rights and the locks."""
    ids = [collection.pk]
    with history.grouped_if_alone(actor, f"Deletion of the collection “{collection.name}”"):
        _delete.start(actor.institution.pk, owned_by(ids), actor.user_id, ids)


def owned_by(collection_ids: list[int]) -> QuerySet[Item]:
    return Item.objects.filter(collection__in=collection_ids).exclude(status=Status.TEMPLATE)


def detach_all_unchecked(items: QuerySet[Item], user_id: str, collection_ids: list[int]) -> None:
    """Take the items out of these collections. One may pass through several on its way."""
    while (inside := items & owned_by(collection_ids)).exists():
        for edit in edit_each(inside, user_id):
            _detach(edit)


def destroy_all_unchecked(user_id: str, collection_ids: list[int]) -> None:
    """Destroy emptied collections. An item that has arrived since is taken out first."""
    detach_all_unchecked(Item.objects.all(), user_id, collection_ids)
    for collection in Collection.objects.filter(pk__in=collection_ids):
        _destroy(collection)


_delete = rewrites.Step("collections.delete", detach_all_unchecked, destroy_all_unchecked)


def _destroy(collection: Collection) -> None:
    harvest_sets.before_move(collection.institution, collection.mapped_items.all())
    collection.mapped_items.filter(was_public=True).update(modified=timezone.now())
    Item.objects.filter(collection=collection, status=Status.TEMPLATE).delete()
    rules.delete_unchecked(collection.institution_id, collection)
    delete_groups_unchecked(collection)
    locks.release_unchecked(collection)
    if collection.logo:
        collection.logo.delete()
    collection.delete()
    moderation.delete_review_workflow_unchecked(collection)
    # It may have been the one for quick contributions, which is cleared without a signal.
    snapshots.touch(Institution)


def detach_item_unchecked(actor: Actor, item: Item) -> None:
    """Take an item out of its owning collection, without giving anyone new access to it.

    If the collection's rules hid it from guests it is suspended, and it takes with it the rules
    that closed its files. If nobody is left to approve it, it is a draft again.
    """
    locks.check(actor, item)
    with editing_unchecked(actor, item) as edit:
        _detach(edit)


def _detach(edit: Edit) -> None:
    actor, item = edit.actor, edit.item
    structure = structure_of(item.institution_id)
    hidden = not _would_be_public(actor, item)
    closing = [rule for each in p.ON_DOWNLOADS for rule in _rules_closing_files(actor, item, each)]
    next_collection_id = item.also_in.order_by("id").values_list("id", flat=True).first()
    item.rules = [*(entry.stored() for entry in closing), *item.rules]
    item.from_archive |= structure.collection(item.collection_id).from_archive
    if hidden and (item.status in PUBLISHED or item.moderating):
        lifecycle.suspend(edit)
    if hidden and item.status_before_deletion in (*PUBLISHED, Status.MODERATING):
        item.status_before_suspension = item.status_before_deletion
        item.status_before_deletion = Status.SUSPENDED
    if structure.collection(next_collection_id).workflow_id is None:
        lifecycle.withdraw_submission(edit)
    items.move_unchecked(edit, next_collection_id)


def _would_be_public(actor: Actor, item: Item) -> bool:
    policy = actor.public.policy
    facts = policy.book.facts_by_class[item.access_class_id]
    status = item.status if item.status in PUBLISHED else Status.LIVE
    return policy.evaluator.on_item(p.VIEW_ITEM, facts._replace(status=status), False).granted


def _rules_closing_files(actor: Actor, item: Item, privilege: str) -> list[Entry]:
    book = actor.policy.book
    covering = book.on_item(privilege, book.facts_by_class[item.access_class_id])
    staying = (INSTITUTION, STATUS_EVERYWHERE, ALL_OF_KIND, OWN)
    leaving = [rule.entry for rule in covering if rule.level not in staying]
    return leaving if any(not entry.granted for entry in leaving) else []


def _reworded(values: Sequence[Text], element_id: int, new_text: str) -> list[Text]:
    main = main_value(values, element_id)
    if main is None:
        return [*values, Text(element_id, new_text)]
    return [text.reworded(new_text) if text is main else text for text in values]


def _check_references(institution_id: int, changes: CollectionChanges) -> None:
    if changes.schema_id is not None and changes.schema_id not in schemas_of(institution_id):
        raise Invalid("There is no such schema.")
    workflows = Workflow.objects.filter(institution_id=institution_id)
    if isinstance(changes.workflow_id, int) and not workflows.filter(pk=changes.workflow_id):
        raise Invalid("There is no such workflow.")
