"""Reads and replaces lists of access rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from django.db.models import QuerySet
from django.utils import timezone

from repository import moved, snapshots, validators
from repository.access import privileges as p
from repository.access import scripts, who
from repository.access.actors import Actor
from repository.access.classes import classify_all
from repository.access.entries import Entry, Scope
from repository.access.rulebook import NEW_CONDITIONS, Securable, conditions_of, lists_of
from repository.background import rewrites
from repository.errors import Invalid
from repository.models import Collection, Item, Rule, RuleCondition
from repository.models.status import ITEM_STATUSES
from repository.paging import batches
from repository.records import texts as text_records
from repository.services import locks
from repository.text import storable
from repository.transactions import writing

#: One list may have this many rules. Every worker ranks them again for each caller.
MAX_RULES = 5_000
#: This leaves room for over 2,000 uuids.
MAX_EXPRESSION_LENGTH = 100_000


@dataclass(frozen=True)
class Conditional:
    """A `RuleCondition` with its rules."""

    key: str
    name: str = ""
    kind: str = RuleCondition.Kind.SCRIPT
    script: str = ""
    path: str = ""
    entries: Sequence[Entry] = ()


@dataclass(frozen=True)
class Security:
    """All the lists of one entity, one kind or the institution.

    Only collections, singly or as a kind, have `statuses`. Only single ones have `conditionals`.
    """

    rules: Sequence[Entry] = ()
    statuses: Mapping[str, Sequence[Entry]] = field(default_factory=dict)
    conditionals: Sequence[Conditional] = ()


def of_scope(institution_id: int, scope: Scope) -> Security:
    """Return what is stored for the institution, a kind or an entity. It checks no rights."""
    lists = lists_of(institution_id)
    statuses = {s: lists.get(scope._replace(status=s), []) for s in sorted(ITEM_STATUSES)}
    return Security(
        lists.get(scope, []), {s: entries for s, entries in statuses.items() if entries}
    )


def of_collection(collection: Collection) -> Security:
    scope = Scope(collection.kind, collection.uuid)
    plain, lists = of_scope(collection.institution_id, scope), lists_of(collection.institution_id)
    conditionals = [
        Conditional(
            c.key,
            c.name,
            c.kind,
            c.script,
            c.path,
            lists.get(scope._replace(condition_id=c.pk), []),
        )
        for c in conditions_of(collection.institution_id).get(collection.pk, ())
    ]
    return Security(plain.rules, plain.statuses, conditionals)


@writing()
def set_wide(actor: Actor, kind: str, security: Security) -> None:
    """Replace the rules on every entity of a kind, or with a blank kind on the institution."""
    actor.policy.require_on(p.EDIT_SECURITY_TREE)
    store_unchecked(actor.institution.pk, Scope(kind), security)


@writing()
def set_on_collection(actor: Actor, collection_id: int, security: Security) -> None:
    collection = Collection.objects.require(institution=actor.institution, pk=collection_id)
    actor.policy.require_on(p.EDIT_COLLECTION, collection)
    locks.check(actor, collection)
    store_on_unchecked(actor.institution.pk, collection, security)


@writing()
def clear_wide(actor: Actor) -> int:
    """Remove the institution-wide and type-wide rules, and say how many there were."""
    actor.policy.require_on(p.EDIT_SECURITY_TREE)
    return Rule.objects.filter(institution=actor.institution, target="").delete()[0]


def store_on_unchecked(
    institution_id: int, entity: Securable, security: Security, *, trusted: bool = False
) -> None:
    """Replace an entity's rules, within a write that is already allowed.

    An import is `trusted`: what it brings is kept even if it cannot be read, and fails closed.
    """
    store_unchecked(institution_id, Scope(entity.kind, entity.uuid), security, trusted=trusted)
    if isinstance(entity, Collection):
        _store_conditionals(entity, security.conditionals, trusted)


def store_unchecked(
    institution_id: int, scope: Scope, security: Security, *, trusted: bool = False
) -> None:
    if unknown := set(security.statuses) - ITEM_STATUSES:
        raise Invalid(f"'{min(unknown)}' is not a status.")
    _store_list(institution_id, scope, security.rules, trusted)
    for status in ITEM_STATUSES if scope.kind == Collection.kind else ():
        entries = security.statuses.get(status, ())
        _store_list(institution_id, scope._replace(status=status), entries, trusted)


def delete_unchecked(institution_id: int, entity: Securable) -> None:
    """Remove the rules of an entity that is being deleted."""
    own = Rule.objects.filter(institution_id=institution_id, kind=entity.kind, target=entity.uuid)
    own.delete()


def checked(
    scope: Scope, entries: Sequence[Entry], stored: Sequence[Entry] = (), *, named: bool = True
) -> list[Entry]:
    """Validate the entries, and return them as they are to be stored. Unchanged ones pass."""
    if len(entries) > max(MAX_RULES, len(stored)):
        raise Invalid(f"A list may have at most {MAX_RULES:,} rules.")
    kept = {entry._replace(archive_only=False): entry for entry in stored}
    picks_items = bool(scope.status or scope.condition_id)
    allowed = p.settable(scope.kind, single=bool(scope.target), items_only=picks_items)
    result = []
    for sent in entries:
        privilege = p.ALIASES.get(sent.privilege, sent.privilege)
        # On a single entity, `override` means something only for the items in it.
        overrides = sent.override and (not scope.target or privilege in p.ON_ITEMS)
        entry = sent._replace(privilege=privilege, who=storable(sent.who), override=overrides)
        if entry not in kept and entry not in stored:
            if privilege not in allowed and not (scope == Scope() and p.is_well_formed(privilege)):
                raise Invalid(f"The privilege '{privilege}' cannot be set here.")
            if named:
                check_expression(entry.who)
        result.append(kept.get(entry, entry))
    return result


def check_expression(expression: str) -> None:
    """Raise Invalid unless a write may store this `who`."""
    if len(expression) > MAX_EXPRESSION_LENGTH:
        raise Invalid(f"An expression may have at most {MAX_EXPRESSION_LENGTH:,} characters.")
    who.parse(expression)


def reclassify(items: QuerySet[Item]) -> None:
    """Recompute the access classes of these items. Nothing else about them changes."""
    for batch in batches(items):
        rows = Item.objects.filter(pk__in=batch)
        if rows and rewrites.catch_up(rows[0].institution_id, rows):
            rows = rows.all()
        texts = text_records.of_items(batch, with_hidden=True)
        moves: dict[int, list[int]] = {}
        before = {item: item.access_class_id for item in rows}
        classify_all([(item, texts[item.pk].copy) for item in before])
        for item, class_id in before.items():
            if item.access_class_id != class_id:
                moves.setdefault(item.access_class_id, []).append(item.pk)
        for class_id, item_ids in moves.items():
            Item.objects.filter(pk__in=item_ids).update(access_class_id=class_id)


def _store_list(
    institution_id: int, scope: Scope, entries: Sequence[Entry], trusted: bool, named: bool = True
) -> None:
    stored = lists_of(institution_id).get(scope, [])
    entries = list(entries) if trusted else checked(scope, entries, stored, named=named)
    if entries != stored:
        place = {"institution_id": institution_id, **scope._asdict()}
        Rule.objects.filter(**place).delete()
        Rule.objects.bulk_create(
            Rule(**place, **entry._asdict(), position=position)
            for position, entry in enumerate(entries)
        )
        snapshots.touch(Rule)


def _store_conditionals(
    collection: Collection, conditionals: Sequence[Conditional], trusted: bool
) -> None:
    existing = list(collection.conditions.all())
    if not trusted:
        had = {each.name for each in existing}
        validators.require_short((each.name for each in conditionals), had)
    tests = [(each.kind, each.script, each.path) for each in conditionals]
    same_tests = tests == [(each.kind, each.script, each.path) for each in existing]
    known_scripts = {each.script for each in existing}
    if not same_tests:
        collection.conditions.all().delete()
        existing = [RuleCondition(collection=collection) for _ in conditionals]
    for condition, wanted in zip(existing, conditionals, strict=True):
        is_script = wanted.kind == RuleCondition.Kind.SCRIPT
        if is_script and not trusted and wanted.script not in known_scripts:
            scripts.validate(wanted.script)
        for name in ("key", "name", "kind", "script", "path"):
            setattr(condition, name, getattr(wanted, name))
        condition.save()
        scope = Scope(collection.kind, collection.uuid, condition_id=condition.pk)
        _store_list(collection.institution_id, scope, wanted.entries, trusted, named=is_script)
    if not same_tests:
        _apply_conditions.start(collection.institution_id, collection.items.all(), collection.pk)


@rewrites.step(NEW_CONDITIONS)
def _apply_conditions(items: QuerySet[Item], collection_id: int) -> None:
    """Judge items by new conditions. Until all are judged, the rulebook assumes the worst."""
    before = set(items.filter(was_public=True).values_list("pk", "access_class"))
    reclassify(items)
    ids = [pk for pk, _ in before.difference(items.values_list("pk", "access_class"))]
    Item.objects.filter(pk__in=ids).update(modified=timezone.now())  # Harvesters must look again.


moved.forward(__name__)
