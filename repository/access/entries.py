"""Represents rules as plain values, and names the lists that hold them."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from repository.access import who


class Entry(NamedTuple):
    """One access rule: it grants or revokes a privilege for the people that `who` matches."""

    privilege: str
    who: str
    granted: bool = True
    override: bool = False
    #: From this moment the rule no longer matches.
    until: datetime | None = None
    archive_only: bool = False

    @property
    def is_embargo(self) -> bool:
        return self.until is not None and [self] == only_for(self.privilege, [], self.until)

    def stored(self) -> list[Any]:
        """Return the form in which an item or a file keeps a rule of its own."""
        return [self.privilege, self.who, self.granted, self.until and self.until.isoformat()]

    @classmethod
    def load(cls, stored: list[Any]) -> "Entry":
        privilege, whom, granted, until = stored
        return cls(privilege, whom, granted, until=until and datetime.fromisoformat(until))


class Scope(NamedTuple):
    """Names one list of rules. `Scope()` is the institution's; see `Rule` for the rest."""

    kind: str = ""
    target: str = ""
    status: str = ""
    condition_id: int | None = None


def exemption(privilege: str) -> Entry:
    """Return the rule with which an item escapes the wider revokes that spare `$EXEMPT`.

    It matches nobody itself, so unlike a grant it cannot outlast the item's being withdrawn.
    """
    return Entry(privilege, who.EXEMPT)


def only_for(privilege: str, allowed: Iterable[str], until: datetime | None = None) -> list[Entry]:
    """Return rules that take a privilege from all but `allowed`, owners and administrators.

    They grant nothing, so a draft stays a draft. With `until`, they are an embargo.
    """
    exempt = who.any_of([*allowed, who.OWNER, who.ADMINISTRATORS])
    return [Entry(privilege, f"{exempt} NOT", granted=False, until=until)]
