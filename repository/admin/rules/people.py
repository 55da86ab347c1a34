"""Converts `who` expressions to and from the names that staff read and type."""

from collections import Counter
from collections.abc import Iterable

from repository.access import who
from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.errors import Invalid
from repository.models import Group, Role
from repository.records import users

_USER = "User: "
_FIXED = {
    who.EVERYONE: "Everyone",
    who.SIGNED_IN: "Anyone signed in",
    who.role(who.GUEST_ROLE): "Guests",
    who.OWNER: "The owner",
    who.EXEMPT: "Readers of exempt items",
    who.ADMINISTRATORS: "Administrators",
}
_KINDS = {"I": "Addresses", "F": "Visitors from", "U": "User", "G": "Group", "R": "Role"}


class Directory:
    """Names the institution's groups and roles, and the users in the given expressions."""

    def __init__(self, actor: Actor, expressions: Iterable[str]) -> None:
        self.institution = actor.institution
        self.names = dict(_FIXED)
        for model, token in ((Group, who.group), (Role, who.role)):
            rows = model.objects.filter(institution=self.institution).order_by("name", "id")
            for uuid, name in rows.values_list("uuid", "name"):
                self.names.setdefault(token(uuid), f"{model.__name__}: {' '.join(name.split())}")
        ids = (t.value for each in expressions for t in who.tokens_of(each) if t.kind == "U")
        for uuid, user in users.by_id(self.institution.pk, ids).items():
            self.names[who.user(uuid)] = _USER + user.username
        repeats = Counter(self.names.values())
        self.names = {
            token: f"{name} ({token})" if repeats[name] > 1 else name
            for token, name in self.names.items()
        }

    def typed(self, expression: str) -> str:
        """Return the name of a single user, group or role. Anything else stays an expression."""
        return self.names.get(expression.strip(), expression)

    def expression(self, typed: str) -> str:
        """Undo `typed`, or raise Invalid."""
        for token, name in self.names.items():
            if name.casefold() == typed.casefold():
                return token
        if typed.startswith(_USER):
            if user := find_user(self.institution, typed.removeprefix(_USER).strip()):
                return who.user(user.uuid)
            raise Invalid("There is no account of that name.")
        who.parse(typed)
        return typed

    def in_words(self, expression: str) -> str:
        # Each phrase is kept with the operator that joins it, to tell where brackets are needed.
        stack: list[tuple[str, str]] = []

        def operand(within: str) -> str:
            phrase, joined_by = stack.pop()
            return phrase if joined_by in ("", within) else f"({phrase})"

        for token in who.tokens_of(expression):
            if token.kind == "NOT":
                stack.append((f"all except {operand('')}", "NOT"))
            elif token.kind in ("AND", "OR"):
                right, left = operand(token.kind), operand(token.kind)
                stack.append((f"{left} {token.kind.lower()} {right}", token.kind))
            else:
                unknown = f"{_KINDS.get(token.kind, token.kind)}: {token.value}"
                stack.append((self.names.get(str(token), unknown), ""))
        return stack[0][0] if stack else "an expression that cannot be read"
