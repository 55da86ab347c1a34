"""This module reads the query parameters that filter lists and set the depth of objects."""

import re
from datetime import UTC, datetime, timedelta

from django import forms
from django.db.models import QuerySet
from django.http import QueryDict
from django_filters import Filter, FilterSet

from repository.errors import Invalid
from repository.models import Item, User
from repository.models.items import DATESTAMP
from repository.text import caseless

#: Each value of `detail` sets how many levels of links are expanded to whole objects.
DEPTHS = {"minimum": 0, "standard": 1, "extended": 2}

DATE_PATTERN = "[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?"


def flag(query: QueryDict, name: str, *, default: bool = False) -> bool:
    return {"true": True, "false": False}.get(query.get(name, "").lower(), default)


def depth_of(query: QueryDict) -> int:
    return DEPTHS.get(query.get("detail", "").lower(), DEPTHS["standard"])


class _Start(forms.Field):
    def to_python(self, value: str | None) -> datetime | None:
        if not value:
            return None
        try:
            if re.fullmatch(DATE_PATTERN, value):
                return datetime.fromisoformat(value).replace(tzinfo=UTC)
        except ValueError:
            raise forms.ValidationError("there is no such date.") from None
        raise forms.ValidationError("a date is YYYY-MM-DD or YYYY-MM-DDThh:mm:ssZ.")


class _End(_Start):
    def to_python(self, value: str | None) -> datetime | None:
        """Parse the end of a period.

        A time covers its whole second, but a day only its midnight.
        """
        start = super().to_python(value)
        span = timedelta(seconds=1) if "T" in (value or "") else timedelta(milliseconds=1)
        return start and start + (span - timedelta.resolution)


class _From(Filter):
    field_class = _Start


class _Until(Filter):
    field_class = _End


class PeriodFilter(FilterSet):
    startdate = _From("datestamp", "gte")
    enddate = _Until("datestamp", "lte")


def within_period(items: QuerySet[Item], query: QueryDict) -> QuerySet[Item]:
    period = PeriodFilter(query, items.alias(datestamp=DATESTAMP))
    if not period.is_valid():
        raise Invalid(
            " ".join(f"{name}: {messages[0]}" for name, messages in period.errors.items())
        )
    found: QuerySet[Item] = period.qs
    return found


def users_matching(users: QuerySet[User], text: str) -> list[int]:
    """Return the DSpace ids of the users whose name or email contains a text, in any case.

    It is compared here, since SQLite knows the case of ASCII letters only.
    """
    rows = users.values_list("dspace_id", "first_name", "last_name", "username", "email")
    needle = caseless(text)
    return [
        dspace_id
        for dspace_id, first, last, *others in rows.iterator()
        if any(needle in caseless(name) for name in (f"{first} {last}", *others))
    ]
