"""Lets a dialect's `DialectConfig` give OAI-PMH what only that dialect knows."""

from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

from django.db.models import Q

if TYPE_CHECKING:
    from repository.access.actors import Actor


class SavedSet(NamedTuple):
    """A set that a saved search defines. `id` may end in a colon and a form-encoded value."""

    id: str
    name: str


@runtime_checkable
class HasSavedSets(Protocol):
    def saved_sets(self, guest: "Actor") -> list[SavedSet]: ...

    def in_saved_set(self, guest: "Actor", set_id: str | None) -> Q:
        """Return a filter for one set's items. With None it is for any set's, or blank if none."""
