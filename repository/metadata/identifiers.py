"""Recognises standard numbers, such as ISBNs, among an item's identifiers."""

import re

_LABEL = re.compile(r"^\s*(?:urn:isbn:|isbn(?:-1[03](?=[:\s]))?:?)", re.IGNORECASE)
_SPACING = re.compile(r"[-\s]+")
_SHAPE = re.compile(r"[0-9]{9}[0-9X]|[0-9]{13}")


def isbn(text: str) -> str | None:
    """Return an ISBN without its label and hyphens, or None if it is not a valid ISBN."""
    bare = _SPACING.sub("", _LABEL.sub("", text)).upper()
    if not _SHAPE.fullmatch(bare):
        return None
    digits = [10 if digit == "X" else int(digit) for digit in bare]
    if len(digits) == 10:
        remainder = sum(place * digit for place, digit in enumerate(digits, 1)) % 11
    else:
        remainder = (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10
    return None if remainder else bare


def isbn_forms(text: str) -> list[str]:
    """Return an ISBN as `isbn` does, followed by its form in the other length if it has one.

    A note in brackets may follow the number, as in "0306406152 (pbk.)".
    """
    bare = isbn(text.partition("(")[0])
    if bare is None:
        return []
    if len(bare) == 13 and not bare.startswith("978"):
        return [bare]
    start = f"978{bare[:9]}" if len(bare) == 10 else bare[3:12]
    return [bare, next(start + check for check in "0123456789X" if isbn(start + check))]
