"""Recognises the many ways in which records name a language."""

import re
from functools import cache

from babel import Locale
from babel.core import get_global

_CODE = re.compile(r"([a-z]{2,3})(?:[-_]([a-z]{2}))?", re.IGNORECASE)
_ENGLISH_NAMES = Locale("en").languages


def language_tag(code: str) -> str:
    """Return the tag that HTML uses for a code such as `fre` or `en_US`, or a blank if unknown."""
    if not (match := _CODE.fullmatch(code.strip())):
        return ""
    language = match[1].lower()
    if language not in _ENGLISH_NAMES or len(language) == 3:
        language = get_global("language_aliases").get(language, language).partition("_")[0]
    if language not in _ENGLISH_NAMES:
        return ""
    return f"{language}-{match[2].upper()}" if match[2] else language


def language_code(text: str) -> str:
    """Return a language's short code, such as `fr` for `fre` or `French`. Other text stays."""
    tag = language_tag(text) or _codes_by_name().get(text.strip().lower(), "")
    return re.split("[-_]", tag)[0] or text


@cache
def _codes_by_name() -> dict[str, str]:
    return {name.lower(): code for code, name in _ENGLISH_NAMES.items()}
