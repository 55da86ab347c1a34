"""These functions represent lists of access rules."""

from collections.abc import Iterable

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from repository.access.entries import Entry, Scope
from repository.models import Collection, RuleCondition
from repository.services.rules import Security


def represent_rules(entries: Iterable[Entry], context: Context) -> list[JsonObject]:
    return [
        {
            "granted": entry.granted,
            "override": entry.override,
            "privilege": entry.privilege,
            "who": entry.who or None,
            "until": context.date(entry.until),
        }
        for entry in entries
    ]


def represent_security(security: Security, scope: Scope, context: Context) -> JsonObject:
    """Represent the lists of rules on one entity, or on all entities of a type."""
    data: JsonObject = {"rules": represent_rules(security.rules, context)}
    if scope.kind != Collection.kind:
        return data
    data["statuses"] = {
        status: represent_rules(entries, context) for status, entries in security.statuses.items()
    }
    if scope.target:
        data["metadata"] = {
            each.key: {
                "name": each.name,
                "script": each.script,
                "entries": represent_rules(each.entries, context),
            }
            for each in security.conditionals
            if each.kind == RuleCondition.Kind.SCRIPT
        }
        data["dynamicRules"] = [
            {
                "name": each.name,
                "path": each.path,
                "type": each.kind,
                "targetList": represent_rules(each.entries, context),
            }
            for each in security.conditionals
            if each.kind != RuleCondition.Kind.SCRIPT
        ]
    return data
