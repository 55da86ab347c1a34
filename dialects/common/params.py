"""These functions read values from URLs and headers, which may contain anything."""

import re
from base64 import b64decode

from rest_framework.request import Request

from repository.text import decoded

#: No id is this large, and both databases can compare and offset by it.
HUGE = 2**62


def integer(value: object) -> int | None:
    """Parse an integer in ASCII digits and clamp it to ±HUGE. Return None for anything else."""
    match = re.fullmatch(r"\s*([+-]?)([0-9]+)\s*", str(value))
    if match is None:
        return None
    magnitude = min(int(match[2].lstrip("0")[:20] or 0), HUGE)
    return -magnitude if match[1] == "-" else magnitude


def header(request: Request, name: str) -> str | None:
    """Return a header's value. WSGI decodes it as Latin-1, though most clients send UTF-8."""
    value: str | None = request.META.get(f"HTTP_{name.upper().replace('-', '_')}")
    return value and decoded(value.encode("latin-1", errors="replace"))


def basic_credentials(request: Request) -> tuple[str, str] | None:
    """Return the HTTP Basic name and password. Both are blank if they cannot be decoded."""
    scheme, _, encoded = (header(request, "Authorization") or "").partition(" ")
    if scheme.lower() != "basic":
        return None
    try:
        name, _, password = decoded(b64decode(encoded)).partition(":")
    except ValueError:
        return "", ""
    return name, password
