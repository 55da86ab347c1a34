"""Assigns items to access classes, and files to gates."""

import hashlib
import json
from collections import ChainMap
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from repository.access import scripts, who
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.facts import AccessFacts
from repository.access.rulebook import access_facts_of, conditions_of
from repository.metadata import documents, xml
from repository.metadata.texts import Text
from repository.models import AccessClass, FileGate, Item, RuleCondition
from repository.mounts import mount_table
from repository.snapshots import snapshot

#: This returns an item's values, which are read only if a rule depends on them.
Texts = Callable[[], Sequence[Text]]

_NAMING = {
    RuleCondition.Kind.USER: who.user,
    RuleCondition.Kind.GROUP: who.group,
    RuleCondition.Kind.ROLE: who.role,
}


def classify(item: Item, texts: Texts, saver: Actor | None = None) -> None:
    """Set the item's access class. Call it in the transaction that saves the item.

    Scripts can ask about whoever is saving; without a `saver`, they ask about the owner.
    """
    classify_all([(item, texts)], saver)


def classify_all(items: Sequence[tuple[Item, Texts]], saver: Actor | None = None) -> None:
    """Set the access classes of several items of one institution, as `classify` does.

    Each new class outdates the snapshot of them all, so that is read only once.
    """
    if not items:
        return
    institution_id = items[0][0].institution_id
    known = ChainMap({}, _class_ids(institution_id))
    for item, texts in items:
        facts = _facts_of(item, texts, saver)
        if (class_id := known.get(facts)) is None:
            class_id = known[facts] = class_for(institution_id, facts)
        item.access_class_id = class_id


def _facts_of(item: Item, texts: Texts, saver: Actor | None) -> AccessFacts:
    facts = AccessFacts(
        collection_id=item.collection_id,
        status=str(item.status),
        from_archive=item.from_archive,
        after_archive=bool(item.after_archive),
        rules=tuple(map(Entry.load, item.rules)),
        collaborators=tuple(sorted(item.collaborators)),
        moderators=tuple(map(tuple, item.moderators)),
        superseded=bool(item.superseded),
    )
    if conditions := conditions_of(item.institution_id).get(item.collection_id or 0):
        root = documents.root_for_rules(item, texts())
        user = (lambda: saver) if saver else cache(partial(_owner_of, item))
        facts = facts._replace(
            scripts=_true_scripts(conditions, root, item, user),
            named=_named_people(conditions, root),
        )
    return facts


def class_for(institution_id: int, facts: AccessFacts) -> int:
    """Return the value of `Item.access_class_id` that stands for these facts."""
    return _intern(AccessClass, institution_id, facts.stored())


def gate_for(institution_id: int, entries: Sequence[Entry]) -> int | None:
    """Return the value of `Bitstream.gate_id` that stands for these rules."""
    stored = [entry.stored() for entry in entries]
    return _intern(FileGate, institution_id, stored) if stored else None


def _owner_of(item: Item) -> Actor:
    return Actor.known_as(mount_table().institutions[item.institution_id], item.owner)


def _true_scripts(
    conditions: list[RuleCondition], root: xml.Node, item: Item, user: Callable[[], Actor]
) -> tuple[tuple[int, bool], ...]:
    def has_role(role_id: str) -> bool:
        return user().matches(who.role(role_id))

    def outcome_of(condition: RuleCondition) -> bool | None:
        if item.verdicts:
            key = scripts.verdict_key(condition.key, condition.script, root, item.status)
            if key in item.verdicts:
                return bool(item.verdicts[key])
        return scripts.evaluate(condition.script, root=root, status=item.status, has_role=has_role)

    outcomes = {
        each.pk: outcome_of(each) for each in conditions if each.kind == RuleCondition.Kind.SCRIPT
    }
    return tuple((pk, bool(outcome)) for pk, outcome in outcomes.items() if outcome is not False)


def _named_people(conditions: list[RuleCondition], root: xml.Node) -> tuple[tuple[int, str], ...]:
    named = []
    for condition in conditions:
        if name := _NAMING.get(RuleCondition.Kind(condition.kind)):
            ids = {value.strip() for value in documents.values_at(root, condition.path)} - {""}
            if ids:
                named.append((condition.pk, who.any_of(map(name, sorted(ids)))))
    return tuple(named)


@snapshot(AccessClass)
def _class_ids(institution_id: int) -> dict[AccessFacts, int]:
    return {facts: pk for pk, facts in access_facts_of(institution_id).items()}


def _intern(model: type[AccessClass | FileGate], institution_id: int, value: Any) -> int:
    digest = hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
    row, _ = model._default_manager.get_or_create(
        institution_id=institution_id, digest=digest, defaults={"value": value}
    )
    return row.pk
