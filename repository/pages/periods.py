"""Reads a period such as `2012-06..2013`, and finds the items that have a date within it."""

import re
from calendar import monthrange
from datetime import UTC, date, datetime, time, tzinfo
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

from django.db.models import Q
from django.db.models.lookups import Range
from django.utils.translation import gettext as _

from repository.errors import Invalid
from repository.models.items import ACCESSIONED

_DATE = re.compile(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?")
#: An open end stands for one of these years, which are safe in every time zone.
_EARLIEST, _LATEST = "0002", "9998"


class Period(NamedTuple):
    """The days from `first` to `last`, both included."""

    first: date
    last: date

    @classmethod
    def parse(cls, value: str) -> Self:
        """Take a year, a month or a day, or a range of them from which one end may be missing."""
        first, dots, last = value.partition("..")
        try:
            start, end = first or _EARLIEST, (last if dots else first) or _LATEST
            period = cls(_span(start)[0], _span(end)[1])
        except ValueError:
            raise Invalid(_("Give each date in the form 1984, 1984-06 or 1984-06-05.")) from None
        if period.first > period.last:
            raise Invalid(_("The first date must not be after the last."))
        return period

    def issued(self) -> Q:
        """A date that lacks its month or day counts as the start of its year or month."""
        first, last = self
        day = 0 if first.day == 1 else first.day
        start = 0 if (first.month, day) == (1, 0) else 100 * first.month + day
        return (
            Q(year__range=(first.year, last.year))
            & ~Q(year=first.year, month_day__lt=start)
            & ~Q(year=last.year, month_day__gt=100 * last.month + last.day)
        )

    def accessioned(self) -> Q:
        return Q(Range(ACCESSIONED, self._moments(UTC)))

    def modified(self, zone: ZoneInfo) -> Q:
        return Q(edited__range=self._moments(zone))

    def _moments(self, zone: tzinfo) -> tuple[datetime, datetime]:
        start = datetime.combine(self.first, time.min, zone)
        return start, datetime.combine(self.last, time.max, zone)


def _span(text: str) -> tuple[date, date]:
    """Return the first and last days of a year, a month or a day. Raises ValueError."""
    match = _DATE.fullmatch(text)
    if not match or not _EARLIEST <= match[1] <= _LATEST:
        raise ValueError(text)
    year, month, day = int(match[1]), match[2], match[3]
    first, last_month = date(year, int(month or 1), int(day or 1)), int(month or 12)
    return first, date(year, last_month, int(day or monthrange(year, last_month)[1]))
