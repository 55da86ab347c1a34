"""Writes values into the cells of the spreadsheet export, so that they read back exactly."""

import re
from collections.abc import Iterable

from repository.transfer.records import Field, Value

SEPARATOR = "||"

# In a cell: what could be taken for a separator, and what would start a formula for a program
# that splits the file at semicolons or line breaks.
_IN_CELL = re.compile(r"[\\|]|:(?=:|\Z)|(?:(?<=:)|\A):|(?<=[;\t\r\n])[=+@-]")
_IN_HEADER = re.compile(r"[\\:.\[\]]|(?<=[;\t\r\n])[=+@-]")
_ESCAPED = re.compile(r"\\([\\|:.\[\]=+@-])")
_FORMULA = re.compile(r"\s*[=+@\-＝＋＠－]|['\t\r\n]")
_NAME = r"((?:\\.|[^\\:.\[])*)"
_HEADER = re.compile(rf"{_NAME}:{_NAME}(?:\.{_NAME})?(?:\[((?:\\.|[^\\\]])*)\])?", re.S)
_MARK = re.compile(r"html|authority=(.+)|confidence=(-?[0-9]{1,9})", re.S)


def inert(cell: str) -> str:
    """Escape a cell so that no spreadsheet runs it as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def plain_text(value: object) -> str:
    """Return a value's text, in which no formula starts even if it is split at semicolons."""
    return re.sub(r"(?<=[;\t\r\n])(?= *[=+@-])", "'", str(value))


def revived(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def header_for(field: Field) -> str:
    """Return a field's header, such as `Dublin Core:Title.alternative[fr]`."""
    element_set, element, qualifier, language = (_IN_HEADER.sub(r"\\\g<0>", n) for n in field)
    return f"{element_set}:{element}{qualifier and f'.{qualifier}'}{language and f'[{language}]'}"


def field_of(header: str) -> Field | None:
    match = _HEADER.fullmatch(header)
    return Field(*map(_unescaped, match.groups(""))) if match and match[1] and match[2] else None


def of_names(names: Iterable[str]) -> str:
    return SEPARATOR.join(map(_escaped, names))


def names_in(cell: str) -> list[str]:
    return [_unescaped(part) for part in _split(cell, SEPARATOR) if part]


def of_values(values: Iterable[Value]) -> str:
    return SEPARATOR.join("::".join(map(_escaped, _marked(value))) for value in values)


def values_in(cell: str, field: Field) -> list[Value]:
    return [_value(part, field) for part in _split(cell, SEPARATOR) if part]


def _marked(value: Value) -> list[str]:
    marks = {
        "html": value.html,
        f"authority={value.authority}": value.authority,
        f"confidence={value.confidence}": value.confidence is not None,
    }
    return [value.text, *(mark for mark, applies in marks.items() if applies)]


def _value(written: str, field: Field) -> Value:
    parts = [_unescaped(part) for part in _split(written, "::")]
    value = Value(field, "")
    # Anything else after `::` was typed as part of the text.
    while len(parts) > 1 and (mark := _MARK.fullmatch(parts[-1])):
        parts.pop()
        if mark[1]:
            value = value._replace(authority=mark[1])
        elif mark[2]:
            value = value._replace(confidence=int(mark[2]))
        else:
            value = value._replace(html=True)
    return value._replace(text="::".join(parts))


def _split(text: str, separator: str) -> list[str]:
    """Split wherever the separator is not escaped. Escapes stay."""
    parts, start = [], 0
    for found in re.finditer(rf"\\.|{re.escape(separator)}", text, re.S):
        if found[0] == separator:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]]


def _escaped(text: str) -> str:
    return _IN_CELL.sub(r"\\\g<0>", text)


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(r"\1", text)
