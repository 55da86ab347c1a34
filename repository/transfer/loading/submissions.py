"""Putting imported items before the reviewers that they were waiting for."""

from repository.access.members import member_ids, with_subgroups
from repository.models import Item, ReviewStep, Status
from repository.services.content import lifecycle
from repository.services.content.editing import editing_unchecked
from repository.transfer.records import Submission
from repository.transfer.run import Run, step


@step.register
def submit(record: Submission, run: Run) -> None:
    item = run.find(Item, record.item)
    if item is None or item.status != Status.DRAFT:
        return
    # A review without reviewers would be over at once, and publish the item.
    steps = ReviewStep.objects.filter(collection__items=item, collection__workflow__isnull=False)
    if not member_ids(with_subgroups(steps.values_list("group_id", flat=True))):
        run.warn(record.place, "It was in review, but nobody reviews its collection: a draft.")
        return
    with editing_unchecked(run.actor, item) as edit:
        lifecycle.submit(edit)
