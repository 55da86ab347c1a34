"""The layouts of a block, and their options, under the names that Omeka stores."""

from typing import NamedTuple

LAYOUTS = {
    "text": "Text",
    "file-text": "Files with text",
    "file": "Files",
    "gallery": "Gallery",
    "carousel": "Carousel",
}
CAROUSEL_TITLE = "carousel-title"


class Option(NamedTuple):
    label: str
    #: This gives each value its label. The first is the default.
    choices: dict[str, str]


_SIDES = {"left": "Left", "right": "Right"}
_SQUARE = {"square_thumbnail": "Small and square"}
_SIZES = {"fullsize": "Large", "thumbnail": "Small", **_SQUARE}

OPTIONS = {
    "file-position": Option("Position of the files", {**_SIDES, "center": "Centre"}),
    "file-size": Option("Size of the files", _SIZES),
    "captions-position": Option("Position of captions", {"center": "Centre", **_SIDES}),
    "showcase-position": Option("Show the first file large", {"none": "No", **_SIDES}),
    "gallery-position": Option("Position of the gallery", _SIDES),
    "gallery-file-size": Option("Size in the gallery", _SQUARE | _SIZES),
    "per-slide": Option("Files in view at once", {number: number for number in "12345"}),
}


def as_identifier(name: str) -> str:
    return name.replace("-", "_")


def chosen(stored: object) -> dict[str, str]:
    """Return every option by its identifier. A missing or unknown value gives the default."""
    given = stored if isinstance(stored, dict) else {}
    values = {CAROUSEL_TITLE: str(given.get(CAROUSEL_TITLE) or "")}
    for name, option in OPTIONS.items():
        value = str(given.get(name))
        values[name] = value if value in option.choices else next(iter(option.choices))
    return {as_identifier(name): value for name, value in values.items()}
