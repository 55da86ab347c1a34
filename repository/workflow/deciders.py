"""Finds the people who can still decide an open task."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from repository.access import members
from repository.access.actors import Actor
from repository.access.callers import Caller
from repository.access.rulebook import rulebook_of
from repository.models import AccountRole, Institution, StepState, User

#: The search for moderators ends once it has found more than this many.
MOST_NAMED = 8


@dataclass(frozen=True)
class Deciders:
    #: These are the first active accounts that the task names and that have not accepted it.
    users: list[User]
    #: This is true if further people can decide it.
    has_others: bool

    @classmethod
    def of(cls, task: StepState, institution: Institution) -> "Deciders":
        users = list(islice(_remaining(task, institution), MOST_NAMED + 1))
        # A role or a built-in group can admit people whom it does not name.
        stranger = Caller("\0", AccountRole.MEMBER, Actor(institution).groups)
        has_others = len(users) > MOST_NAMED or _may_match(stranger, task, institution)
        return cls(users[:MOST_NAMED], has_others)

    @property
    def is_empty(self) -> bool:
        return not self.users and not self.has_others


def may_stand_in(actor: Actor, task: StepState) -> bool:
    """Tell whether the actor is an administrator, and the task has no moderator left."""
    return actor.is_at_least(AccountRole.ADMIN) and Deciders.of(task, actor.institution).is_empty


def _remaining(task: StepState, institution: Institution) -> Iterator[User]:
    accepted = [each.user_id for each in task.acceptances.all()]
    named = members.named_in(institution, task.moderators).filter(is_active=True)
    for user in named.exclude(uuid__in=accepted).order_by("username_key"):
        caller = Caller(user.uuid, user.role, Actor(institution, user).groups)
        if _may_match(caller, task, institution):
            yield user


def _may_match(caller: Caller, task: StepState, institution: Institution) -> bool:
    """Test the caller both on and off the networks that roles name."""
    book = rulebook_of(institution.pk)
    on_campus = caller._replace(request_tokens=frozenset(book.request_tokens))
    return any(each.matches(task.moderators, book.roles) for each in (caller, on_campus))
