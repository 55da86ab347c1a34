"""Defines a workflow as a tree of steps."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from itertools import pairwise
from typing import Any

from repository.access import who
from repository.models.base import in_default_language, new_uuid

NORMAL_PRIORITY = 20


class StepType(StrEnum):
    #: A serial step runs its children one after another.
    SERIAL = "serial"
    #: A parallel step runs all its children at once.
    PARALLEL = "parallel"
    #: A decision runs its children one after another, if its script is true for the item.
    DECISION = "decision"
    #: A task waits for moderators.
    TASK = "task"


class GoLive(StrEnum):
    """The point at which a task makes the item live, while moderation continues."""

    NO = "no"
    ARRIVAL = "arrival"
    ACCEPTED = "accepted"


@dataclass(slots=True, kw_only=True)
class Step:
    type: str = StepType.SERIAL
    uuid: str = field(default_factory=new_uuid)
    names: dict[str, str] = field(default_factory=dict)
    #: Later steps may send the item back to this one.
    reject_point: bool = False
    children: list["Step"] = field(default_factory=list)

    script: str = ""

    descriptions: dict[str, str] = field(default_factory=dict)
    users: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    roles: list[str] = field(default_factory=list)
    #: The item's own metadata can name further moderators at this path.
    user_path: str = ""
    unanimous: bool = False
    priority: int = NORMAL_PRIORITY
    allow_editing: bool = False
    go_live: str = GoLive.NO
    escalate: bool = False
    escalation_days: int = 0
    due_date_path: str = ""
    auto_action: str = "none"
    action_days: int = 0

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Step":
        children = [cls.from_stored(child) for child in stored.get("children", ())]
        return cls(**{"uuid": "root", **stored, "children": children})

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def name(self) -> str:
        return in_default_language(self.names)

    @property
    def description(self) -> str:
        return in_default_language(self.descriptions)

    @property
    def named(self) -> list[str]:
        """Return the `who` terms for the users, groups and roles that the step names."""
        return [
            *map(who.user, self.users),
            *map(who.group, self.groups),
            *map(who.role, self.roles),
        ]

    def walk(self) -> Iterator["Step"]:
        """Yield this step and all steps below it, in the order in which they are written."""
        yield self
        for child in self.children:
            yield from child.walk()

    def find(self, uuid: str) -> "Step | None":
        return next((step for step in self.walk() if step.uuid == uuid), None)

    def path_to(self, uuid: str) -> list["Step"]:
        """Return the steps from this one down to `uuid`, or none if it is not below this one."""
        if self.uuid == uuid:
            return [self]
        for child in self.children:
            if path := child.path_to(uuid):
                return [self, *path]
        return []

    def reject_points(self, task: str) -> list["Step"]:
        """Return the reject points among a task's ancestors and the steps before those."""
        path, earlier = self.path_to(task), []
        for parent, child in pairwise(path):
            earlier += [parent, *parent.children[: parent.children.index(child)]]
        return [step for step in earlier if step.reject_point]

    def undone_by_return_to(self, uuid: str) -> list["Step"]:
        """Return that step and every step that can start only after it, with their descendants."""
        path = self.path_to(uuid)
        undone = [path[-1]]
        for parent, child in pairwise(path):
            # Other branches of a parallel step go on, unless the item returns to one of them.
            if parent.type != StepType.PARALLEL or child is path[-1]:
                undone += parent.children[parent.children.index(child) + 1 :]
        return [below for step in undone for below in step.walk()]
