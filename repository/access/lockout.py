"""Slows the guessing of passwords, with one count for all dialects and servers."""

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
    key = hashlib.sha256(f"{address} {subject}".encode(errors="replace")).hexdigest()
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


def forget_old() -> None:
    WrongGuesses.objects.filter(latest__lte=timezone.now() - MEMORY).delete()
