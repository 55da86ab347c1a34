"""This service reads and changes the caller's own bookshelf. No role opens another's."""

from django.db.models import Exists, OuterRef, QuerySet

from dialects.nnels import catalogue
from dialects.nnels.models import BookshelfEntry
from repository.access.actors import Actor
from repository.errors import Duplicate, Forbidden, NotFound
from repository.services import numbers
from repository.transactions import writing


def entries_of(actor: Actor) -> QuerySet[BookshelfEntry]:
    """Return the entries whose titles are in the caller's catalogue, newest first."""
    shown = Exists(catalogue.items_for(actor).filter(uuid=OuterRef("item_uuid")))
    return BookshelfEntry.objects.filter(shown, user=actor.user).order_by("-created", "-nnels_id")


@writing()
def add(actor: Actor, title_id: int) -> BookshelfEntry:
    """Save the title with this NNELS id. Raises NotFound or Duplicate."""
    if actor.user is None:
        raise Forbidden
    title = catalogue.items_for(actor).only("uuid").require(nnels_id=title_id)
    if BookshelfEntry.objects.filter(user=actor.user, item_uuid=title.uuid).exists():
        raise Duplicate("Entity already flagged for bookshelf.")
    entry = BookshelfEntry(institution=actor.institution, user=actor.user, item_uuid=title.uuid)
    numbers.assign(actor.institution, [entry])
    entry.save()
    return entry


@writing()
def remove(actor: Actor, entry_id: int) -> None:
    """Remove the entry with this NNELS id. Raises NotFound."""
    if not entries_of(actor).filter(nnels_id=entry_id).delete()[0]:
        raise NotFound
