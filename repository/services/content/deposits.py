"""Lists a person's deposits, and records their acceptance of a licence."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from repository.access.actors import Actor
from repository.metadata.texts import Text, appending
from repository.metadata.vocabulary import PROVENANCE, vocabulary_of
from repository.models import Blob, Event, Item, Status
from repository.models.files import ACCEPTED_LICENCE, LICENSE
from repository.models.status import UNDELETED
from repository.services.content import files
from repository.services.content.bundles import LICENCE_FILE
from repository.services.content.editing import Edit
from repository.storage import blobs


def of(actor: Actor) -> QuerySet[Item]:
    """Return the latest undeleted version of each item that the actor owns, newest first."""
    later = Item.objects.filter(
        institution=actor.institution,
        uuid=OuterRef("uuid"),
        version__gt=OuterRef("version"),
        status__in=UNDELETED,
    )
    own = Item.objects.visible_to(actor, statuses=UNDELETED).filter(owner=actor.user_id)
    return own.exclude(Exists(later)).order_by("-modified", "-id")


def rejections(actor: Actor, items: Iterable[Item]) -> dict[int, str]:
    """Return the moderator's reason for each rejected item whose history the actor may read."""
    rejected = [
        item.pk
        for item in items
        if item.status == Status.REJECTED and actor.policy.allows("VIEW_HISTORY_ITEM", item)
    ]
    events = Event.objects.filter(item__in=rejected, type="rejected").order_by("date", "id")
    return {event.item_id: str(event.details.get("comment") or "") for event in events}


def has_licence(item: Item) -> bool:
    return item.files.filter(bundle__name=LICENSE, name=LICENCE_FILE).exists()


@dataclass(frozen=True)
class Acceptance:
    """The evidence that someone accepted a licence: a file, and a note that only editors see."""

    blob: Blob
    note: str

    @classmethod
    def receive(cls, actor: Actor, licence: str) -> "Acceptance":
        """Store the file's bytes. Call it outside `writing()`."""
        now = timezone.now().isoformat(timespec="seconds")
        # The file is as public as its item, so it names the account only by its id.
        text = f"{licence}\n\nAccepted by the account {actor.user_id} on {now}.\n"
        name = actor.user.username if actor.user else actor.user_id
        note = f"The deposit licence in {LICENCE_FILE} was accepted by {name} on {now}."
        return cls(blobs.receive_bytes(text.encode()), note)

    def record(self, edit: Edit) -> None:
        file = files.NewFile(
            name=LICENCE_FILE,
            blob=self.blob,
            media_type="text/plain",
            bundle=LICENSE,
            description=ACCEPTED_LICENCE,
        )
        files.add(edit, file)
        description = vocabulary_of(edit.item.institution_id).dc["description"]
        edit.change_texts(appending([Text(description, self.note, PROVENANCE)]))
