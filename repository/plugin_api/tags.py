"""Lets the records of plugins share the institution's tags with items."""

from collections.abc import Iterable

from django.db.models import QuerySet

from repository.models import Institution, Tag
from repository.services.content import tags
from repository.text import caseless
from repository.transactions import writing

__all__ = ["ensure_tags", "tag_named"]


@writing()
def ensure_tags(institution: Institution, names: Iterable[str]) -> list[Tag]:
    """Return the tags with these names, creating those that are new."""
    ids = tags.ensure_unchecked(institution, names).values()
    return list(Tag.objects.filter(pk__in=ids).order_by("name_key"))


def tag_named(institution: Institution, name: str) -> QuerySet[Tag]:
    """Select the tag with this name, in any letter case, for use in a filter."""
    return Tag.objects.filter(institution=institution, name_key=caseless(name.strip()))
