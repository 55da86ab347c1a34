"""Changes every reference to one user or group over to another id."""

from copy import deepcopy
from dataclasses import dataclass

from django.apps import apps
from django.db.models import Q

from repository import snapshots
from repository.access import who
from repository.access.actors import Actor
from repository.access.classes import class_for, gate_for
from repository.access.entries import Entry
from repository.access.facts import AccessFacts
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.access.rulebook import access_facts_of, gates_of
from repository.db import updates
from repository.models import (
    AccountRole,
    Bitstream,
    Change,
    ChangeSet,
    Item,
    Membership,
    Role,
    Rule,
    User,
)
from repository.models.accounts import ADMINISTRATOR_ID
from repository.models.base import InstitutionModel
from repository.models.workflow import Acceptance, Notification, StepState, Workflow
from repository.paging import batches
from repository.services.content import states
from repository.services.content.states import State
from repository.services.people import accounts, groups
from repository.transactions import writing
from repository.workflow.steps import Step


@dataclass(frozen=True)
class _Change:
    #: The kind is "U" for a user or "G" for a group, as in a `who` expression.
    kind: str
    old: str
    new: str

    def in_expression(self, expression: str) -> str:
        old, new = who.Token(self.kind, self.old), who.Token(self.kind, self.new)
        tokens = who.tokens_of(expression)
        if old not in tokens:
            return expression
        return " ".join(str(new if token == old else token) for token in tokens)

    def in_entries(self, entries: list[Entry]) -> list[Entry]:
        return [entry._replace(who=self.in_expression(entry.who)) for entry in entries]

    def in_ids(self, kind: str, ids: list[str]) -> list[str]:
        if kind != self.kind:
            return ids
        return list(dict.fromkeys(self.new if each == self.old else each for each in ids))

    def in_state(self, state: State, gates: dict[int, int | None]) -> State:
        state = deepcopy(state)
        if "rules" in state:
            entries = self.in_entries(list(map(Entry.load, state["rules"])))
            state["rules"] = [entry.stored() for entry in entries]
        if "collaborators" in state:
            state["collaborators"] = self.in_ids("U", state["collaborators"])
        if "owner" in state:
            (state["owner"],) = self.in_ids("U", [state["owner"]])
        for _, file in states.records(state, states.FILE):
            if file:
                file["gate_id"] = gates.get(file["gate_id"], file["gate_id"])
        return state

    def in_facts(self, facts: AccessFacts) -> AccessFacts:
        return facts._replace(
            rules=tuple(self.in_entries(list(facts.rules))),
            collaborators=tuple(sorted(self.in_ids("U", list(facts.collaborators)))),
            moderators=tuple((self.in_expression(w), edits) for w, edits in facts.moderators),
        )


@writing()
def change_user_id(actor: Actor, old: str, new: str) -> None:
    """Point all references at a new user id. Neither id needs an account.

    Accounts and events are not changed.
    """
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    for account in User.objects.filter(institution=actor.institution, uuid=old):
        accounts.require_manageable(actor, account.pk)
    if old == ADMINISTRATOR_ID:
        actor.require_role(AccountRole.SUPER)
    if old != new:
        _change_owner(actor, old, new)
        _change_memberships_and_tasks(actor, old, new)
        ChangeSet.objects.filter(institution=actor.institution, user_id=old).update(user_id=new)
        Change.objects.filter(item__institution=actor.institution, user_id=old).update(user_id=new)
        _rewrite_mentions(actor, _Change("U", old, new))


@writing()
def change_group_id(actor: Actor, pk: int, new: str) -> None:
    group = groups.require_manageable(actor, pk)
    if group.uuid != new:
        groups.require_unused_id(actor, new)
        _rewrite_mentions(actor, _Change("G", group.uuid, new))
        group.uuid = new
        group.save()


def _change_owner(actor: Actor, old: str, new: str) -> None:
    # Search all models, since dialects have models with owners too.
    for model in apps.get_models():
        if issubclass(model, InstitutionModel) and hasattr(model, "owner"):
            owned = model._default_manager.filter(Q(institution=actor.institution, owner=old))
            if owned.update(owner=new):
                snapshots.touch(model)


def _change_memberships_and_tasks(actor: Actor, old: str, new: str) -> None:
    institution = actor.institution
    memberships = Membership.objects.filter(group__institution=institution)
    memberships.filter(user_id=old, group__memberships__user_id=new).delete()
    memberships.filter(user_id=old).update(user_id=new)
    acceptances = Acceptance.objects.filter(task__workflow__institution=institution)
    acceptances.filter(user_id=old, task__acceptances__user_id=new).delete()
    acceptances.filter(user_id=old).update(user_id=new)
    tasks = StepState.objects.filter(workflow__institution=institution)
    tasks.filter(assigned_to=old).update(assigned_to=new)
    Notification.objects.filter(item__institution=institution, user_id=old).update(user_id=new)


def _rewrite_mentions(actor: Actor, change: _Change) -> None:
    institution = actor.institution
    for rows, column in (
        (Rule.objects.filter(institution=institution), "who"),
        (Role.objects.filter(institution=institution), "expression"),
        (StepState.objects.filter(workflow__institution=institution), "moderators"),
    ):
        for before in set(rows.values_list(column, flat=True)):
            if (after := change.in_expression(before)) != before:
                rows.filter(**{column: before}).update(**{column: after})
    snapshots.touch(Rule, Role)
    for workflow in Workflow.objects.filter(institution=institution):
        _rewrite_workflow(workflow, change)
    _rewrite_items(institution.pk, change)
    new_gates = {}
    for gate_id, entries in gates_of(institution.pk).items():
        if (rewritten := change.in_entries(entries)) != entries:
            new_gates[gate_id] = gate_for(institution.pk, rewritten)
            Bitstream.objects.filter(gate_id=gate_id).update(gate_id=new_gates[gate_id])
    _rewrite_history(institution.pk, change, new_gates)


def _rewrite_history(institution_id: int, change: _Change, gates: dict[int, int | None]) -> None:
    """Update the earlier states of items, or a revert would bring back a revoke of nobody."""
    parts = ["rules", "collaborators", "owner"]
    changes = Change.objects.filter(item__institution=institution_id).exclude(after={})
    for ids in batches(changes if gates else changes.filter(after__has_any_keys=parts)):
        changed = []
        for each in Change.objects.filter(pk__in=ids):
            rewritten = [change.in_state(state, gates) for state in (each.before, each.after)]
            if rewritten != [each.before, each.after]:
                each.before, each.after = rewritten
                changed.append(each)
        updates.update_instances(changed, ["before", "after"])


def _rewrite_workflow(workflow: Workflow, change: _Change) -> None:
    root = Step.from_stored(workflow.root)
    for step in root.walk():
        step.users, step.groups = change.in_ids("U", step.users), change.in_ids("G", step.groups)
    workflow.root = root.stored()
    workflow.save(update_fields=["root"])


def _rewrite_items(institution_id: int, change: _Change) -> None:
    """Update the items that name the id, a whole access class in one statement.

    It is not done in turns, because a revoke that still named the old id would not hold meanwhile.
    """
    for class_id, before in access_facts_of(institution_id).items():
        if (after := change.in_facts(before)) != before:
            Item.objects.filter(access_class_id=class_id).update(
                rules=[entry.stored() for entry in after.rules],
                collaborators=list(after.collaborators),
                moderators=[list(each) for each in after.moderators],
                access_class_id=class_for(institution_id, after),
            )
