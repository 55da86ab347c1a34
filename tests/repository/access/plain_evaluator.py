"""Access, decided one question at a time with no cleverness, to compare the query filter with.

It shares no code with the policy. It is the precedence table and the table of defaults in
docs/reference/access.md, typed out.
"""

from dataclasses import dataclass, field

ROLES = ["guest", "member", "researcher", "contributor", "admin", "super"]
READING = {"DISCOVER_ITEM", "VIEW_ITEM"}


@dataclass(frozen=True)
class Line:
    privilege: str
    who: str
    granted: bool
    override: bool = False
    expired: bool = False


@dataclass(frozen=True)
class Person:
    id: str
    role: str
    groups: frozenset = frozenset()

    def at_least(self, role):
        return ROLES.index(self.role) >= ROLES.index(role)


@dataclass
class Shelf:
    """A collection."""

    owner: str = ""
    private: bool = False
    from_archive: bool = False
    rules: list = field(default_factory=list)
    statuses: dict = field(default_factory=dict)
    #: The rules for the items that have each keyword.
    keywords: dict = field(default_factory=dict)
    #: The rules about the users whom an item names as its readers.
    readers: list = field(default_factory=list)


@dataclass
class Thing:
    """An item."""

    shelf: Shelf
    status: str
    owner: str = ""
    collaborators: tuple = ()
    keywords: tuple = ()
    readers: tuple = ()
    from_archive: bool = False
    rules: list = field(default_factory=list)


@dataclass
class World:
    roles: dict
    institution: list
    all_collections: list
    statuses: dict

    def matches(self, who, person, owners):
        stack = []
        for token in who.split():
            if token == "NOT":
                stack.append(not stack.pop())
            elif token in ("AND", "OR"):
                pair = stack.pop(), stack.pop()
                stack.append(all(pair) if token == "AND" else any(pair))
            else:
                stack.append(self.matches_token(token, person, owners))
        return stack.pop()

    def matches_token(self, token, person, owners):
        signed_in = person.role != "guest"
        kind, _, name = token.partition(":")
        if kind == "R" and name in self.roles:
            return self.matches(self.roles[name], person, owners)
        return (
            token == "*"
            or (token == "$OWNER" and signed_in and person.id in owners)
            or (token == f"U:{person.id}" and signed_in)
            or (kind == "G" and name in person.groups)
            or token == ("R:TLE_LOGGED_IN_USER_ROLE" if signed_in else "R:TLE_GUEST_USER_ROLE")
        )

    def verdict(self, lists, person, privilege, owners):
        """What the matching rule of highest priority says, or None if no rule matches."""
        ranked = [
            (weight if line.override else -weight, len(lines) - index, not line.granted)
            for weight, lines in lists
            for index, line in enumerate(lines)
            if line.privilege == privilege
            and not line.expired
            and self.matches(line.who, person, owners)
        ]
        return not max(ranked)[2] if ranked else None

    def allows_on_item(self, person, privilege, thing):
        shelf, owners = thing.shelf, (thing.owner, *thing.collaborators)
        named = [Line(x.privilege, "*", x.granted, False, x.expired) for x in shelf.readers]
        lists = [
            (1900, self.institution),
            (1500, self.statuses.get(thing.status, [])),
            (1425, self.all_collections),
            (1400, shelf.rules),
            (1300, shelf.statuses.get(thing.status, [])),
            *((1200, lines) for word, lines in shelf.keywords.items() if word in thing.keywords),
            (1190, named if person.id in thing.readers else []),
            (0, thing.rules),
        ]
        verdict = self.verdict(lists, person, privilege, owners)
        if verdict is not None:
            return verdict
        if person.at_least("admin") or privilege == "VIEW_ATTACHMENTS":
            return True
        if thing.from_archive:
            return False
        if person.role != "guest" and person.id in owners:
            return privilege not in ("PURGE_ITEM", "REASSIGN_OWNERSHIP_ITEM")
        if person.at_least("researcher"):
            return privilege in READING and thing.status not in ("deleted", "personal")
        return privilege in READING and thing.status in ("live", "review")

    def allows_on_collection(self, person, privilege, shelf):
        lists = [(1900, self.institution), (1425, self.all_collections), (0, shelf.rules)]
        verdict = self.verdict(lists, person, privilege, (shelf.owner,))
        if verdict is not None:
            return verdict
        if person.at_least("admin"):
            return True
        if shelf.from_archive:
            return False
        if privilege == "CREATE_ITEM":
            return person.at_least("contributor")
        if person.role != "guest" and person.id == shelf.owner:
            return True
        return privilege == "VIEW_COLLECTION" and (
            not shelf.private or person.at_least("researcher")
        )
