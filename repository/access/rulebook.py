"""Holds an institution's rules in memory, and ranks them in the order in which they apply."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from repository.access import privileges, who
from repository.access.entries import Entry, Scope, exemption
from repository.access.facts import AccessFacts
from repository.background import rewrites
from repository.db.sql import Ids
from repository.models import AccessClass, Collection, FileGate, Role, Rule, RuleCondition
from repository.mounts import mount_table
from repository.snapshots import snapshot
from repository.structure import Structure, structure_of

#: This names the step that judges a collection's items by its new conditions.
NEW_CONDITIONS = "rules.new_conditions"


class Level(NamedTuple):
    """A level of rules. A rule's priority is +weight with `override`, else -weight."""

    name: str
    weight: int


INSTITUTION = Level("the institution", 1900)
STATUS_EVERYWHERE = Level("this status in all collections", 1500)
ALL_OF_KIND = Level("all collections", 1425)
COLLECTION = Level("the collection", 1400)
STATUS_IN_COLLECTION = Level("this status in the collection", 1300)
METADATA = Level("the items that a condition of the collection picks", 1200)
DYNAMIC = Level("the people whom the collection’s items name", 1190)
OWN = Level("its own rules", 0)


class Ranked(NamedTuple):
    """A rule with its rank. Of the rules that match a caller, the greatest `rank` decides."""

    rank: tuple[int, int, bool]
    level: Level
    entry: Entry


class Securable(Protocol):
    """The attributes that rules need from an entity or a topic."""

    @property
    def kind(self) -> str: ...
    @property
    def uuid(self) -> str: ...
    @property
    def owner(self) -> str: ...
    @property
    def from_archive(self) -> bool: ...
    @property
    def after_archive(self) -> bool: ...


def _rank(level: Level, entries: Sequence[Entry], privilege: str) -> Iterator[Ranked]:
    """Rank a list's rules. Within a level, the one furthest from the end wins, then a revoke."""
    for position, entry in enumerate(entries):
        if entry.privilege == privilege:
            priority = level.weight if entry.override else -level.weight
            yield Ranked((priority, len(entries) - position, not entry.granted), level, entry)


def _exempting(rule: Ranked) -> Ranked:
    whom = rule.entry.who.replace(who.EXEMPT, who.EVERYONE)
    return rule._replace(entry=rule.entry._replace(who=whom))


def _is_under_archive(*subjects: Securable | AccessFacts) -> bool:
    """Tell whether an archive's wide rules apply. They spare older and unrelated content."""
    return any(each.from_archive or each.after_archive for each in subjects)


def _at_worst(facts: AccessFacts, conditions: list[RuleCondition]) -> AccessFacts:
    """Assume that every condition holds, for an item that only their revokes are to cover."""
    scripts = [each.pk for each in conditions if each.kind == RuleCondition.Kind.SCRIPT]
    return facts._replace(
        scripts=tuple((pk, False) for pk in scripts),
        named=tuple((each.pk, who.EVERYONE) for each in conditions if each.pk not in scripts),
    )


def _in_order(rules: Iterable[Ranked], under_archive: bool) -> list[Ranked]:
    covering = (rule for rule in rules if under_archive or not rule.entry.archive_only)
    return sorted(covering, key=lambda rule: rule.rank, reverse=True)


@snapshot(Rule)
def lists_of(institution_id: int) -> dict[Scope, list[Entry]]:
    lists = defaultdict(list)
    rules = Rule.objects.filter(institution_id=institution_id)
    for row in rules.values_list(*Scope._fields, *Entry._fields):
        scope, entry = Scope._make(row[: len(Scope._fields)]), row[len(Scope._fields) :]
        lists[scope].append(Entry._make(entry))
    return dict(lists)


@snapshot(RuleCondition)
def conditions_of(institution_id: int) -> dict[int, list[RuleCondition]]:
    """Return the conditions of each collection that has any."""
    conditions = defaultdict(list)
    for condition in RuleCondition.objects.filter(collection__institution_id=institution_id):
        conditions[condition.collection_id].append(condition)
    return dict(conditions)


#: This caches facts by digest, whose meaning never changes. So a new class costs one row to read.
_facts_by_digest: dict[str, AccessFacts] = {}


@snapshot(AccessClass)
def access_facts_of(institution_id: int) -> dict[int, AccessFacts]:
    classes = AccessClass.objects.filter(institution_id=institution_id).order_by("id")
    digests = dict(classes.values_list("id", "digest"))
    unread = classes.filter(
        pk__among=Ids(pk for pk, d in digests.items() if d not in _facts_by_digest)
    )
    for digest, value in unread.values_list("digest", "value"):
        _facts_by_digest[digest] = AccessFacts.load(value)
    return {
        pk: _facts_by_digest[digest] for pk, digest in digests.items() if digest in _facts_by_digest
    }


@snapshot(FileGate)
def gates_of(institution_id: int) -> dict[int, list[Entry]]:
    gates = FileGate.objects.filter(institution_id=institution_id).order_by("id")
    return {pk: list(map(Entry.load, value)) for pk, value in gates.values_list("id", "value")}


class Rulebook:
    """A snapshot of all that access depends on in one institution, from `rulebook_of`."""

    def __init__(self, institution_id: int) -> None:
        self.institution_id = institution_id
        self.facts_by_class = access_facts_of(institution_id)
        self.gates = gates_of(institution_id)
        self.structure: Structure = structure_of(institution_id)
        self.lists = lists_of(institution_id)
        #: These collections have conditions by which some of their items have not been judged yet.
        self.unjudged = {
            each.arguments[0]: conditions_of(institution_id).get(each.arguments[0], [])
            for each in rewrites.unfinished(institution_id)
            if each.step == NEW_CONDITIONS
        }
        roles = Role.objects.filter(institution_id=institution_id)
        self.roles = dict(roles.values_list("uuid", "expression"))

        own = (facts.rules for facts in self.facts_by_class.values())
        self.entries = {e for es in (*self.lists.values(), *self.gates.values(), *own) for e in es}
        #: At these moments a rule expires, so a decision may change without any write.
        self.deadlines = sorted({entry.until for entry in self.entries if entry.until})
        expressions = {entry.who for entry in self.entries} | set(self.roles.values())
        #: These are the address ranges and referrers that any rule names.
        self.request_tokens = {
            token for each in expressions for token in who.tokens_of(each) if token.is_about_request
        }

    def on_item(self, privilege: str, facts: AccessFacts) -> list[Ranked]:
        """Return the rules that cover an item, the decisive ones first."""
        rules = (
            rule
            for level, entries in self._item_lists(facts)
            for rule in _rank(level, entries, privilege)
        )
        if facts.rules and exemption(privilege) in facts.rules:
            rules = (rule if rule.level is OWN else _exempting(rule) for rule in rules)
        return _in_order(rules, self.is_under_archive(facts))

    def is_under_archive(self, facts: AccessFacts) -> bool:
        return _is_under_archive(facts, self.structure.collection(facts.collection_id))

    def _item_lists(self, facts: AccessFacts) -> Iterator[tuple[Level, Sequence[Entry]]]:
        everywhere = Scope(Collection.kind)
        here = everywhere._replace(target=self.structure.collection(facts.collection_id).uuid)
        for level, scope in (
            (INSTITUTION, Scope()),
            (STATUS_EVERYWHERE, everywhere._replace(status=facts.status)),
            (ALL_OF_KIND, everywhere),
            (COLLECTION, here),
            (STATUS_IN_COLLECTION, here._replace(status=facts.status)),
        ):
            yield level, self.lists.get(scope, ())
        if facts.collection_id in self.unjudged:
            facts = _at_worst(facts, self.unjudged[facts.collection_id])
        for condition_id, readable in facts.scripts:
            entries = self.lists.get(here._replace(condition_id=condition_id), ())
            yield METADATA, [entry for entry in entries if readable or not entry.granted]
        for condition_id, named in facts.named:
            entries = self.lists.get(here._replace(condition_id=condition_id), ())
            if facts.collection_id in self.unjudged:
                entries = [entry for entry in entries if not entry.granted]
            yield DYNAMIC, [entry._replace(who=named, override=False) for entry in entries]
        yield OWN, facts.rules

    def on_entity(self, privilege: str, entity: Securable | None) -> list[Ranked]:
        """Return the rules on an entity, or without one those on its kind and the institution."""
        scopes = [(INSTITUTION, Scope())]
        if kind := privileges.KIND_OF.get(privilege):
            scopes.append((ALL_OF_KIND, Scope(kind)))
        if entity:
            scopes.append((OWN, Scope(entity.kind, entity.uuid)))
        rules = (
            rule
            for level, scope in scopes
            for rule in _rank(level, self.lists.get(scope, ()), privilege)
        )
        return _in_order(rules, entity is None or _is_under_archive(entity))


@snapshot(
    *lists_of.sources,
    *access_facts_of.sources,
    *gates_of.sources,
    *structure_of.sources,
    *rewrites.unfinished.sources,
    Role,
)
def rulebook_of(institution_id: int) -> Rulebook:
    return Rulebook(institution_id)


def has_archive(institution_id: int) -> bool:
    """Return the value of `after_archive` for something that is made here now."""
    return mount_table().institutions[institution_id].has_archive
