"""Works out what a batch edit would do, and writes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from repository.access.actors import Actor
from repository.db.sql import Ids
from repository.errors import NeedsReview, RepositoryError
from repository.models import Item
from repository.services.content import batches, edit_review
from repository.services.content.batch_edits import BatchEdit, Revision
from repository.services.content.editing import Edit

#: A preview examines at most this many items, which takes a few seconds.
MOST_EXAMINED = 20_000
SAMPLE_SIZE = 10

_ITEMS_PER_QUERY = 500
_COLUMNS = (
    *("access_class", "owner", "item_type", "featured", "rules", "title", "version"),
    *("institution", "collection", "status", "collaborators", "moderators"),
)


@dataclass
class Preview:
    examined: int = 0
    changed: int = 0
    passed_over: int = 0
    #: These are the first few edits, which are not saved.
    edits: list[Edit] = field(default_factory=list)
    #: These are the first few items to be passed over, each with the reason.
    refusals: list[tuple[Item, str]] = field(default_factory=list)

    def add(self, actor: Actor, revision: Revision) -> None:
        try:
            if edit_review.holds(actor, revision.item):
                raise NeedsReview
            if len(self.edits) < SAMPLE_SIZE:
                whole = Item.objects.require(pk=revision.item.pk)
                self.edits.append(revision._replace(item=whole).as_edit(actor))
            self.changed += 1
        except RepositoryError as error:
            self.refuse(revision.item, batches.reason_for(error))

    def refuse(self, item: Item, reason: str) -> None:
        self.passed_over += 1
        if len(self.refusals) < SAMPLE_SIZE:
            self.refusals.append((item, reason))


def preview(actor: Actor, operation: BatchEdit, item_ids: Sequence[int]) -> Preview:
    """Preview an edit of items that the actor may view. Only those they may edit are read."""
    ids = item_ids[:MOST_EXAMINED]
    result = Preview(examined=len(ids))
    for start in range(0, len(ids), _ITEMS_PER_QUERY):
        rows = Item.objects.filter(pk__among=Ids(ids[start : start + _ITEMS_PER_QUERY]))
        items = {item.pk: item for item in rows.only(*_COLUMNS).order_by("pk")}
        for pk, reason in batches.refusals(actor, operation, list(items.values())).items():
            result.refuse(items.pop(pk), reason)
        for revision in operation.revisions(actor, list(items.values())):
            result.add(actor, revision)
    return result
