"""Lets a dialect's `DialectConfig` give OAI-PMH what only that dialect knows."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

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

    def saved_set_definitions(self, guest: "Actor") -> dict[str, Any]:
        """Return each saved search's criteria as JSON, by the part of its id before any colon."""

    def in_redefined_sets(
        self, guest: "Actor", before: Mapping[str, Any], after: Mapping[str, Any]
    ) -> Q:
        """Return a filter for the items whose sets may differ between two lots of definitions."""
