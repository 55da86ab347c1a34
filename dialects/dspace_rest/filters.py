"""This module chooses what the lists and the two searches hold."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from django.db.models import Count, Q
from django.http import QueryDict

from dialects.dspace_rest import ids
from dialects.dspace_rest.profiles import Profile
from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.policy import Policy
from repository.access.privileges import DISCOVER_ITEM, VIEW_ITEM
from repository.db.sql import Ids
from repository.errors import Invalid, NotFound
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Collection, Community, Item, Status
from repository.models.files import BitstreamQuerySet
from repository.models.items import ItemQuerySet
from repository.models.status import PUBLISHED
from repository.records import items as item_records
from repository.search.fields import FieldSelector, ValueTest, with_field

ANY = "*"
MOST_CONDITIONS = 100

_LISTED = PUBLISHED | {Status.SUSPENDED}

#: Each test of a value has an operator for "some value passes", and one for "none does".
_TESTS = {
    ("exists", "doesnt_exist"): ValueTest.EXISTS,
    ("equals", "not_equals"): ValueTest.EQUALS,
    ("contains", "doesnt_contain"): ValueTest.CONTAINS,
    ("like", "not_like"): ValueTest.LIKE,
}
OPERATORS = {name: (test, name == pair[0]) for pair, test in _TESTS.items() for name in pair}


class Facts(NamedTuple):
    is_withdrawn: bool
    is_discoverable: bool
    originals: int


ITEM_FILTERS: dict[str, Callable[[Facts], bool]] = {
    "is_item": lambda item: True,
    "all_filters": lambda item: True,
    "is_withdrawn": lambda item: item.is_withdrawn,
    "is_not_withdrawn": lambda item: not item.is_withdrawn,
    "is_discoverable": lambda item: item.is_discoverable,
    "is_not_discoverable": lambda item: not item.is_discoverable,
    "has_no_originals": lambda item: item.originals == 0,
    "has_one_original": lambda item: item.originals == 1,
    "has_multiple_originals": lambda item: item.originals > 1,
}


class Condition(NamedTuple):
    field: str
    operator: str
    value: str


def archived_items(actor: Actor) -> ItemQuerySet:
    return Item.objects.listed_to(actor, PUBLISHED)


def listed_items(actor: Actor) -> ItemQuerySet:
    """Return the archived items, and the withdrawn ones that the caller may read."""
    return Item.objects.listed_to(actor, _LISTED)


def listed_files(actor: Actor) -> BitstreamQuerySet:
    """Return the logos and the listed items' files that the caller may download."""
    policy, files = actor.policy, Bitstream.objects.filter(institution=actor.institution)
    bundled = Q(item__current=True, bundle__isnull=False) & policy.listed_items(_LISTED, "item")
    shown = Q(pk__in=Collection.objects.visible_to(actor).values("logo")) | Q(
        pk__in=Community.objects.filter(institution=actor.institution).values("logo")
    )
    logos = Ids(logo.pk for logo in files.filter(shown) if policy.passes_gate(logo))
    closed = Ids(derived_files.closed_among(actor, files.filter(bundled)))
    return files.filter((bundled & policy.downloads()) | Q(pk__among=logos)).exclude(
        pk__among=closed
    )


def with_value(actor: Actor, profile: Profile, key: str, value: str, language: str) -> ItemQuerySet:
    """Return the archived items that have exactly this value in exactly this field."""
    if key.count(".") not in (1, 2):
        raise NotFound("A key is schema.element or schema.element.qualifier.")
    field = _field_named(actor, key)
    if field is None:
        return Item.objects.none()
    if not profile.is_six:
        field = field._replace(language=language)
    test = ValueTest.EXISTS if profile.is_six and value == ANY else ValueTest.EQUALS
    return archived_items(actor).filter(with_field(actor, field, test, value))


def conditions_of(query: QueryDict) -> list[Condition]:
    defaults = {"query_field[]": "dc.title", "query_op[]": "exists", "query_val[]": ""}
    columns = (query.getlist(name, [default]) for name, default in defaults.items())
    conditions = [Condition(*row) for row in zip(*columns, strict=False)]
    if len(conditions) > MOST_CONDITIONS:
        raise Invalid(f"A query may have at most {MOST_CONDITIONS} conditions.")
    if any(each.operator not in OPERATORS for each in conditions):
        raise Invalid(f"query_op[] must be one of {', '.join(OPERATORS)}.")
    return conditions


def matching(actor: Actor, conditions: Sequence[Condition], owners: Sequence[str]) -> ItemQuerySet:
    """Return the listed items that meet all conditions, and that any of the `owners` owns."""
    items = listed_items(actor)
    for name, operator, text in conditions:
        test, is_positive = OPERATORS[operator]
        if field := _field_pattern(actor, name):
            passes = with_field(actor, field, test, text)
            items = items.filter(passes if is_positive else ~passes)
        elif is_positive:
            items = items.none()
    if wanted := {each.lower() for each in owners if ids.is_uuid(each)}:
        visible = Collection.objects.visible_to(actor).values_list("pk", "uuid")
        chosen = Ids(pk for pk, uuid in visible if ids.public_uuid(uuid).lower() in wanted)
        items = items.filter(collection__among=chosen)
    return items


def thinned(actor: Actor, keys: list[int], names: str) -> list[int]:
    """Keep those of a page's items that pass all the filters in a comma-separated list."""
    wanted = {name.strip() for name in names.split(",")} - {""}
    if not wanted <= ITEM_FILTERS.keys():
        raise Invalid(f"filters must be among {', '.join(ITEM_FILTERS)}.")
    if not wanted:
        return keys
    content = Bitstream.objects.filter(item__among=Ids(keys), is_content=True)
    counts = dict(content.downloadable_by(actor).values_list("item").annotate(Count("pk")))
    guest, passing = actor.public.policy, []
    for item in item_records.load(keys):
        is_discoverable = _is_discoverable(guest, item)
        facts = Facts(item.status == Status.SUSPENDED, is_discoverable, counts.get(item.id, 0))
        if all(ITEM_FILTERS[name](facts) for name in wanted):
            passing.append(item.id)
    return passing


def _is_discoverable(guest: Policy, item: item_records.ItemRecord) -> bool:
    """Tell whether the item is listed for its readers, whatever its state and whoever they are."""
    facts = guest.book.facts_by_class[item.access_class_id]._replace(status=Status.LIVE)
    finding, viewing = (
        guest.evaluator.on_item(each, facts, False) for each in (DISCOVER_ITEM, VIEW_ITEM)
    )
    if finding.granted or viewing.granted:
        return finding.granted
    # An audience closes both to the same people. A further rule hides the item from them too.
    hiding, closing = (
        {rule.who for rule in facts.rules if rule.privilege == each and not rule.granted}
        for each in (DISCOVER_ITEM, VIEW_ITEM)
    )
    return hiding <= closing


def _field_named(actor: Actor, key: str) -> FieldSelector | None:
    schema, element, qualifier = (*key.split(".", 2), "", "")[:3]
    known = vocabulary_of(actor.institution.pk).field(schema, element)
    return FieldSelector(known.id, qualifier) if known else None


def _field_pattern(actor: Actor, pattern: str) -> FieldSelector | None:
    if pattern == ANY:
        return FieldSelector()
    field = _field_named(actor, pattern)
    return field._replace(qualifier=None) if field and field.qualifier == ANY else field
