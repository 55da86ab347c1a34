"""An archive's access rules. Whatever cannot be kept exactly is kept narrower."""

from collections import defaultdict
from collections.abc import Iterator

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry
from repository.errors import Invalid
from repository.models import Collection
from repository.models.accounts import EVERYONE_GROUP
from repository.models.status import ITEM_STATUSES
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.records import WideRulesRecord
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import Notice, Record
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
}
#: These reach beyond the archive's own content, to accounts and rules that were here before it.
_GUARDED = {
    p.EDIT_USER_MANAGEMENT,
    p.EDIT_SECURITY_TREE,
    p.ADMINISTER_OAUTH_TOKENS,
    *p.ON_ENTITIES["OAUTH_CLIENT"],
}


class Security:
    def __init__(self, archive: Archive) -> None:
        self.place = f"{archive.source.name}/{ENTRIES}"
        self.notices: list[Record] = []
        self._lists: defaultdict[str, list[Entry]] = defaultdict(list)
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
        for bean in sorted(archive.essential(ENTRIES), key=_precedence):
            target = bean.required("targetObject")
            if target == "*":
                target += str(abs(bean.number("aclPriority")))
            if entry := self.entry(
                Entry(
                    bean.required("privilege"),
                    expressions.get(bean.text("expression/id"), ""),
                    granted=bean.required("grantRevoke") == "G",
                    override=bean.number("aclPriority") > 0,
                    until=bean.moment("expiry"),
                )
            ):
                self._lists[target].append(entry)

    def entry(self, entry: Entry) -> Entry | None:
        """The rule as it may hold here."""
        privilege, whom = entry.privilege, entry.who.strip()
        if not p.is_well_formed(privilege):
            return None
        if not who.tokens_of(whom):
            outcome = "dropped" if entry.granted else "applies to everyone"
            self._warn(f"A rule on {privilege} is for {whom!r}, which is unreadable: {outcome}.")
            return None if entry.granted else entry._replace(who=who.EVERYONE)
        if entry.granted and privilege in _GUARDED:
            if not _names_people(whom):
                self._warn(f"The grant of {privilege} to {whom} names no user or group: dropped.")
                return None
            self._warn(f"The grant of {privilege} to {whom} is kept. It holds beyond the archive.")
        return entry

    def _warn(self, message: str) -> None:
        self.notices.append(Notice(place=self.place, message=message))

    def on(self, *target: str) -> list[Entry]:
        """`on("B", "17")` are the rules of the entity whose id is 17."""
        return self._lists.get(":".join(target), [])

    def on_entity(self, entity: Bean) -> list[Entry]:
        return self.on("B", entity.text("id"))

    def on_item(self, item: Bean) -> list[Entry]:
        """An item's own rules cannot override here, so those that did come first instead."""
        return sorted(self.on("I", item.text("id")), key=lambda entry: not entry.override)

    def by_status(self, *collection_id: str) -> dict[str, list[Entry]]:
        """In one collection, or in all."""
        lists = {each: self.on("S", *collection_id, each.upper()) for each in sorted(ITEM_STATUSES)}
        return {status: entries for status, entries in lists.items() if entries}

    def wide_records(self) -> Iterator[Record]:
        for weight, kind in _KINDS.items():
            statuses = self.by_status() if kind == Collection.kind else {}
            rules = self.on(f"*{weight}")
            yield WideRulesRecord(place=self.place, kind=kind, rules=rules, statuses=statuses)


def _precedence(entry: Bean) -> tuple[int, bool]:
    """The highest order comes first, and of equals a revoke."""
    return -entry.number("aclOrder"), entry.text("grantRevoke") == "G"


def _names_people(expression: str) -> bool:
    """Whether it can match only users that it names, and members of groups that it names."""
    stack: list[bool] = []
    for token in who.parse(expression):
        match token.kind:
            case "AND":
                stack.append(stack.pop() | stack.pop())
            case "OR":
                stack.append(stack.pop() & stack.pop())
            case "NOT":
                stack[-1] = False
            case _:
                stack.append(token.kind in ("U", "G") and token.value != EVERYONE_GROUP)
    return stack.pop()
