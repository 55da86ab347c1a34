"""Housekeeping."""

from datetime import timedelta

from dialects.equella.oauth import codes, tokens
from dialects.equella.services import areas
from repository.operations import jobs


@jobs.every(timedelta(hours=1))
def clear_expired() -> None:
    areas.discard_abandoned()
    codes.discard_expired()
    tokens.discard_expired()
