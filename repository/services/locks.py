"""Manages editing locks on items and entities. They hold in every dialect and in the admin."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Model, QuerySet

from repository import moved
from repository.access.actors import Actor
from repository.errors import Locked, NotLocked
from repository.models import Lock


@dataclass(frozen=True)
class Claim:
    """A write's reason to pass a lock. A successful claim releases the lock, unless `keep`."""

    key: str = ""
    #: If this is set, the claim succeeds when the actor holds the lock.
    as_holder: bool = False
    keep: bool = False


NO_CLAIM = Claim()
AS_HOLDER = Claim(as_holder=True)


def subject_of(record: Model) -> str:
    return f"{record._meta.label_lower}:{record.pk}"


def find(record: Model) -> Lock | None:
    return Lock.objects.filter(subject=subject_of(record)).first()


def among(records: Iterable[Model]) -> list[int]:
    """Return the ids of those of these records that are locked."""
    ids = {subject_of(record): record.pk for record in records}
    held = Lock.objects.filter(subject__in=list(ids)).values_list("subject", flat=True)
    return [ids[subject] for subject in held]


def acquire_unchecked(actor: Actor, record: Model) -> Lock:
    """Lock a record on which the caller has checked the actor's right, within `writing()`."""
    check(actor, record)
    return Lock.objects.create(
        institution=actor.institution, subject=subject_of(record), owner=actor.user_id
    )


def release_unchecked(record: Model) -> None:
    Lock.objects.filter(subject=subject_of(record)).delete()


def require_none(actor: Actor, records: QuerySet[Any]) -> None:
    """Raise Locked if any of these records is locked."""
    prefix = f"{records.model._meta.label_lower}:"
    held = Lock.objects.filter(institution=actor.institution, subject__startswith=prefix)
    locked = [subject.removeprefix(prefix) for subject in held.values_list("subject", flat=True)]
    if records.filter(pk__in=locked).exists():
        raise Locked


def check(actor: Actor, record: Model, claim: Claim = NO_CLAIM) -> None:
    """Raise Locked unless the claim passes the lock, or NotLocked if a key has no lock."""
    lock = find(record)
    if lock is None:
        if claim.key:
            raise NotLocked
    elif claim.key != lock.uuid and not (claim.as_holder and lock.owner == actor.user_id):
        raise Locked
    elif not claim.keep:
        lock.delete()


moved.forward(__name__)
