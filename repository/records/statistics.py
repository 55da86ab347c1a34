"""Sums the views and downloads of a set of items, by month and by item."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from repository.models import Institution, Item
from repository.models.statistics import MonthlyCount


class Total(NamedTuple):
    #: This is a month, a collection's name or an item's uuid.
    key: Any
    views: int
    downloads: int


def months_between(first: date, last: date) -> int:
    return (last.year - first.year) * 12 + last.month - first.month


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


@dataclass(frozen=True)
class Statistics:
    """The counts of `items` from the month `first` to the month `last`, both included."""

    institution: Institution
    #: The caller has narrowed these to what the reader of the figures may see.
    items: QuerySet[Item]
    first: date = date.min
    last: date = date.max

    def total(self) -> Total:
        sums = self._counts().aggregate(v=Sum("views", default=0), d=Sum("downloads", default=0))
        return Total(None, sums["v"], sums["d"])

    def by_month(self) -> list[Total]:
        """Return every month in order, including those in which nothing was read."""
        found = {total.key: total for total in self._totals("month")}
        span = months_between(self.first, self.last)
        months = (add_months(self.first, count) for count in range(span + 1))
        return [found.get(month, Total(month, 0, 0)) for month in months]

    def by_item(self, limit: int | None = None) -> list[Total]:
        return self._totals("item_uuid", limit)

    def _counts(self) -> QuerySet[MonthlyCount]:
        return MonthlyCount.objects.filter(
            institution=self.institution,
            item_uuid__in=self.items.order_by().values("uuid"),
            month__range=(self.first, self.last),
        )

    def _totals(self, column: str, limit: int | None = None) -> list[Total]:
        """Return the sums for each value of the column, with the most viewed first."""
        sums = self._counts().values(column).annotate(v=Sum("views"), d=Sum("downloads"))
        rows = sums.order_by("-v", "-d", column).values_list(column, "v", "d")[:limit]
        return list(map(Total._make, rows))
