"""Counts an AIP's contents for the ledger, from its XML and apart from reading the object."""

from collections.abc import Iterator

from repository.metadata.xml import Node
from repository.transfer import ledger
from repository.transfer.parsing.xmlfiles import child_text, descendants, text_of
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.mets import Mets, audience_of, permits_of
from repository.transfer.records import EVERYONE, Brought, Left, Record

_CONTAINERS = {"COLLECTION": "collections", "COMMUNITY": "communities"}
_READING = {"", "READ ITEM CONTENTS", "READ FILE CONTENTS"}
#: For each right that makes a staff group, this is the type of that group.
_DUTIES = {"ADMIN": "ADMIN", "ADD CONTENTS": "SUBMIT"}


def totals(mets: Mets, kind: str) -> dict[str, int]:
    counts = {
        name: len(descendants(mets.root, tag))
        for name, tag in (
            (ledger.FILES, "file"),
            (fields.RULES, "Context"),
            ("accounts", "Person"),
            ("groups", "Group"),
        )
    }
    counts |= {ledger.HANDLES: 1, ledger.VALUES: len(_values(mets, kind))}
    return counts | ({_CONTAINERS[kind]: 1} if kind in _CONTAINERS else {})


def outcomes(mets: Mets, kind: str) -> Iterator[Record]:
    """Account for the parts of a readable package that the loader does not count."""
    values = _values(mets, kind)
    blank = sum(not text_of(each) for each in values)
    yield Left(kind=ledger.VALUES, reason="blank", count=blank)
    if kind != "ITEM":
        yield Brought(kind=ledger.VALUES, count=len(values) - blank)
    if kind == "SITE":
        yield Left(kind=ledger.HANDLES, reason="not of a community, collection or item")
    groups = descendants(mets.root, "Group")
    yield Brought(kind="groups", count=sum(g.get("Name") in fields.BUILT_IN_GROUPS for g in groups))
    staff = {(group.get("Type"), group.get("Name")) for group in groups}
    for context in descendants(mets.root, "Context"):
        reason = _why_left(context, kind, staff)
        yield Left(kind=fields.RULES, reason=reason) if reason else Brought(kind=fields.RULES)


def _values(mets: Mets, kind: str) -> list[Node]:
    """Return the values to count. A container has none but its template's."""
    described = mets.top if kind == "ITEM" else mets.template
    sections = () if described is None else mets.sections(described, "DIM")
    return [field for section in sections for field in descendants(section, "field")]


def _why_left(context: Node, kind: str, staff: set[tuple[str | None, str | None]]) -> str:
    audience, permits = audience_of(context), permits_of(context)
    if audience is None:
        return fields.NOT_UNDERSTOOD
    if permits & _READING:
        is_dropped = kind == "COMMUNITY" and audience != EVERYONE
        return fields.COMMUNITIES_ARE_PUBLIC if is_dropped else ""
    name = child_text(context, "UserName")
    appoints = any((_DUTIES[each], name) in staff for each in permits & _DUTIES.keys())
    return "" if appoints and fields.holds_for_good(audience) else fields.RIGHT_TO_CHANGE
