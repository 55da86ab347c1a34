import pytest

from repository import search
from repository.models import Item


@pytest.fixture
def titles(operator):
    """The titles of the items that pass a filter, in alphabetical order."""
    return lambda condition: sorted(
        item.title for item in Item.objects.visible_to(operator).filter(condition)
    )


@pytest.fixture
def find(guest):
    """The titles that a query finds, best first."""

    def find(text, actor=guest, parse=search.parse_strict, **options):
        query = parse(text)
        found = Item.objects.visible_to(actor).filter(search.matching(query, actor, **options))
        ranked = found.annotate(relevance=search.relevance(query)).order_by("-relevance", "pk")
        return [item.title for item in ranked]

    return find
