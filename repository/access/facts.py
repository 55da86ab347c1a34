"""The facts about an item on which access to it depends."""

from typing import Any, NamedTuple

from repository.access.entries import Entry


class AccessFacts(NamedTuple):
    """Items in the same situation share one `AccessClass`, and are judged together.

    The owner is left out, since nearly every item could have a different one.
    """

    collection_id: int | None
    status: str
    from_archive: bool = False
    #: For each script that is true of the item, its condition's id and True. For one that
    #: cannot be read, False: then its revokes apply and its grants do not.
    scripts: tuple[tuple[int, bool], ...] = ()
    #: For each dynamic condition that finds ids in the item, its id and a `who` that names them.
    named: tuple[tuple[int, str], ...] = ()
    rules: tuple[Entry, ...] = ()
    collaborators: tuple[str, ...] = ()
    #: For each open task, a `who` and whether they may edit.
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
