"""Loads the parts of an EQUELLA archive other than its collections and items."""

from collections.abc import Sequence, Set
from copy import copy
from typing import Any, TypeVar

from django.utils import timezone

from repository.access.entries import Entry, Scope
from repository.errors import Duplicate, Invalid
from repository.metadata import xml
from repository.models import Item, Relation, Role, Schema, Workflow
from repository.models.base import InstitutionModel
from repository.models.taxonomy import Taxonomy
from repository.models.transfer import Origin
from repository.models.workflow import Acceptance, Notification, StepState
from repository.services import locks, rules
from repository.services.containers.workflows import workflows
from repository.services.entities import EntityChanges
from repository.services.metadata import taxonomies
from repository.services.metadata.schemas import schemas
from repository.transfer import fingerprints
from repository.transfer.loading import validation
from repository.transfer.readers.equella.archive import INSTITUTION_KEY
from repository.transfer.readers.equella.records import (
    ActivationRecord,
    ArchiveRecord,
    EntityRecord,
    ModerationRecord,
    NotificationRecord,
    Progress,
    RelationRecord,
    RoleRecord,
    SchemaRecord,
    TaxonomyRecord,
    Term,
    Version,
    WideRulesRecord,
    WorkflowRecord,
)
from repository.transfer.records import Record
from repository.transfer.run import Run, step
from repository.workflow.moderators import Moderators
from repository.workflow.steps import Step, StepType

H = TypeVar("H", bound=InstitutionModel)


@step.register
def note_institution(record: ArchiveRecord, run: Run) -> None:
    site = record.key[: validation.LONGEST_NAME]
    Origin.objects.get_or_create(institution=run.institution, key=INSTITUTION_KEY, site=site)


def record_if_changed(run: Run, record: Record, name: object) -> set[str]:
    """Name the parts that differ from the last run's. What was changed here in the others stays."""
    return run.origins.changes(record, _key(record, name))


def _key(record: Record, name: object) -> str:
    return f"archive {type(record).__name__}:{name}"


def _mark(record: Record) -> str:
    """Name a record that has no id by what it says."""
    return fingerprints.mark(fingerprints.text_of(record))


def row_for(run: Run, model: type[H], uuid: str) -> H:
    """Return the row that an earlier run made, or a new one that is not saved yet."""
    rows: Any = model.objects.filter(institution=run.institution, uuid=uuid)
    row: H | None = rows.first()
    if row and not getattr(row, "from_archive", True):
        raise Duplicate(f"A {model._meta.verbose_name} that was made here has the uuid {uuid}.")
    return row or model(institution=run.institution, uuid=uuid)


def fill(row: InstitutionModel, columns: dict[str, Any]) -> None:
    for name, value in columns.items():
        setattr(row, name, value)
    validation.check_lengths(row)
    row.save()


def store(run: Run, record: EntityRecord, entity: Any, changed: Set[str]) -> None:
    """Write a new entity whole, and of one that is here, the parts that have changed."""
    is_new = entity.pk is None
    if not is_new:
        locks.check(run.actor, entity)
    fill(entity, columns_for(record, entity, changed) | {"from_archive": True})
    if is_new or "rules" in changed:
        rules.store_on_unchecked(
            run.institution.pk, entity, rules.Security(record.rules), trusted=True
        )


def columns_for(
    record: EntityRecord | ActivationRecord, row: InstitutionModel, changed: Set[str]
) -> dict[str, Any]:
    return fingerprints.changed_columns(record.columns, changed) if row.pk else record.columns


def item_at(run: Run, version: Version) -> Item:
    if not (item := run.find(Item, version.item, version.number)):
        raise Invalid(f"Its item, {version.item.uuid}/{version.number}, was not imported.")
    return item


@step.register
def load_role(record: RoleRecord, run: Run) -> None:
    role = row_for(run, Role, record.uuid)
    earlier = run.origins.exchange(_key(record, record.uuid), fingerprints.of(record))
    if role.pk and not earlier:
        raise Duplicate(f"A role that was made here has the id {record.uuid}.")
    if changed := fingerprints.changed(record, earlier):
        names = changed & {"name", "expression"} if role.pk else ("name", "expression")
        fill(role, {name: getattr(record, name) for name in names})


@step.register
def load_wide_rules(record: WideRulesRecord, run: Run) -> None:
    """Store wide rules after those that were made here, replacing those of an earlier run."""
    if not record_if_changed(run, record, record.kind):
        return
    scope = Scope(record.kind)
    here = rules.of_scope(run.institution.pk, scope)
    statuses = {
        status: _merged(here.statuses.get(status, []), record.statuses.get(status, []))
        for status in {*here.statuses, *record.statuses}
    }
    merged = rules.Security(_merged(here.rules, record.rules), statuses)
    rules.store_unchecked(run.institution.pk, scope, merged, trusted=True)


def _merged(here: Sequence[Entry], imported: list[Entry]) -> list[Entry]:
    own = [entry for entry in here if not entry.archive_only]
    return own + [entry._replace(archive_only=True) for entry in imported]


@step.register
def load_schema(record: SchemaRecord, run: Run) -> None:
    if not (changed := record_if_changed(run, record, record.uuid)):
        return
    schema = row_for(run, Schema, record.uuid)
    if schema.pk:
        # The service reads its items' values anew.
        changes = EntityChanges(values=columns_for(record, schema, changed))
        schema = schemas.update(run.actor, record.uuid, changes)
    if "node_labels" in changed:
        schema.node_labels = record.node_labels
    store(run, record, schema, changed)


@step.register
def load_workflow(record: WorkflowRecord, run: Run) -> None:
    if changed := record_if_changed(run, record, record.uuid):
        workflow = row_for(run, Workflow, record.uuid)
        before = copy(workflow) if workflow.pk else None
        store(run, record, workflow, changed)
        workflows.saved(run.actor, workflow, before)


@step.register
def load_taxonomy(record: TaxonomyRecord, run: Run) -> None:
    if not (changed := record_if_changed(run, record, record.uuid)):
        return
    taxonomy = row_for(run, Taxonomy, record.uuid)
    is_new = taxonomy.pk is None
    store(run, record, taxonomy, changed)
    if is_new or "terms" in changed:
        for term in record.terms:
            validation.check_name(term.uuid, "A term's uuid")
        terms = record.terms if is_new else _merged_terms(taxonomy, record.terms, changed)
        taxonomies.replace_terms_unchecked(taxonomy, terms)


def _merged_terms(taxonomy: Taxonomy, given: list[Term], changed: Set[str]) -> list[Term]:
    """Apply to the terms that are here what the source has added, changed or deleted."""
    rows = taxonomy.terms.order_by("position").values_list("uuid", "parent__uuid", "value", "data")
    held = {uuid: Term(uuid, parent or "", value, data) for uuid, parent, value, data in rows}
    source = {term.uuid: term for term in given}
    # The source's terms keep its order, and those that were made here follow them.
    known = source | held
    touched = {uuid for uuid in known if fingerprints.term_part(uuid) in changed}
    known |= {uuid: source[uuid] for uuid in touched & source.keys()}
    kept: set[str] = set()
    for uuid in (held.keys() - touched) | (touched & source.keys()):
        # A term that stays needs its ancestors, even those that either side has deleted.
        while uuid and uuid not in kept:
            kept.add(uuid)
            uuid = known[uuid].parent
    return [term for uuid, term in known.items() if uuid in kept]


@step.register
def load_moderation(record: ModerationRecord, run: Run) -> None:
    """Restore the item's tasks as they stand in the source, without running the engine."""
    item = item_at(run, record.version)
    is_changed = record_if_changed(run, record, item.pk)
    if not item.moderating or (item.steps.exists() and not is_changed):
        return
    if not (workflow := item.collection and item.collection.workflow):
        run.warn(record.place, "It is in moderation, but its collection has no workflow.")
        return
    item.steps.all().delete()
    root, document, waiting = Step.from_stored(workflow.root), xml.parse(item.document), []
    for progress in {each.step: each for each in record.steps}.values():
        if found := root.find(progress.step):
            state = StepState(item=item, workflow=workflow, step=found.uuid)
            if found.type == StepType.TASK:
                _assign(state, found, Moderators.of(found, run.institution.pk, document))
                waiting += [] if progress.complete else [[state.moderators, found.allow_editing]]
            _save_progress(state, progress)
    itself = Item.objects.filter(pk=item.pk)
    itself.update(moderators=waiting)
    rules.reclassify(itself)


def _assign(state: StepState, task: Step, moderators: Moderators) -> None:
    state.is_task, state.priority = True, task.priority
    state.moderators = moderators.who
    state.indispensable = task.unanimous or moderators.open_ended or bool(moderators.sole)


def _save_progress(state: StepState, progress: Progress) -> None:
    state.complete, state.due, state.comments = progress.complete, progress.due, progress.comments
    state.started = progress.started or state.started
    state.assigned_to = progress.assigned_to
    validation.check_lengths(state)
    state.save()
    Acceptance.objects.bulk_create(Acceptance(task=state, user_id=u) for u in progress.accepted)


@step.register
def load_relation(record: RelationRecord, run: Run) -> None:
    source, target = item_at(run, record.source), item_at(run, record.target)
    if record_if_changed(run, record, f"{source.pk} {target.pk} {_mark(record)}"):
        Relation.objects.create(
            source=source,
            target=target,
            name=record.name,
            source_resource=record.source_resource,
            target_resource=record.target_resource,
        )


@step.register
def load_notification(record: NotificationRecord, run: Run) -> None:
    """Load a notification, unless it is about an item that EQUELLA has purged."""
    item = run.find(Item, record.version.item, record.version.number)
    if item and record_if_changed(run, record, f"{item.pk} {_mark(record)}"):
        # Those with other reasons, such as a new task, were emailed but never listed.
        is_listed = record.reason in Notification.Reason.values
        notification = Notification(
            item=item,
            user_id=record.user_id,
            reason=record.reason,
            date=record.date or timezone.now(),
            task=item.steps.filter(step=record.task).first() if is_listed else None,
            dismissed=not is_listed,
        )
        validation.check_lengths(notification)
        notification.save()
