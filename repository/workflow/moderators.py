"""Works out who moderates a task of an item, and when it is due."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from repository.access import who
from repository.access.members import member_ids, with_subgroups
from repository.metadata.documents import values_at
from repository.metadata.xml import Node
from repository.models import Group
from repository.validators import LONGEST_ID
from repository.workflow.steps import Step


@dataclass(frozen=True, slots=True)
class Moderators:
    #: This expression matches every moderator, and follows later changes to groups and roles.
    who: str
    #: These moderators can be listed: the named users and the groups' present members.
    users: frozenset[str]
    #: This is true if there may be other moderators, through a role or a built-in group.
    open_ended: bool
    #: This is true if the task names a group that does not exist here.
    has_unknown_groups: bool = False

    @classmethod
    def of(cls, task: Step, institution_id: int, root: Node) -> "Moderators":
        at_path = values_at(root, task.user_path) if task.user_path else []
        ids = [*task.users, *(value.strip() for value in at_path)]
        named = [each for each in dict.fromkeys(ids) if 0 < len(each) <= LONGEST_ID]
        groups = Group.objects.filter(institution_id=institution_id, uuid__in=task.groups)
        known = list(groups.values_list("pk", flat=True))
        reached = with_subgroups(known)
        terms = [*map(who.user, named), *map(who.group, task.groups), *map(who.role, task.roles)]
        return cls(
            who=who.any_of(terms),
            users=frozenset([*named, *member_ids(reached)]),
            open_ended=bool(task.roles)
            or Group.objects.filter(pk__in=reached, built_in=True).exists(),
            has_unknown_groups=len(known) < len(set(task.groups)),
        )

    @property
    def sole(self) -> str:
        """Return the id of the only moderator, or a blank unless there is exactly one."""
        return next(iter(self.users)) if len(self.users) == 1 and not self.open_ended else ""

    def assignee(self, so_far: str) -> str:
        """Return the only moderator, or else the present assignee if they may still moderate."""
        return self.sole or (so_far if self.open_ended or so_far in self.users else "")

    def satisfied_by(self, accepted: set[str], *, unanimous: bool) -> bool:
        if not accepted:
            return not self.users and not self.open_ended
        return not unanimous or self.users <= accepted


def due_date(task: Step, root: Node, started: datetime) -> datetime | None:
    if not task.escalate:
        return None
    for value in values_at(root, task.due_date_path)[:1] if task.due_date_path else ():
        with suppress(ValueError):
            day = datetime.strptime(value.strip()[:10], "%Y-%m-%d").replace(tzinfo=UTC)
            # The first and last years cannot be shown in every time zone.
            if datetime.min.year < day.year < datetime.max.year:
                return day
    return started + timedelta(days=task.escalation_days)
