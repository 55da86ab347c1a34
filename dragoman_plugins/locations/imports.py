"""Imports locations from Geolocation's table, and from its API."""

import math

from dragoman_plugins.locations.models import Location
from repository.errors import Invalid
from repository.plugin_api.imports import Importer, LeftBehind, Row


def location(row: Row, importer: Importer) -> None:
    item = importer.item(row.id("item_id") or row.id("item"))
    if item is None:
        raise LeftBehind("its item is not here")
    importer.save(
        Location,
        row.id(),
        item=item,
        latitude=_degrees(row, "latitude"),
        # Omeka stores a longitude beyond 180 if its map was dragged round the world.
        longitude=math.remainder(_degrees(row, "longitude"), 360),
        zoom_level=row.number("zoom_level"),
        map_type=row.text("map_type"),
        address=row.text("address"),
    )


def _degrees(row: Row, name: str) -> float:
    try:
        degrees = float(row.text(name))
    except ValueError:
        degrees = math.nan
    if not math.isfinite(degrees):
        raise Invalid(f"Its {name} is not a number.")
    return degrees
