"""Creates a batch of items, with the same few queries however many it holds."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple
from uuid import NAMESPACE_OID, uuid5

from django.utils import timezone

from repository import search
from repository.access.classes import classify_all
from repository.access.policy import Policy
from repository.db import inserts
from repository.db.instances import InstanceFactory
from repository.errors import Duplicate
from repository.metadata import documents
from repository.metadata.texts import Text
from repository.metadata.vocabulary import built_in_schema, vocabulary_of
from repository.models import Event, Item, Status, Tagging
from repository.models.base import new_uuid
from repository.models.status import PUBLISHED
from repository.models.taggings import COPIED
from repository.models.transfer import Origin
from repository.services import numbers
from repository.services.content import tags, texts
from repository.services.content.editing import update_current_version
from repository.structure import structure_of
from repository.transfer.loading import default_access, files, ids, item_parts, vocabulary
from repository.transfer.records import ItemRecord
from repository.transfer.run import Run


class _New(NamedTuple):
    item: Item
    record: ItemRecord
    texts: list[Text]
    further_collections: list[int]


def create(run: Run, records: Sequence[ItemRecord]) -> list[Item]:
    schema_id, now = built_in_schema(run.institution.pk).id, _now(run)
    factory = InstanceFactory(Item(institution=run.institution, schema_id=schema_id, created=now))
    batch = [_build(run, factory, record) for record in records]
    _identify(run, batch)
    classify_all([(new.item, new.texts.copy) for new in batch])
    items, public = [new.item for new in batch], run.actor.public.policy
    for item in items:
        item.was_public = item.was_public or _was_listed(item, public)
    _insert(run, batch)
    followers = {item.uuid: item for item in items if not item.current}
    # Where the first version is new too, nobody has cited a file, and no ids need be traded.
    for item in [followers.pop(i.uuid) for i in items if i.current and i.uuid in followers]:
        update_current_version(item)
    files.add(run, [(new.item, new.record) for new in batch])
    for item in followers.values():
        update_current_version(item)
    for item, record, _, _ in batch:
        item_parts.add_comments(item, record.comments or [], known=[])
    # This comes last, or a harvest might pass between that moment and the commit.
    if arrival := run.arrival():
        Item.objects.filter(pk__in=[item.pk for item in items]).update(imported=arrival)
    return items


def _now(run: Run) -> datetime:
    """Return the time for new items, in whole seconds if no earlier item could then seem newer.

    SQLite stores a time as text, and an item's rows and indexes hold a dozen copies of this one.
    """
    now = timezone.now()
    return now.replace(microsecond=0) if run.is_first else now


def _was_listed(item: Item, guest: Policy) -> bool:
    """Harvesters may hold an item that was withdrawn or deleted before the move."""
    status = item.status
    if status == Status.DELETED:
        status = item.status_before_deletion
    if status == Status.SUSPENDED:
        status = item.status_before_suspension or Status.LIVE
    return guest.lists(item) if status == item.status else guest.would_list(item, status)


def _insert(run: Run, batch: list[_New]) -> None:
    """Insert the items with their values, index rows, tags, listings and history."""
    items, described = [new.item for new in batch], [(new.item, new.texts) for new in batch]
    tagged = _tag_ids(run, batch)
    inserts.give_keys(Item, items)
    inserts.insert_instances(Item, items)
    texts.insert_unchecked(described)
    search.index(described, new=True)
    copies = attrgetter(*COPIED)  # The trigger would take longer to fill these in.
    taggings = [(item.pk, tag_id, *copies(item)) for item, tag_id in tagged]
    inserts.insert(Tagging, ("item_id", "tag_id", *COPIED), taggings)
    further = [(new.item.pk, pk) for new in batch for pk in new.further_collections]
    inserts.insert(Item.also_in.through, ("item_id", "collection_id"), further)
    _add_history(run, batch)


def _build(run: Run, factory: InstanceFactory[Item], record: ItemRecord) -> _New:
    institution_id, now = run.institution.pk, factory.columns["created"]
    owning, *further = item_parts.collection_ids(run, record)
    status = str(record.status or record.default_status)  # A driver is slow to adapt an enum.
    created = record.created or record.modified or now
    modified = record.modified or record.created or now
    item = factory.build(
        uuid=new_uuid(),
        version=record.version,
        status=status,
        featured=bool(record.featured),
        collection_id=owning,
        item_type_id=vocabulary.item_type_id(run, record.item_type or ""),
        rules=[entry.stored() for entry in item_parts.entries_of(run, record) or ()],
        from_archive=record.from_archive,
        verdicts=record.verdicts or None,
        created=created,
        modified=modified,
        edited=modified,
        went_live=created if status in PUBLISHED else None,
    )
    default_access.exempt_new(run, item, record)
    item_parts.set_people(run, item, record)
    item_parts.set_columns(item, record.columns)
    values, known = vocabulary.texts_of(run, record.values), vocabulary_of(institution_id)
    if record.document:
        item.schema_id = structure_of(institution_id).collection(owning).schema_id or item.schema_id
        item.document, mapped = documents.write_document(item, record.document, [])
        values += [text for text in texts.cleaned(mapped, known) if text not in values]
    texts.copy_for_lists(item, values, known)
    return _New(item, record, values, [pk for pk in further if pk is not None])


def _identify(run: Run, batch: list[_New]) -> None:
    """Give each item its uuid and numbers. The versions of one item share them."""
    versions = _versions_here(run, [new for new in batch if new.record.identity.uuid])
    firsts, followers = [], []
    for item, record, _, _ in batch:
        siblings = versions.setdefault(item.uuid, [])
        if any(each.version == item.version for each in siblings):
            raise Duplicate(f"Version {item.version} of the item {item.uuid} is here already.")
        if siblings:
            followers.append((item, siblings[0]))
        else:
            firsts.append(ids.Claim(item, record.identity, record.place))
        siblings.append(item)
    ids.assign(run, firsts)
    shared = [*map(numbers.column, Item.series), "provisional"]
    for item, first in followers:
        if first.pk:
            first.refresh_from_db(fields=shared)
        item.current = False
        for name in shared:
            setattr(item, name, getattr(first, name))


def _versions_here(run: Run, batch: list[_New]) -> dict[str, list[Item]]:
    """Settle the uuids that these items brought, and find their other versions."""
    if not batch:
        return {}
    items = Item.objects.filter(institution=run.institution)
    same_uuid = items.filter(uuid__in={new.record.identity.uuid for new in batch})
    same_uuid.filter(status=Status.PURGED).delete()
    imported = Origin.objects.filter(item__in=same_uuid).values_list("item__uuid", flat=True)
    foreign = set(same_uuid.values_list("uuid", flat=True)) - set(imported)
    for item, record, _, _ in batch:
        item.uuid = record.identity.uuid
        if item.uuid in foreign:
            # Derived, so that every version of it arrives at the same one.
            item.uuid = str(uuid5(NAMESPACE_OID, item.uuid))
            taken = record.identity.uuid
            run.warn(record.place, f"The item could not keep its uuid {taken}: it has {item.uuid}.")
    found: dict[str, list[Item]] = {}
    for each in items.filter(uuid__in={new.item.uuid for new in batch}).only("uuid", "version"):
        found.setdefault(each.uuid, []).append(each)
    return found


def _tag_ids(run: Run, batch: list[_New]) -> list[tuple[Item, int]]:
    wanted = [(new.item, tags.spellings(new.record.tags)) for new in batch if new.record.tags]
    names = dict.fromkeys(name for _, spellings in wanted for name in spellings.values())
    known = tags.ensure_unchecked(run.institution, names, imported=True)
    return [(item, known[key]) for item, keys in wanted for key in keys]


def _add_history(run: Run, batch: list[_New]) -> None:
    """Store the source's history, or else one event for the import itself."""
    arrival = InstanceFactory(Event(type="contributed", user_id=run.actor.user_id, date=_now(run)))
    events = []
    for item, record, _, _ in batch:
        if record.history is None:
            events.append(arrival.build(item_id=item.pk, status=item.status))
        else:
            events += item_parts.events(item, record.history)
    inserts.insert_instances(Event, events)
