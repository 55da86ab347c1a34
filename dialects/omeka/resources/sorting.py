"""Items and collections share these sort keys."""

from django.db.models import Case, F, IntegerField, OuterRef, Q, Subquery, When
from django.db.models.functions import Cast, Left

from dialects.omeka import rows
from dialects.omeka.resources.base import SortKey
from repository.metadata.vocabulary import ElementInfo, Vocabulary
from repository.models import ElementText
from repository.text import SORT_KEY_BYTES

SORT_FIELDS: dict[str, SortKey] = {
    "added": F("created").asc(),
    "modified": F("modified").asc(),
    "featured": "featured",
    "owner_id": rows.owner_omeka_id(),
}


def by_condition(condition: Q) -> SortKey:
    # Without the cast, a condition that nothing can meet would be read as a column number.
    return Cast(Case(When(condition, then=1), default=0), IntegerField())


def find_element(field: str, vocabulary: Vocabulary) -> ElementInfo | None:
    """Find the element that a `sort_field` such as `Dublin Core,Title` names, matching case."""
    elements = vocabulary.elements.values()
    return next((each for each in elements if field == f"{each.set.name},{each.name}"), None)


def by_first_text(record: str, element: ElementInfo) -> SortKey:
    """Order items or collections by an element. Those without a value come last."""
    texts = ElementText.objects.filter(**{record: OuterRef("pk")}, element=element.id, hidden=False)
    first = texts.order_by("position").values(key=Left("folded", SORT_KEY_BYTES))[:1]
    return Subquery(first).asc(nulls_last=True)
