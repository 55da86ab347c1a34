"""Reads an archive's access rules. Whatever cannot be kept exactly is made stricter."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry
from repository.errors import Invalid
from repository.models import Collection
from repository.models.accounts import EVERYONE_GROUP
from repository.models.status import ITEM_STATUSES
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.records import RoleRecord, WideRulesRecord
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import Brought, Left, Notice, Record
from repository.transfer.sources import Unreadable

ENTRIES = "acls/entries.xml"

#: The target `*` is the institution or a whole kind. Only the weight of its priority says which.
_KINDS = {
    1900: "",
    1425: Collection.kind,
    1825: "SCHEMA",
    1725: "WORKFLOW",
    1875: "TAXONOMY",
    1175: "COURSE_INFO",
    875: "DYNA_COLLECTION",
    1840: "CONNECTOR",
    1846: "OAUTH_CLIENT",
    0: "HIERARCHY_TOPIC",
}
_ALL_TOPICS = "*0"
#: EQUELLA derives the rules on these targets from workflow tasks and dynamic rules.
_DERIVED = ("T:", "D:", "X:")
_KIND = "rules"
#: These reach beyond the archive's own content, to accounts and rules that were here before it.
_GUARDED = {
    p.EDIT_USER_MANAGEMENT,
    p.EDIT_SECURITY_TREE,
    p.ADMINISTER_OAUTH_TOKENS,
    *p.ON_ENTITIES["OAUTH_CLIENT"],
}


class Security:
    def __init__(self, archive: Archive, roles: Iterable[RoleRecord]) -> None:
        self.place = f"{archive.source.name}/{ENTRIES}"
        self._roles = _roles_of_people(roles)
        self._remarks: list[Record] = []
        #: These are the rules on each target, by their places in the order of precedence.
        self._lists: defaultdict[str, dict[int, Entry]] = defaultdict(dict)
        #: These are the targets whose rules some record has taken.
        self._taken: set[str] = set()
        if not archive.paths(ENTRIES):
            self._warn("It is missing, so only administrators may see what is imported.")
            return
        try:
            self._read(archive)
        except Invalid as error:
            # Leaving out one revoke could open anything.
            raise Unreadable(f"{self.place}: {error.message}") from None

    def _read(self, archive: Archive) -> None:
        expressions = {
            each.text("id"): each.text("expression")
            for each in archive.essential("acls/expressions.xml")
        }
        for place, bean in enumerate(sorted(archive.essential(ENTRIES), key=_precedence)):
            target = bean.required("targetObject")
            if target == "*":
                target += str(abs(bean.number("aclPriority")))
            if entry := self._narrowed(
                Entry(
                    bean.required("privilege"),
                    expressions.get(bean.text("expression/id"), ""),
                    granted=bean.required("grantRevoke") == "G",
                    override=bean.number("aclPriority") > 0,
                    until=bean.moment("expiry"),
                )
            ):
                self._lists[target][place] = entry

    def _narrowed(self, entry: Entry) -> Entry | None:
        """Return the rule as it may hold here, or None if it must be dropped."""
        privilege, whom = entry.privilege, entry.who.strip()
        if not p.is_well_formed(privilege):
            self._leave("their privilege cannot be read")
            return None
        if not who.tokens_of(whom):
            outcome = "dropped" if entry.granted else "applies to everyone"
            self._warn(f"A rule on {privilege} is for {whom!r}, which is unreadable: {outcome}.")
            if not entry.granted:
                return entry._replace(who=who.EVERYONE)
            self._leave("grants whose expression cannot be read")
            return None
        if entry.granted and privilege in _GUARDED:
            if not _names_people(whom, self._roles):
                self._warn(f"The grant of {privilege} to {whom} names no user or group: dropped.")
                self._leave("grants of management that name no user or group")
                return None
            self._warn(f"The grant of {privilege} to {whom} is kept. It holds beyond the archive.")
        if not entry.granted and privilege == p.DOWNLOAD_ITEM:
            self._warn(
                f"A rule revokes {privilege} from {whom}. In EQUELLA it stopped only harvesting "
                "and copying to other servers. Here it stops their downloads too."
            )
        return entry

    def _warn(self, message: str) -> None:
        self._remarks.append(Notice(place=self.place, message=message))

    def _leave(self, reason: str) -> None:
        self._remarks.append(Left(kind=_KIND, reason=reason))

    def report(self) -> Iterator[Record]:
        """Yield the warnings and the ledger's counts, once every record has taken its rules."""
        yield from self._remarks
        for target, entries in self._lists.items():
            if target in self._taken:
                yield Brought(kind=_KIND, count=len(entries))
            elif target.startswith(_DERIVED):
                reason = "derived from tasks and dynamic rules, and worked out anew"
                yield Left(kind=_KIND, reason=reason, count=len(entries))
            else:
                reason = "on things that were not imported"
                yield Left(kind=_KIND, reason=reason, count=len(entries))

    def on(self, *target: str) -> list[Entry]:
        """Return the rules on a target: `on("B", "17")` gives those of the entity with id 17."""
        self._taken.add(name := ":".join(target))
        return list(self._lists.get(name, {}).values())

    def on_topic(self, topic: Bean) -> list[Entry]:
        """Return a topic's rules, and in their places any rules on all topics that precede them.

        Both have one priority in EQUELLA, so a revoke on all topics can beat a topic's own grant.
        """
        own = self._lists.get(f"H:{topic.text('id')}", {})
        last = {entry.privilege: place for place, entry in own.items() if entry.granted}
        wide = self._lists.get(_ALL_TOPICS, {})
        earlier = {n: entry for n, entry in wide.items() if n < last.get(entry.privilege, 0)}
        entries = self.on("H", topic.text("id"))
        if all(entry.granted for entry in earlier.values()):
            return entries
        return [entry for _, entry in sorted((own | earlier).items())]

    def on_entity(self, entity: Bean) -> list[Entry]:
        return self.on("B", entity.text("id"))

    def on_item(self, item: Bean) -> list[Entry]:
        """Return an item's own rules. They cannot override here, so those that did come first."""
        return sorted(self.on("I", item.text("id")), key=lambda entry: not entry.override)

    def by_status(self, *collection_id: str) -> dict[str, list[Entry]]:
        """Return the rules for each status, in one collection or in all."""
        lists = {each: self.on("S", *collection_id, each.upper()) for each in sorted(ITEM_STATUSES)}
        return {status: entries for status, entries in lists.items() if entries}

    def wide_records(self) -> Iterator[Record]:
        for weight, kind in _KINDS.items():
            statuses = self.by_status() if kind == Collection.kind else {}
            rules = self.on(f"*{weight}")
            yield WideRulesRecord(place=self.place, kind=kind, rules=rules, statuses=statuses)


def _precedence(entry: Bean) -> tuple[int, bool]:
    """Return a sort key that puts the highest order first, and among equals a revoke."""
    return -entry.number("aclOrder"), entry.text("grantRevoke") == "G"


def _names_people(expression: str, roles: set[str]) -> bool:
    """Tell whether it can match only the users and groups that it, or a role in it, names."""
    stack: list[bool] = []
    for token in who.tokens_of(expression):
        match token.kind:
            case "AND":
                stack.append(stack.pop() | stack.pop())
            case "OR":
                stack.append(stack.pop() & stack.pop())
            case "NOT":
                stack[-1] = False
            case "R":
                stack.append(token.value in roles)
            case _:
                stack.append(token.kind in ("U", "G") and token.value != EVERYONE_GROUP)
    return bool(stack) and stack.pop()


def _roles_of_people(roles: Iterable[RoleRecord]) -> set[str]:
    """Return the ids of the roles that are made of users, groups and other such roles."""
    built_in = (who.SIGNED_IN_ROLE, who.GUEST_ROLE)
    waiting = {each.uuid: each.expression for each in roles if each.uuid not in built_in}
    found: set[str] = set()
    while more := {uuid for uuid in waiting.keys() - found if _names_people(waiting[uuid], found)}:
        found |= more
    return found
