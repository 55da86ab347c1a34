"""The admin page for rules on the whole institution, and on all entities of a kind."""

from dataclasses import replace
from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from repository.access import privileges as p
from repository.access import rights
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.admin.base import PolicyAdmin, actor_of
from repository.admin.rules.editor import RuleList, RuleLists, by_status, edit_rules
from repository.models import Collection, Rule
from repository.services import rules
from repository.services.entities import wide_security

_KINDS = {
    "": "The whole institution",
    **{kind: f"All {plural}" for kind, (_, plural) in rights.KINDS.items()},
    "HIERARCHY_TOPIC": "All topics",
}


def _lists(actor: Actor) -> RuleLists:
    may_edit = actor.policy.holds(p.EDIT_SECURITY_TREE)

    def of_kind(kind: str, title: str) -> RuleList:
        security = wide_security(actor, kind)

        def save(entries: list[Entry]) -> None:
            rules.set_wide(actor, kind, replace(security, rules=entries))

        return RuleList(title, security.rules, p.settable(kind), save if may_edit else None, True)

    save_statuses = partial(rules.set_wide, actor, Collection.kind) if may_edit else None
    statuses = by_status(wide_security(actor, Collection.kind), "everywhere", save_statuses)
    return {kind: of_kind(kind, title) for kind, title in _KINDS.items()} | statuses


@admin.register(Rule)
class RuleAdmin(PolicyAdmin[Rule]):
    section = "People and access"

    def visible(self, actor: Actor) -> QuerySet[Rule]:
        """Return no rules. A rule has meaning only within its list, so none has its own page."""
        return Rule.objects.none()

    def may_list(self, actor: Actor) -> bool:
        return any(map(actor.policy.holds, (p.VIEW_SECURITY_TREE, p.EDIT_SECURITY_TREE)))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        actor = actor_of(request)
        if not self.may_list(actor):
            raise PermissionDenied
        return edit_rules(self, request, partial(_lists, actor))
