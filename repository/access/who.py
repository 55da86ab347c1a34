"""Parses and evaluates `who` expressions, which name the people of a rule in postfix.

`G:staff U:17 NOT AND` is "staff, except user 17".
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from ipaddress import IPv4Network, ip_address
from typing import NamedTuple
from urllib.parse import quote_plus, unquote_plus

from repository.errors import Invalid
from repository.models.accounts import ADMINISTRATORS_GROUP

SIGNED_IN_ROLE = "TLE_LOGGED_IN_USER_ROLE"
GUEST_ROLE = "TLE_GUEST_USER_ROLE"

EVERYONE = "*"
OWNER = "$OWNER"
#: This matches everyone on an item that has an `entries.exemption`, and otherwise nobody.
EXEMPT = "$EXEMPT"
SIGNED_IN = f"R:{SIGNED_IN_ROLE}"
GUESTS = f"R:{GUEST_ROLE}"
ADMINISTRATORS = f"G:{ADMINISTRATORS_GROUP}"

_OPERANDS = {"AND": 2, "OR": 2, "NOT": 1}
_PREFIXES = ("U", "G", "R", "I", "F", "E", "T")


class Token(NamedTuple):
    #: The kind is an operator, `*`, `$OWNER`, `$EXEMPT`, or the letter before the colon.
    kind: str
    value: str = ""

    def __str__(self) -> str:
        return f"{self.kind}:{quote_plus(self.value)}" if self.value else self.kind

    @property
    def is_about_request(self) -> bool:
        return self.kind in ("I", "F")

    def fits_request(self, address: str, referer: str) -> bool:
        if self.kind == "I":
            try:
                client = ip_address(address)
            except ValueError:
                return False
            return (getattr(client, "ipv4_mapped", None) or client) in _network(self.value)
        wanted, referer = self.value.lower(), referer.lower()
        contains = wanted.startswith("*") and wanted.endswith("*")
        return bool(referer) and (wanted.strip("*") in referer if contains else wanted == referer)


def user(user_id: str) -> str:
    return str(Token("U", user_id))


def group(group_id: str) -> str:
    return str(Token("G", group_id))


def role(role_id: str) -> str:
    return str(Token("R", role_id))


def any_of(expressions: Iterable[str]) -> str:
    first, *rest = [each.strip() for each in expressions] or [f"{EVERYONE} NOT"]
    return " ".join([first, *(f"{each} OR" for each in rest)])


@lru_cache(maxsize=8192)
def parse(expression: str) -> tuple[Token, ...]:
    """Return the tokens of a well-formed expression, or raise Invalid."""
    tokens = tuple(map(_token, expression.split()))
    depth = 0
    for token in tokens:
        needed = _OPERANDS.get(token.kind, 0)
        if depth < needed:
            raise Invalid(f"{token.kind} lacks an operand in the expression '{expression}'.")
        depth += 1 - needed
    if depth != 1:
        raise Invalid(f"'{expression}' is not one complete expression.")
    return tokens


def tokens_of(expression: str) -> tuple[Token, ...]:
    """Parse a stored expression. An import may keep a malformed one, which has no tokens."""
    try:
        return parse(expression)
    except Invalid:
        return ()


def evaluate(expression: str, is_true: Callable[[Token], bool]) -> bool | None:
    """Evaluate the expression, given each operand's truth. Return None if it is malformed."""
    stack: list[bool] = []
    for token in tokens_of(expression):
        match token.kind:
            case "AND":
                stack.append(stack.pop() & stack.pop())
            case "OR":
                stack.append(stack.pop() | stack.pop())
            case "NOT":
                stack.append(not stack.pop())
            case _:
                stack.append(is_true(token))
    return stack.pop() if stack else None


def _token(word: str) -> Token:
    if word.upper() in _OPERANDS:
        return Token(word.upper())
    if word in (EVERYONE, OWNER, EXEMPT):
        return Token(word)
    prefix, _, value = word.partition(":")
    if prefix not in _PREFIXES or not value:
        raise Invalid(f"'{word}' is not a user, group, role, address range or referrer.")
    token = Token(prefix, unquote_plus(value))
    if prefix == "I":
        _network(token.value)
    return token


@lru_cache(maxsize=1024)
def _network(text: str) -> IPv4Network:
    try:
        return IPv4Network(text, strict=False)
    except ValueError:
        raise Invalid(f"'{text}' is not an IPv4 address range.") from None
