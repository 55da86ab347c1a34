"""Provides the base services for schemas, collections, workflows and the other entities.

Each has names, an owner, rules of its own and a lock, and five privileges named after its kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet, RestrictedError
from django.utils import timezone

from repository.access.actors import Actor
from repository.access.entries import Scope
from repository.access.privileges import EDIT_SECURITY_TREE, VIEW_SECURITY_TREE
from repository.access.rulebook import has_archive
from repository.db.sql import Ids
from repository.errors import (
    Duplicate,
    InUse,
    Invalid,
    Locked,
    MissingPrivilege,
    NotFound,
    NotLocked,
)
from repository.models import Collection, Entity, Lock
from repository.services import locks, rules
from repository.transactions import writing
from repository.validators import REQUIRED, require_short

R = TypeVar("R", bound=Entity | Collection)
E = TypeVar("E", bound=Entity)

#: This maps each language code to a string.
Strings = dict[str, str]


@dataclass(frozen=True)
class Origin:
    """The owner and dates that an entity had in another system."""

    owner: str | None = None
    created: datetime | None = None
    modified: datetime | None = None

    def apply_to(self, actor: Actor, entity: Entity | Collection) -> None:
        actor.require_unrestricted("import")
        entity.owner = self.owner or entity.owner
        entity.created = self.created or entity.created
        entity.modified = self.modified or entity.modified


@dataclass(frozen=True, kw_only=True)
class EntityChanges:
    """The changes to make to an entity. A field that is left out stays as it is."""

    names: Strings | None = None
    descriptions: Strings | None = None
    #: These are values for the model's other attributes.
    values: Mapping[str, Any] = field(default_factory=dict)
    security: rules.Security | None = None
    #: These two count only for a new entity.
    uuid: str = ""
    origin: Origin | None = None


class BaseEntityService(ABC, Generic[R]):
    """Finds and locks the entities of one kind. A subclass supplies the writes."""

    model: type[R]

    @abstractmethod
    def create(self, actor: Actor, changes: EntityChanges) -> R: ...

    @abstractmethod
    def update(
        self, actor: Actor, uuid: str, changes: EntityChanges, claim: locks.Claim = locks.NO_CLAIM
    ) -> R: ...

    @abstractmethod
    def delete(self, actor: Actor, uuid: str) -> None: ...

    @abstractmethod
    def labels_of(self, entities: Sequence[R]) -> list[tuple[Strings, Strings]]:
        """Return the names and the descriptions of each entity."""

    def privilege(self, verb: str) -> str:
        return f"{verb}_{self.model.kind}"

    def all(self, actor: Actor) -> QuerySet[R]:
        """Return the institution's entities, oldest first, without checking who may see them."""
        return QuerySet(self.model).filter(institution=actor.institution).order_by("id")

    def held(self, actor: Actor, entity: R, *privileges: str) -> list[str]:
        """Return those of the privileges that the actor holds on the entity."""
        return [each for each in privileges if actor.policy.holds(each, entity)]

    def visible_to(self, actor: Actor, *privileges: str) -> QuerySet[R]:
        """Return the entities on which the actor holds any of `privileges`, by default LIST."""
        wanted = privileges or (self.privilege("LIST"),)
        outlines = self.all(actor).only("uuid", "owner", "from_archive", "after_archive")
        allowed = Ids(each.pk for each in outlines if self.held(actor, each, *wanted))
        return self.all(actor).filter(pk__among=allowed)

    def may_view(self, actor: Actor, entity: R) -> bool:
        return bool(self.held(actor, entity, self.privilege("VIEW"), self.privilege("EDIT")))

    def get(self, actor: Actor, uuid: str) -> R:
        return self.require(actor, uuid, self.privilege("VIEW"), self.privilege("EDIT"))

    def require(self, actor: Actor, uuid: str, *privileges: str) -> R:
        """Return the entity, or raise MissingPrivilege if the actor holds none of `privileges`."""
        entity = self.find(actor, uuid)
        if not self.held(actor, entity, *privileges):
            raise MissingPrivilege(privileges[0])
        return entity

    def find(self, actor: Actor, uuid: str) -> R:
        """Return the entity without checking who may see it, or raise NotFound."""
        for entity in self.all(actor).filter(uuid=uuid):
            return entity
        raise NotFound(f"There is no {self.model._meta.verbose_name} '{uuid}'.")

    def security_of(self, actor: Actor, entity: R) -> rules.Security | None:
        """Return the entity's own rules, or None if the actor may not read them."""
        may_edit = self.held(actor, entity, self.privilege("EDIT"))
        if not may_edit and not actor.policy.holds(VIEW_SECURITY_TREE):
            return None
        if isinstance(entity, Collection):
            return rules.of_collection(entity)
        return rules.of_scope(entity.institution_id, Scope(entity.kind, entity.uuid))

    def is_built_in(self, entity: R) -> bool:
        return False

    def lock(self, actor: Actor, uuid: str) -> Lock:
        with self.for_update(actor, uuid, claim=None) as entity:
            return locks.acquire_unchecked(actor, entity)

    def unlock(self, actor: Actor, uuid: str) -> None:
        """Remove the lock, whoever holds it."""
        with self.for_update(actor, uuid, claim=None) as entity:
            locks.release_unchecked(entity)

    def lock_of(self, actor: Actor, uuid: str) -> Lock:
        if lock := locks.find(self.get(actor, uuid)):
            return lock
        raise NotFound(f"The {self.model._meta.verbose_name} is not locked.")

    def refuse_if_locked_by_other(self, actor: Actor, entity: R) -> None:
        locks.check(actor, entity, locks.Claim(as_holder=True, keep=True))

    @contextmanager
    def for_update(
        self,
        actor: Actor,
        uuid: str,
        verb: str = "EDIT",
        claim: locks.Claim | None = locks.NO_CLAIM,
    ) -> Iterator[R]:
        """Open a write and yield the entity, after checking the actor's right and its lock.

        With `claim=None`, the lock is ignored.
        """
        with writing():
            entity = self.require(actor, uuid, self.privilege(verb))
            if self.is_built_in(entity):
                raise Invalid(f"'{entity}' is built in, and cannot be changed or deleted.")
            try:
                if claim is not None:
                    locks.check(actor, entity, claim)
            except NotLocked as stale:
                raise Locked(stale.message) from None
            yield entity

    def check_names(self, names: Strings | None, had: Strings | None) -> None:
        """Raise Invalid for a long name, or for no name unless the entity already had none.

        `had` is the entity's present names, or None for a new entity.
        """
        require_short((names or {}).values(), had=(had or {}).values())
        if not (had if names is None else names) and had != {}:
            raise Invalid(fields={"name": REQUIRED})


class EntityService(BaseEntityService[E]):
    """Creates, changes and deletes entities. A subclass sets `model` and may override the hooks."""

    def check(self, actor: Actor, entity: E, before: E | None) -> None:
        """Validate or adjust an entity that is about to be saved."""

    def saved(self, actor: Actor, entity: E, before: E | None) -> None:
        """Write whatever follows from the change."""

    def deleting(self, actor: Actor, entity: E) -> None:
        """Raise an error to prevent the deletion, or clean up before it."""

    def labels_of(self, entities: Sequence[E]) -> list[tuple[Strings, Strings]]:
        return [(entity.names, entity.descriptions) for entity in entities]

    def create(self, actor: Actor, changes: EntityChanges) -> E:
        with writing():
            actor.policy.require_on(self.privilege("CREATE"))
            entity = self.model(institution=actor.institution, owner=actor.user_id)
            entity.uuid = changes.uuid or entity.uuid
            entity.after_archive = has_archive(actor.institution.pk)
            if changes.origin:
                changes.origin.apply_to(actor, entity)
            if self.all(actor).filter(uuid=entity.uuid).exists():
                raise Duplicate(f"The uuid '{entity.uuid}' is in use.")
            return self._save(actor, entity, changes, None)

    def update(
        self, actor: Actor, uuid: str, changes: EntityChanges, claim: locks.Claim = locks.NO_CLAIM
    ) -> E:
        with self.for_update(actor, uuid, claim=claim) as entity:
            before = copy(entity)
            entity.modified = timezone.now()
            return self._save(actor, entity, changes, before)

    def delete(self, actor: Actor, uuid: str) -> None:
        with self.for_update(actor, uuid, "DELETE", locks.AS_HOLDER) as entity:
            self.deleting(actor, entity)
            rules.delete_unchecked(entity.institution_id, entity)
            try:
                entity.delete()
            except RestrictedError as error:
                users = next(iter(error.restricted_objects))._meta.verbose_name_plural
                raise InUse(f"'{entity}' cannot be deleted while {users} use it.") from None

    def _save(self, actor: Actor, entity: E, changes: EntityChanges, before: E | None) -> E:
        self.check_names(changes.names, before.names if before else None)
        if changes.names is not None:
            entity.names = changes.names
        if changes.descriptions is not None:
            entity.descriptions = changes.descriptions
        for name, value in changes.values.items():
            setattr(entity, name, value)
        self.check(actor, entity, before)
        entity.save()
        if changes.security is not None:
            rules.store_on_unchecked(entity.institution_id, entity, changes.security)
        self.saved(actor, entity, before)
        return entity


def wide_security(actor: Actor, kind: str) -> rules.Security:
    """Return the rules on every entity of a kind, or with a blank kind on the institution."""
    if not actor.policy.holds(EDIT_SECURITY_TREE):
        actor.policy.require_on(VIEW_SECURITY_TREE)
    return rules.of_scope(actor.institution.pk, Scope(kind))
