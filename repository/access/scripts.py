"""Evaluates the scripts of metadata rules and workflow decisions by parsing, never running.

In EQUELLA they are JavaScript, but its console generates only the small language below.
"""

import hashlib
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from django.conf import settings

from repository.errors import Invalid
from repository.metadata.documents import values_at
from repository.metadata.documents.nodes import serialize
from repository.metadata.xml import Node
from repository.text import composed

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

LONGEST = 100_000

GRAMMAR = r"""
    start: "var" "bRet" "=" "false" ";" _block ("else" _block)* "return" "bRet" ";"
    _block: "if" "(" either ")" "{" "bRet" "=" "true" ";" "}"
    ?either: both ("||" both)*
    ?both: term ("&&" term)*
    ?term: "(" either ")"
        | "xml" "." "contains" "(" STRING "," STRING ")"     -> contains
        | "xml" "." "get" "(" STRING ")" (EQ | ORDER) STRING -> get
        | "status" EQ STRING                                 -> status
        | "user" "." "hasRole" "(" STRING ")"                -> has_role
        | "user" "." "doesntHaveRole" "(" STRING ")"         -> lacks_role
        | "workflowstep" EQ STRING                           -> step
        | "moderationallowed" EQ BOOLEAN                     -> moderation_allowed
    EQ: "==" | "!="
    ORDER: "<=" | ">=" | "<" | ">"
    BOOLEAN: "true" | "false"
    STRING: /'(?:[^'\\]|\\['\\])*'/
    %ignore /\s+/
"""

_COMPARE: dict[str, Callable[[str, str], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class _Facts:
    root: Node
    status: str
    has_role: Callable[[str], bool]

    def values(self, path: str) -> list[str]:
        return [composed(value) for value in values_at(self.root, path)]

    def first(self, path: str) -> str:
        return next(iter(self.values(path)), "")


#: This evaluates each kind of term, given the facts and the term's own tokens.
_TERMS: dict[str, Callable[..., bool]] = {
    "contains": lambda facts, path, value: value in facts.values(path),
    "get": lambda facts, path, sign, value: _COMPARE[sign](facts.first(path), value),
    "status": lambda facts, sign, value: _COMPARE[sign](facts.status, value),
    "has_role": lambda facts, role: facts.has_role(role),
    "lacks_role": lambda facts, role: not facts.has_role(role),
    # These two describe EQUELLA's contribution wizard, which no save here goes through.
    "step": lambda facts, sign, value: _COMPARE[sign]("", value),
    "moderation_allowed": lambda facts, sign, value: _COMPARE[sign]("false", value),
}


def validate(script: str) -> None:
    """Raise Invalid unless the script is one that EQUELLA's console could have written."""
    if len(script) > LONGEST:
        raise Invalid(f"A script may have at most {LONGEST:,} characters.")
    if _parse(script) is None:
        raise Invalid(
            "The script is not supported. It must have the form "
            "\"var bRet = false; if( xml.contains('/path', 'value') ) { bRet = true; } "
            'return bRet;".'
        )


def evaluate(
    script: str, *, root: Node, status: str, has_role: Callable[[str], bool]
) -> bool | None:
    """Return the script's verdict on one item, or None if it is outside the grammar."""
    tree = _parse(script)
    return None if tree is None else _holds(tree, _Facts(root, status, has_role))


def _holds(tree: "Tree[Token]", facts: _Facts) -> bool:
    if term := _TERMS.get(tree.data):
        return term(facts, *(_unquoted(str(word)) for word in tree.children))
    combine = all if tree.data == "both" else any
    return combine(_holds(branch, facts) for branch in _branches(tree))


def _branches(tree: "Tree[Token]") -> "list[Tree[Token]]":
    return [child for child in tree.children if not isinstance(child, str)]


def _unquoted(word: str) -> str:
    return composed(re.sub(r"\\(.)", r"\1", word[1:-1])) if word.startswith("'") else word


@lru_cache(maxsize=512)
def _parse(script: str) -> "Tree[Token] | None":
    from lark import UnexpectedInput

    try:
        tree = _parser().parse(script)
    except UnexpectedInput:
        return None
    level = [tree]
    for _ in range(settings.DRAGOMAN_MAX_NESTING):
        level = [branch for node in level for branch in _branches(node)]
    return None if level else tree


@cache
def _parser() -> "Lark":
    # Most processes never meet a script, so they do not pay for importing the parser.
    from lark import Lark

    return Lark(GRAMMAR, parser="lalr")


def verdict_key(rule_id: str, script: str, root: Node, status: str) -> str:
    """Name one evaluation of a rule's script, so that its recorded result can be looked up.

    EQUELLA evaluates a script when an item is saved, with the roles of whoever saves it, and
    exports the result. That result stands until the script, the XML or the status changes.
    """
    inputs = "\0".join((rule_id, script, serialize(root), status))
    return hashlib.blake2b(inputs.encode(errors="replace"), digest_size=12).hexdigest()
