"""Lists accounts, groups and roles for those who may look people up but not manage them."""

from django.db.models import QuerySet

from repository.access.actors import Actor
from repository.access.privileges import LIST_USERS
from repository.models import Group, Role, User


def users(actor: Actor) -> QuerySet[User]:
    actor.policy.require_on(LIST_USERS)
    return User.objects.filter(institution=actor.institution).order_by("username_key")


def groups(actor: Actor) -> QuerySet[Group]:
    actor.policy.require_on(LIST_USERS)
    return Group.objects.filter(institution=actor.institution, built_in=False).order_by("id")


def roles(actor: Actor) -> QuerySet[Role]:
    actor.policy.require_on(LIST_USERS)
    return Role.objects.filter(institution=actor.institution).order_by("id")
