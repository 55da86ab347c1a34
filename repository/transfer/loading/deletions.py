"""Loads a source's word that an item was deleted there."""

from django.utils import timezone

from repository.access.classes import classify
from repository.metadata.vocabulary import built_in_schema
from repository.models import Item, Series, Status
from repository.models.status import PUBLISHED
from repository.services import numbers
from repository.services.content import lifecycle
from repository.services.content.editing import editing
from repository.transfer.records import Deletion
from repository.transfer.run import Run, step


@step.register
def load_deletion(record: Deletion, run: Run) -> None:
    item = run.find(Item, record.identity)
    if item is None:
        _leave_tombstone(record, run)
    elif item.status in PUBLISHED:
        with editing(run.actor, item.pk) as edit:
            lifecycle.suspend(edit)
        run.warn(record.place, f"{item.title!r} was deleted at its source, and is withdrawn here.")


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
    )
    if not numbers.assign_imported(run.institution, [(tombstone, {Series.handle: handle})]):
        # A fuller source may yet bring the withdrawn item itself, which then takes the handle.
        tombstone.provisional |= Series.handle.value
        classify(tombstone, list, run.actor)
        tombstone.save()
