"""Validates the settings that decide how an institution's public pages look."""

import re
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError

#: WCAG 2.2 asks for this ratio between text and its background, at level AA.
MINIMUM_CONTRAST = 4.5

_COLOUR = re.compile(r"#[0-9a-f]{6}", re.IGNORECASE)
_HOST = re.compile(r"[a-z0-9]([a-z0-9.-]*[a-z0-9])?(:[0-9]{1,5})?")
_MENU_URL = re.compile(r"(https?://|mailto:|tel:)\S+|[^\s:/?#]*([/?#]\S*)?", re.IGNORECASE)


def contrast_with_white(colour: str) -> float:
    """Return WCAG's contrast ratio between white and a colour such as `#16404d`."""
    red, green, blue = (
        part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4
        for part in (byte / 255 for byte in bytes.fromhex(colour[1:]))
    )
    return float(1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05))


def validate_colour(colour: str) -> None:
    if not _COLOUR.fullmatch(colour):
        raise ValidationError("Write the colour as # and six hexadecimal digits, such as #16404d.")
    if (contrast := contrast_with_white(colour)) < MINIMUM_CONTRAST:
        raise ValidationError(
            f"White text would be hard to read on {colour}: the contrast is {contrast:.2f} to 1,"
            f" and it must be at least {MINIMUM_CONTRAST}. Choose a darker colour."
        )


def validate_hosts(hosts: Any) -> None:
    if not isinstance(hosts, list):
        raise ValidationError("The hosts must be a list.")
    for host in hosts:
        if not (isinstance(host, str) and _HOST.fullmatch(host)):
            raise ValidationError(f"“{host}” is not a host name, such as video.example.org.")


def validate_menu(menu: Any) -> None:
    """Check that the menu is a list of `{"label": …, "url": …}`, and that each URL is a link."""
    if not isinstance(menu, list):
        raise ValidationError("The menu must be a list.")
    for link in menu:
        match link:
            case {"label": str(label), "url": str(url)} if label and url:
                if not _is_link(url):
                    raise ValidationError(f"“{url}” is neither a web address nor a path.")
            case _:
                raise ValidationError("Each link needs a label and an address.")


def _is_link(url: str) -> bool:
    try:
        urlsplit(url)
    except ValueError:
        return False
    return bool(_MENU_URL.fullmatch(url))
