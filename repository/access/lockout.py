"""Slows the guessing of passwords and the sending of mail, with counts that all servers share."""

import hashlib
from collections.abc import Callable
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from repository.errors import BadCredentials, Throttled
from repository.models import WrongGuesses
from repository.transactions import Shared, writing

ALLOWED_WRONG = 5
MEMORY = timedelta(hours=6)


def attempt(subject: str, address: str, is_right: Callable[[], bool]) -> None:
    """Try a secret of `subject`, such as an account. Raises Throttled or BadCredentials."""
    key = _key(f"{address} {subject}")
    run = WrongGuesses.objects.filter(subject=key, latest__gt=timezone.now() - MEMORY)
    _count_within_limit(run)
    # Count again after the slow hash, or guesses sent all at once would all be answered.
    if not is_right():
        with writing(Shared.WRONG_GUESSES):
            WrongGuesses(subject=key, count=_count_within_limit(run) + 1).save()
        raise BadCredentials
    if _count_within_limit(run):
        with writing(Shared.WRONG_GUESSES):
            run.delete()


def _count_within_limit(run: QuerySet[WrongGuesses]) -> int:
    wrong = sum(run.values_list("count", flat=True))
    if wrong >= ALLOWED_WRONG:
        raise Throttled
    return wrong


def clear(subject: str, address: str) -> None:
    """Let this address try the subject's secret again, because the secret has been replaced."""
    with writing(Shared.WRONG_GUESSES):
        WrongGuesses.objects.filter(subject=_key(f"{address} {subject}")).delete()


def count(event: str, memory: timedelta) -> int:
    """Return how often the event was recorded since it last paused for as long as `memory`."""
    run = WrongGuesses.objects.filter(subject=_key(event), latest__gt=timezone.now() - memory)
    return sum(run.values_list("count", flat=True))


def record(event: str, memory: timedelta, limit: int | None = None) -> bool:
    """Count the event once more and return True, unless its count has reached the limit."""
    with writing(Shared.WRONG_GUESSES):
        so_far = count(event, memory)
        if is_allowed := limit is None or so_far < limit:
            WrongGuesses(subject=_key(event), count=so_far + 1).save()
    return is_allowed


def _key(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def forget_old() -> None:
    WrongGuesses.objects.filter(latest__lte=timezone.now() - MEMORY).delete()
