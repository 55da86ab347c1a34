"""Defines the location of an item, and the server that draws an institution's maps."""

import re
from collections.abc import Iterator
from typing import Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.utils.html import escape

from repository.models import Item
from repository.plugin_api.models import Actor, PluginRecord, Searchable

_TILE_URL = re.compile(
    r"\A(?P<origin>https?://(?:\{s\}\.)?[a-z0-9]+(?:[.-]+[a-z0-9]+)*(?::[0-9]{1,5})?)"
    r"(?=.*\{z\})(?=.*\{x\})(?=.*\{-?y\})/(?:[^\s{}]|\{(?:[zxyr]|-y)\})*\Z"
)


def validate_latitude(degrees: float) -> None:
    # Unlike Django's validators, a chained comparison also refuses NaN.
    if not -90 <= degrees <= 90:
        raise ValidationError("A latitude is between -90 and 90.")


def validate_longitude(degrees: float) -> None:
    if not -180 <= degrees <= 180:
        raise ValidationError("A longitude is between -180 and 180.")


class LocationQuerySet(models.QuerySet["Location"]):
    def shown_to(self, actor: Actor) -> Self:
        """A location is as visible as its item."""
        return self.filter(item__in=Item.objects.shown_to(actor))

    def listed_to(self, actor: Actor) -> Self:
        """An item that opens only by its id is in no list, and neither is its location."""
        return self.filter(item__in=Item.objects.listed_to(actor))


class Location(Searchable, PluginRecord):
    item = models.OneToOneField(
        Item, models.CASCADE, related_name="+", limit_choices_to={"current": True}
    )
    latitude = models.FloatField(validators=[validate_latitude], help_text="South is negative.")
    longitude = models.FloatField(validators=[validate_longitude], help_text="West is negative.")
    zoom_level = models.PositiveSmallIntegerField(
        default=12,
        validators=[MaxValueValidator(30)],
        help_text="0 shows the world, 12 a town, and 18 a building.",
    )
    #: Only the API shows this. Omeka used it for Google's maps.
    map_type = models.CharField(max_length=255, blank=True)
    address = models.TextField(blank=True)

    objects = LocationQuerySet.as_manager()

    class Meta(PluginRecord.Meta):
        pass

    def __str__(self) -> str:
        return self.address or self.coordinates

    @property
    def coordinates(self) -> str:
        return f"{self.latitude:.5f}, {self.longitude:.5f}"

    def searched_html(self) -> Iterator[str]:
        yield escape(self.address)


class TileServer(models.Model):
    """Without one, the maps have no background, and browsers call no other host."""

    institution = models.OneToOneField(
        "repository.Institution", models.CASCADE, related_name="+", editable=False
    )
    url = models.CharField(
        "address",
        max_length=1000,
        validators=[RegexValidator(_TILE_URL, "Give a web address with {z}, {x} and {y} in it.")],
        help_text="Such as https://tiles.example.org/{z}/{x}/{y}.png. Visitors can read it.",
    )
    attribution = models.CharField(
        max_length=255, blank=True, help_text="The credit that its terms require, as plain text."
    )

    def __str__(self) -> str:
        return self.url

    @property
    def origin(self) -> str:
        """Return the scheme and the host, as a content security policy names them."""
        match = _TILE_URL.match(self.url)
        return match["origin"].replace("{s}", "*") if match else "'self'"
