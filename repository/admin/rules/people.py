"""Converts `who` expressions to and from the words that staff read and type."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from repository.access import who
from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.errors import Invalid
from repository.models import Group, Role
from repository.models.accounts import ADMINISTRATOR_ID
from repository.records import users

WHO_HELP = (
    "You can type “Group: Staff”, “User: jsmith”, “Network: 10.0.0.0/8” or “Link from:"
    " *example.org*”. Join several with “or” (any of them), “and” (all at once) or “except”, as in"
    " “Everyone except (Group: Staff or The owner)”."
)


class Party(NamedTuple):
    #: Staff type the name, and read the phrase within a sentence.
    name: str
    phrase: str


_NOBODY = f"{who.EVERYONE} NOT"
_FIXED = {
    who.EVERYONE: Party("Everyone", "everyone"),
    who.SIGNED_IN: Party("Anyone signed in", "people who are signed in"),
    who.GUESTS: Party("Guests", "guests"),
    who.OWNER: Party("The owner", "the owner"),
    who.ADMINISTRATORS: Party("Administrators", "administrators"),
    who.EXEMPT: Party("Readers of exempt items", "readers of exempt items"),
    who.user(ADMINISTRATOR_ID): Party("The system", "the system"),
    _NOBODY: Party("Nobody", "nobody"),
}
#: These describe the tokens that name no record here, by their kind.
_BY_VALUE = {
    "I": Party("Network", "visitors from the network {}"),
    "F": Party("Link from", "visitors who follow a link from {}"),
    "T": Party("Shared secret", "people signed in with the shared secret “{}”"),
    "E": Party("Pass for", "the holder of a pass that EQUELLA sent to {}"),
    "U": Party("Missing user", "a user who has no account here (id {})"),
    "G": Party("Missing group", "members of a group that is not here (id {})"),
    "R": Party("Missing role", "holders of a role that is not here (id {})"),
}
_KINDS = {party.name.casefold(): kind for kind, party in _BY_VALUE.items()}
_OPERATORS = {"or": "OR", "and": "AND", "except": "NOT AND"}
_OPERATOR = r"(?:or|and|except)(?![^\s(])"
_NEEDS_QUOTES = re.compile(rf'["()]|(?<!\S){_OPERATOR}|^\s|\s$|\s\s', re.IGNORECASE)
#: This matches a bracket, an operator, a name with a quoted value, or a name up to an operator.
_WORD = re.compile(
    rf"[()]|{_OPERATOR}"
    rf'|\w+(?: (?!{_OPERATOR})\w+)?: ?"(?:[^"]|"")*"'
    rf"|[^\s()]+(?: (?!{_OPERATOR})[^\s()]+)*",
    re.IGNORECASE,
)


class _Clause(NamedTuple):
    """Some words, and the operator that joins them. A single name has none."""

    operator: str
    parts: list[str]


class Directory:
    """Names the institution's groups and roles, and the users in the given expressions."""

    def __init__(self, actor: Actor, expressions: Iterable[str]) -> None:
        self.institution = actor.institution
        records = [each for each in self._records(expressions) if each[0] not in _FIXED]
        repeats = Counter((kind, name.casefold()) for _, kind, name, _ in records)
        self.parties = dict(_FIXED)
        for token, kind, name, phrase in records:
            if repeats[kind, name.casefold()] > 1:
                name = f"{name}, id {who.parse(token)[0].value}"
            self.parties[token] = Party(_typed(kind, name), phrase.format(name))

    def _records(self, expressions: Iterable[str]) -> Iterator[tuple[str, str, str, str]]:
        """Yield each record's token, kind and name, and the template of its phrase."""
        for model, token, phrase in (
            (Group, who.group, "members of “{}”"),
            (Role, who.role, "holders of the role “{}”"),
        ):
            rows = model.objects.filter(institution=self.institution).order_by("name", "id")
            for uuid, name in rows.values_list("uuid", "name"):
                yield token(uuid), model.__name__, " ".join(name.split()), phrase
        ids = (t.value for each in expressions for t in who.tokens_of(each) if t.kind == "U")
        for uuid, user in users.by_id(self.institution.pk, ids).items():
            yield who.user(uuid), "User", user.username, "the user {}"

    @property
    def suggestions(self) -> list[str]:
        rare = (who.EXEMPT, who.user(ADMINISTRATOR_ID), _NOBODY)
        return [party.name for token, party in self.parties.items() if token not in rare]

    def matches_nobody(self, expression: str) -> bool:
        """Tell whether it names only people who are missing, or whom nothing here identifies."""
        tokens = who.tokens_of(expression)

        def may_match(token: who.Token) -> bool:
            return token.is_about_request or str(token) in self.parties

        if any(token.kind == "NOT" for token in tokens):
            return expression.split() == _NOBODY.split()
        return who.evaluate(expression, may_match) is False

    def typed(self, expression: str) -> str:
        """Return the words that `expression` reads back. A malformed one stays as it is."""
        return self._write(expression, lambda party: party.name, _join_names) or expression

    def in_words(self, expression: str) -> str:
        """Return a phrase for use within a sentence."""
        if not expression.strip():
            return "nobody"
        phrase = self._write(expression, lambda party: party.phrase, _join_phrases)
        return phrase or "people whom the imported text does not identify"

    def _write(
        self, expression: str, word: Callable[[Party], str], join: Callable[[_Clause, str], str]
    ) -> str:
        everyone = word(_FIXED[who.EVERYONE])
        stack: list[_Clause] = []
        for token in who.tokens_of(expression):
            if token.kind == "NOT":
                excepted = join(stack.pop(), "except")
                nobody = _Clause("", [word(_FIXED[_NOBODY])])
                stack.append(
                    nobody if excepted == everyone else _Clause("except", [everyone, excepted])
                )
            elif token.kind in ("AND", "OR"):
                right, left, operator = stack.pop(), stack.pop(), token.kind.lower()
                if operator == "and" and right.operator == "except" and right.parts[0] == everyone:
                    stack.append(_Clause("except", [join(left, "and"), *right.parts[1:]]))
                    continue
                sides = (
                    side.parts if side.operator == operator else [join(side, operator)]
                    for side in (left, right)
                )
                stack.append(_Clause(operator, [part for side in sides for part in side]))
            else:
                stack.append(_Clause("", [word(self._party(token))]))
        return join(stack[0], "") if stack else ""

    def _party(self, token: who.Token) -> Party:
        if known := self.parties.get(str(token)):
            return known
        (kind, phrase), value = _BY_VALUE[token.kind], token.value
        if token.kind == "F" and value.startswith("*") and value.endswith("*"):
            value = f"any address that contains “{value.strip('*')}”"
        return Party(_typed(kind, token.value), phrase.format(value))

    def expression(self, typed: str) -> str:
        """Undo `typed`, or raise Invalid. It also takes an expression as the APIs write it."""
        if not typed.strip():
            raise Invalid("Say whom it is about.")
        if who.tokens_of(typed):
            return typed
        try:
            return self._read(typed)
        except Invalid:
            # One name needs no quotes, even if it is "Arts and Science".
            kind, _, name = typed.partition(":")
            if token := self._find(_typed(kind, name.strip())):
                return token
            raise

    def _read(self, typed: str) -> str:
        # Each open bracket has a list, in which operands and operators alternate.
        levels: list[list[str]] = [[]]
        for word in _WORD.findall(typed):
            is_operator = word.lower() in _OPERATORS
            if (is_operator or word == ")") != bool(len(levels[-1]) % 2):
                raise Invalid(f"“{word}” is out of place. Put “or” or “and” between two names.")
            if word == "(":
                levels.append([])
            elif word == ")" and len(levels) > 1:
                inner = _postfix(levels.pop())
                levels[-1].append(inner)
            else:
                levels[-1].append(word.lower() if is_operator else self._token(word))
        if len(levels) > 1:
            raise Invalid("A bracket is not closed.")
        return _postfix(levels[0])

    def _find(self, name: str) -> str | None:
        wanted = name.casefold()
        return next((t for t, each in self.parties.items() if each.name.casefold() == wanted), None)

    def _token(self, word: str) -> str:
        kind, _, value = (part.strip() for part in word.partition(":"))
        if len(value) > 1 and value[0] == value[-1] == '"':
            value = value[1:-1].replace('""', '"')
        if token := self._find(_typed(kind, value) if value else word):
            return token
        kind = kind.casefold()
        if kind == "user" and (user := find_user(self.institution, value)):
            return who.user(user.uuid)
        if kind in ("user", "group", "role"):
            raise Invalid(f"There is no {kind} named “{value}”.")
        if kind not in _KINDS or not value:
            raise Invalid(f"“{word}” names nobody. See the examples below.")
        token = str(who.Token(_KINDS[kind], value))
        who.parse(token)
        return token


def _typed(kind: str, value: str) -> str:
    if _NEEDS_QUOTES.search(value):
        value = '"{}"'.format(value.replace('"', '""'))
    return f"{kind}: {value}"


def _postfix(words: list[str]) -> str:
    """Convert operands, with one kind of operator between them, to an expression."""
    if not len(words) % 2:
        raise Invalid("A name is missing at the end.")
    operators, (first, *rest) = set(words[1::2]), words[::2]
    if len(operators) > 1:
        raise Invalid("Use brackets to show what belongs together.")
    if first == who.EVERYONE and operators == {"except"}:
        first = f"{rest.pop(0)} NOT"
    return " ".join([first, *(f"{each} {_OPERATORS[words[1]]}" for each in rest)])


def _join_names(clause: _Clause, within: str) -> str:
    text = f" {clause.operator} ".join(clause.parts)
    return f"({text})" if clause.operator and within else text


def _join_phrases(clause: _Clause, within: str) -> str:
    *others, last = clause.parts
    if clause.operator == "or":
        if within == "except":
            return f"{', '.join(others)} and {last}"
        text = f"{', '.join(others)} or {last}"
    else:
        text = (" who are also " if clause.operator == "and" else " except ").join(clause.parts)
    return f"({text})" if clause.operator and within else text
