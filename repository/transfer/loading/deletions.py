"""Loads a source's word that an item was deleted there."""

from collections.abc import Set

from django.utils import timezone

from repository.access.classes import classify
from repository.db.sql import Ids
from repository.errors import Invalid
from repository.metadata.vocabulary import built_in_schema
from repository.models import Item, Series, Status
from repository.models.status import PUBLISHED
from repository.models.transfer import DELETION_KEY, Origin
from repository.services import locks, numbers
from repository.services.content import lifecycle
from repository.services.content.editing import editing
from repository.transfer import fingerprints
from repository.transfer.origins import name_for
from repository.transfer.records import Deletion
from repository.transfer.run import Run, step


@step.register
def load_deletion(record: Deletion, run: Run) -> None:
    name = name_for(Item, record.identity)
    (match,) = run.origins.match(Item, [name])
    if match is None:
        if not run.options.dry_run:
            _leave_tombstone(record, run)
        return
    if not record.identity.handle and any(run.origins.match(Item, [name.numbered(2)])):
        raise Invalid(
            "It is marked deleted, but several items have its id. Withdraw the right one."
        )
    item, is_repeat = Item.objects.get(pk=match.pk), match.pk in run.deleted
    run.deleted.add(item.pk)
    if is_repeat or not (item.status in PUBLISHED or item.moderating):
        return
    # The same deletion is applied only once, so that a later run does not overrule staff.
    key, mark = f"{DELETION_KEY}{item.pk}", fingerprints.mark(f"{record.date} {match.digest}")
    if Origin.objects.filter(institution=run.institution, key=key, digest=mark).exists():
        outcome = "but was reinstated here, and stays so"
    else:
        locks.check(run.actor, item)
        if not run.options.dry_run:
            with editing(run.actor, item.pk) as edit:
                lifecycle.suspend(edit)
            run.origins.exchange(key, mark)
        run.report.withdrawn += 1
        outcome = "and is withdrawn here"
    run.warn(record.place, f"{item.title!r} was deleted at its source, {outcome}.")


def report_returned(run: Run, item_ids: Set[int]) -> None:
    """Name those of these items that an earlier run's deletion withdrew.

    They are not reinstated, since this source may be older than the deletion.
    """
    notes = Origin.objects.filter(institution=run.institution, key__startswith=DELETION_KEY)
    deleted = {int(key.removeprefix(DELETION_KEY)) for key in notes.values_list("key", flat=True)}
    returned = Ids((deleted & item_ids) - run.deleted)
    for item in Item.objects.filter(pk__among=returned, status=Status.SUSPENDED).order_by("pk"):
        run.warn("", f"{item.title!r} stays withdrawn, since an earlier import marked it deleted.")


def _leave_tombstone(record: Deletion, run: Run) -> None:
    """Keep the handle, so that harvesters who ask for it learn that its record was deleted."""
    handle = record.identity.handle
    tombstones = Item.objects.filter(institution=run.institution, status=Status.PURGED)
    if not handle or tombstones.filter(handle=handle).exists():
        return
    tombstone = Item(
        institution=run.institution,
        schema_id=built_in_schema(run.institution.pk).id,
        status=Status.PURGED,
        was_public=True,
        modified=record.date or timezone.now(),
        imported=run.arrival(),
    )
    if not numbers.assign_imported(run.institution, [(tombstone, {Series.handle: handle})]):
        # A fuller source may yet bring the withdrawn item itself, which then takes the handle.
        tombstone.provisional |= Series.handle.value
        classify(tombstone, list, run.actor)
        tombstone.save()
