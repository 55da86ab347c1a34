"""Defines the facts about an item on which access to it depends."""

from typing import Any, NamedTuple

from repository.access.entries import Entry


class AccessFacts(NamedTuple):
    """The facts that decide access to an item. Items with equal facts share one `AccessClass`.

    The owner is left out, since nearly every item could have a different one.
    """

    collection_id: int | None
    status: str
    from_archive: bool = False
    #: This holds a condition's id and True for each script that is true of the item. A script that
    #: cannot be parsed has False: then its revokes apply and its grants do not.
    scripts: tuple[tuple[int, bool], ...] = ()
    #: This holds the id of each dynamic condition that finds people in the item, and their `who`.
    named: tuple[tuple[int, str], ...] = ()
    rules: tuple[Entry, ...] = ()
    collaborators: tuple[str, ...] = ()
    #: This holds a `who` for each open task, and whether those moderators may edit.
    moderators: tuple[tuple[str, bool], ...] = ()
    superseded: bool = False
    after_archive: bool = False

    def stored(self) -> dict[str, Any]:
        facts = {**self._asdict(), "rules": [entry.stored() for entry in self.rules]}
        return {name: value for name, value in facts.items() if value}

    @classmethod
    def load(cls, stored: dict[str, Any]) -> "AccessFacts":
        return cls(
            collection_id=stored.get("collection_id"),
            status=stored["status"],
            from_archive=stored.get("from_archive", False),
            scripts=tuple(map(tuple, stored.get("scripts", ()))),
            named=tuple(map(tuple, stored.get("named", ()))),
            rules=tuple(map(Entry.load, stored.get("rules", ()))),
            collaborators=tuple(stored.get("collaborators", ())),
            moderators=tuple(map(tuple, stored.get("moderators", ()))),
            superseded=stored.get("superseded", False),
            after_archive=stored.get("after_archive", False),
        )
