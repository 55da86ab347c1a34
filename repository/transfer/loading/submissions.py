"""Submits imported items to the reviewers that they were waiting for."""

from collections.abc import Set

from repository.access.members import member_ids, with_subgroups
from repository.models import Item, ReviewStep, Status
from repository.models.transfer import Origin
from repository.services.content import lifecycle
from repository.services.content.editing import editing_unchecked
from repository.transfer import fingerprints
from repository.transfer.records import Submission
from repository.transfer.run import Run, step

_KEY = "submission:"


@step.register
def submit(record: Submission, run: Run) -> None:
    if not (item := run.find(Item, record.item)):
        return
    is_draft = item.status == Status.DRAFT
    steps = ReviewStep.objects.filter(collection__items=item, collection__workflow__isnull=False)
    if not member_ids(with_subgroups(steps.values_list("group_id", flat=True))):
        if is_draft:
            run.warn(record.place, "It was in review, but nobody reviews its collection: a draft.")
    elif _should_submit(run, item) and is_draft:
        with editing_unchecked(run.actor, item) as edit:
            lifecycle.await_approval(edit)


def withdraw_ended(run: Run, item_ids: Set[int]) -> None:
    """Take out of review those of these items whose records changed and came with no submission."""
    notes = Origin.objects.filter(institution=run.institution, key__startswith=_KEY)
    for note in [each for each in notes if int(each.key.removeprefix(_KEY)) in item_ids]:
        item = Item.objects.get(pk=note.key.removeprefix(_KEY))
        if note.digest != _record_mark(item):
            with run.attempt():
                note.delete()
                item.refresh_from_db()
                if item.status == Status.MODERATING:
                    with editing_unchecked(run.actor, item) as edit:
                        lifecycle.withdraw_submission(edit)


def _should_submit(run: Run, item: Item) -> bool:
    """Tell whether to submit the item. One that staff redrafted waits until its record changes."""
    mark = _record_mark(item)
    return run.origins.exchange(f"{_KEY}{item.pk}", mark) != mark


def _record_mark(item: Item) -> str:
    return fingerprints.mark(Origin.objects.filter(item=item).earliest("pk").digest)
