"""Loading communities and collections."""

from collections import defaultdict
from functools import partial
from typing import Any

from repository.access.entries import Entry
from repository.access.members import member_ids, with_subgroups
from repository.errors import Invalid
from repository.metadata.texts import setting
from repository.models import (
    Collection,
    Community,
    Group,
    Item,
    Schema,
    Status,
    Workflow,
)
from repository.models.base import Entity
from repository.models.structure import Container
from repository.services import locks, rules
from repository.services.containers import collections, communities, staff_groups, templates
from repository.services.content import moderation
from repository.services.content.editing import editing_unchecked
from repository.transfer.loading import (
    default_access,
    files,
    references,
    restrictions,
    validation,
    vocabulary,
)
from repository.transfer.records import (
    NO_GROUP,
    CollectionRecord,
    CommunityRecord,
    ContainerRecord,
    DefaultsRecord,
    Identity,
    Value,
)
from repository.transfer.run import Run, step

_COMMON_TEXTS = ("introductory_text", "copyright_text", "sidebar_text")
_ACCESS = {"rules", "conditions", "readers"}


@step.register
def load_community(record: CommunityRecord, run: Run) -> None:
    references.load(run, Community, record.identity, record, partial(_fill_community, run, record))


@step.register
def load_collection(record: CollectionRecord, run: Run) -> None:
    fill = partial(_fill_collection, run, record)
    references.load(run, Collection, record.identity, record, fill)


@step.register
def load_defaults(record: DefaultsRecord, run: Run) -> None:
    # Without it, the collection's own record was refused, and the report says so.
    if collection := run.find(Collection, record.collection):
        default_access.restrict(run, collection, record)


def _fill_community(run: Run, record: CommunityRecord, pk: int, changed: set[str]) -> None:
    # References come first: making a placeholder may renumber the row that is about to be read.
    parent_id = references.pk_for(run, Community, record.parent, record.place)
    community = Community.objects.get(pk=pk)
    if "parent" in changed:
        community.parent_id = parent_id
    if "name" in changed:
        community.name = record.name  # The service would refuse a long one.
    if "short_description" in changed:
        community.short_description = record.short_description
    validation.check_ancestry(community)
    _fill_common(run, record, community, changed)
    communities.apply_unchecked(community, communities.CommunityChanges())
    _keep_dates(record, community)


def _fill_collection(run: Run, record: CollectionRecord, pk: int, changed: set[str]) -> None:
    place = record.place
    parents = [references.row_for(run, Community, c, place).pk for c in record.communities or ()]
    collection = Collection.objects.get(pk=pk)
    locks.check(run.actor, collection)
    collection.from_archive, collection.system = record.from_archive, record.system
    if record.owner and "owner" in changed:
        collection.owner = references.user_id(run, record.owner, place)
    if record.submitters and "submitters" in changed:
        collection.submitters_id = _group_id(run, record.submitters, place)
    _fill_common(run, record, collection, changed)
    collections.apply_unchecked(collection, _changes(run, record, changed))
    if record.communities is not None and "communities" in changed:
        collection.communities.set(parents)
    if record.reviewers and "reviewers" in changed:
        _set_reviewers(run, collection, record)
    if (record.rules is not None or record.readers) and changed & _ACCESS:
        security = _security(run, record, rules.of_collection(collection))
        rules.store_on_unchecked(run.institution.pk, collection, security, trusted=True)
    if record.template is not None and "template" in changed:
        _set_template(run, collection, record.template)
    _keep_dates(record, collection)


def _set_reviewers(run: Run, collection: Collection, record: CollectionRecord) -> None:
    steps = record.reviewers.items()
    groups = {step: references.row_for(run, Group, each, record.place) for step, each in steps}
    # A review without reviewers would be over at once, and publish what was waiting.
    if not member_ids(with_subgroups(group.pk for group in groups.values())):
        if collection.items.filter(status=Status.MODERATING).exists():
            run.warn(record.place, "Nobody reviews it now, so the items that waited are drafts.")
        moderation.end_all_unchecked(collection)
    staff_groups.replace_reviewers_unchecked(collection, groups)


def _fill_common(run: Run, record: ContainerRecord, row: Container, changed: set[str]) -> None:
    for name in changed.intersection(_COMMON_TEXTS):
        setattr(row, name, getattr(record, name) or getattr(row, name))
    if record.administrators and "administrators" in changed:
        row.administrators_id = _group_id(run, record.administrators, record.place)
    if record.logo and "logo" in changed:
        row.logo = files.logo(run, row.logo, record.logo, record.place)


def _group_id(run: Run, group: Identity, place: str) -> int | None:
    return None if group == NO_GROUP else references.pk_for(run, Group, group, place)


def _keep_dates(record: ContainerRecord, row: Container) -> None:
    dates = {name: date for name in ("created", "modified") if (date := getattr(record, name))}
    if dates:
        type(row)._default_manager.filter(pk=row.pk).update(**dates)


def _changes(
    run: Run, record: CollectionRecord, changed: set[str]
) -> collections.CollectionChanges:
    said: dict[str, Any] = {
        "licence": record.licence or None,
        "provenance": record.provenance or None,
        "private": record.private,
        "featured": record.featured,
    }
    if not record.values:
        said |= {"name": record.name, "short_description": record.short_description}
    if record.review_period is not None or record.from_archive:
        said["review_period"] = record.review_period
    changes = {name: value for name, value in said.items() if name in changed}
    if record.values and "values" in changed:
        changes["texts"] = setting(vocabulary.texts_of(run, record.values))
    if record.schema and "schema" in changed:
        changes["schema_id"] = _entity_id(run, Schema, record.schema)
    if record.workflow and "workflow" in changed:
        changes["workflow_id"] = _entity_id(run, Workflow, record.workflow)
    elif record.from_archive and "workflow" in changed:
        changes["workflow_id"] = None
    return collections.CollectionChanges(**changes)


def _entity_id(run: Run, model: type[Entity], uuid: str) -> int:
    if entity := model._default_manager.filter(institution=run.institution, uuid=uuid).first():
        return int(entity.pk)
    raise Invalid(f"Its {model._meta.verbose_name} {uuid} is not in the source.")


def _security(run: Run, record: CollectionRecord, held: rules.Security) -> rules.Security:
    lists: defaultdict[tuple[str, str], list[Entry]] = defaultdict(list)
    for rule in record.rules or ():
        lists[rule.status, rule.condition].append(restrictions.entry_for(rule))
    lists["", ""] += restrictions.on_collection(run, record.readers, record.place)
    for status, entries in {"": held.rules, **held.statuses}.items():
        # The default readers have a record of their own.
        others = (each for each in entries if not default_access.is_default(each))
        kept = restrictions.keeping_revokes(run, others, lists[status, ""], record.place)
        lists[status, ""] = [*kept, *filter(default_access.is_default, entries)]
    brought = [rules.Conditional(*each, entries=lists["", each.key]) for each in record.conditions]
    return rules.Security(
        lists["", ""],
        {status: entries for (status, _), entries in lists.items() if status},
        # Only EQUELLA has conditions. With any other source, those that are here were made here.
        brought if brought or record.from_archive else held.conditionals,
    )


def _set_template(run: Run, collection: Collection, values: list[Value]) -> None:
    is_new = collection.template is None
    with editing_unchecked(run.actor, templates.ensure_unchecked(run.actor, collection)) as edit:
        edit.change_texts(setting(vocabulary.texts_of(run, values)))
        if is_new:
            # Nobody cites a template, so its ids must not stand in the way of legacy ones.
            edit.item.provisional = Item.series.value
