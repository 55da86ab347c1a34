"""A file's policies are the readers that its rules name, each with a number."""

from collections.abc import Iterable
from datetime import date, datetime, time
from typing import NamedTuple

from dialects.dspace_rest import ids
from dialects.dspace_rest.serializers import Data
from repository.access import readers, who
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.readers import Reader
from repository.models import Group, Institution, User
from repository.models.accounts import EVERYONE_GROUP


class Policy(NamedTuple):
    id: int
    reader: Reader
    #: This is None if the group or the user no longer exists. Such a policy is not shown.
    holder: Group | User | None


def rules_of(actor: Actor, gate_id: int | None) -> list[Entry]:
    return [] if gate_id is None else list(actor.policy.book.gates.get(gate_id, ()))


def readers_of(actor: Actor, gate_id: int | None) -> list[Reader]:
    """Return a file's readers. If its rules name none but let guests in, that is everyone."""
    rules = rules_of(actor, gate_id)
    if named := readers.of_file(rules):
        return named
    is_open = actor.public.policy.evaluator.on_gate(rules, owns=False).granted
    return [readers.EVERYONE] if is_open else []


def of_gates(actor: Actor, gate_ids: Iterable[int | None]) -> dict[int | None, list[Policy]]:
    """Return the policies of the files that have each of these gates."""
    found = {pk: readers_of(actor, pk) for pk in set(gate_ids)}
    holders = _holders(actor.institution, {each.who for named in found.values() for each in named})
    return {
        pk: [Policy(_number_of(each), each, holders.get(each.who)) for each in named]
        for pk, named in found.items()
    }


def _number_of(reader: Reader) -> int:
    """Derive a number that stays when other policies come and go, even those of the same group."""
    return ids.number_for(f"{reader.who} {reader.start and reader.start.timestamp()}")


def reader_for(finder: ids.Finder, sent: Data) -> Reader:
    """Convert a policy that a client sent. Raises NotFound for an unknown group or user."""
    if sent["groupId"]:
        group = finder.group(sent["groupId"])
        name = who.EVERYONE if group.uuid == EVERYONE_GROUP else who.group(group.uuid)
    else:
        name = who.user(finder.user(sent["epersonId"]).uuid)
    days, zone = (sent.get("startDate"), sent.get("endDate")), finder.actor.institution.zone
    return Reader(name, *(day and datetime.combine(day, time.min, zone) for day in days))


def days_of(reader: Reader, institution: Institution) -> tuple[date | None, date | None]:
    """Return the days on which a reader starts and ends, in the institution's time zone."""
    start, end = (
        moment.astimezone(institution.zone).date() if moment else None
        for moment in (reader.start, reader.end)
    )
    return start, end


def _holders(institution: Institution, names: set[str]) -> dict[str, Group | User]:
    uuids = {token.value or EVERYONE_GROUP for name in names for token in who.parse(name)}
    lookup = {"institution": institution, "uuid__in": uuids}
    holders: dict[str, Group | User] = {who.user(u.uuid): u for u in User.objects.filter(**lookup)}
    for group in Group.objects.filter(**lookup):
        holders[who.group(group.uuid)] = group
        if group.uuid == EVERYONE_GROUP:
            holders[who.EVERYONE] = group
    return holders
