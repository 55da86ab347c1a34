"""Manages roles, which are named `who` expressions that rules and workflows can refer to."""

from django.db.models import QuerySet

from repository import validators
from repository.access import who
from repository.access.actors import Actor
from repository.access.callers import roles_behind
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Duplicate, Invalid
from repository.models import Role
from repository.services import rules
from repository.services.people import accounts
from repository.text import caseless, storable
from repository.transactions import writing


def visible_to(actor: Actor) -> QuerySet[Role]:
    accounts.require_reader(actor)
    return _all(actor).order_by("id")


def get(actor: Actor, **lookup: str) -> Role:
    accounts.require_reader(actor)
    role: Role = Role.objects.require(institution=actor.institution, **lookup)
    return role


@writing()
def create(actor: Actor, name: str, expression: str, *, role_id: str | None = None) -> Role:
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    role = Role(institution=actor.institution)
    role.uuid = role_id or role.uuid
    if role.uuid in (who.SIGNED_IN_ROLE, who.GUEST_ROLE) or _all(actor).filter(uuid=role.uuid):
        raise Duplicate(f"The id '{role.uuid}' is in use.")
    return _save(actor, role, storable(name), storable(expression))


@writing()
def update(actor: Actor, pk: int, name: str, expression: str) -> Role:
    return _save(actor, _require_manageable(actor, pk), storable(name), storable(expression))


@writing()
def delete(actor: Actor, pk: int) -> None:
    """Delete a role. Rules that name it stay, and match nobody through it."""
    _require_manageable(actor, pk).delete()


def _all(actor: Actor) -> QuerySet[Role]:
    return Role.objects.filter(institution=actor.institution)


def _require_manageable(actor: Actor, pk: int) -> Role:
    actor.policy.require_on(EDIT_USER_MANAGEMENT)
    role: Role = Role.objects.require(institution=actor.institution, pk=pk)
    return role


def _save(actor: Actor, role: Role, name: str, expression: str) -> Role:
    others = list(_all(actor).exclude(pk=role.pk))
    validators.require_usable(name)
    if name != role.name and any(caseless(other.name) == caseless(name) for other in others):
        raise Duplicate(fields={"name": f"The name '{name}' is taken."})
    if expression.strip() and expression != role.expression:
        rules.check_expression(expression)
        definitions = {each.uuid: each.expression for each in others} | {role.uuid: expression}
        if role.uuid in roles_behind(expression, definitions):
            raise Invalid(fields={"expression": "A role cannot be defined in terms of itself."})
    role.name, role.expression = name, expression
    role.save()
    return role
