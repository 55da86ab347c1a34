"""Recognises standard numbers, such as ISBNs, among an item's identifiers."""

import re

_LABEL = re.compile(r"^\s*(?:urn:isbn:|isbn:?)", re.IGNORECASE)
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
