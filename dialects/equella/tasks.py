"""An hourly job deletes abandoned file areas, and expired codes, tokens and sessions."""

from datetime import timedelta

from dialects.equella.services import areas, sessions
from dialects.equella.services.oauth import codes, tokens
from repository.background import jobs


@jobs.every(timedelta(hours=1), "dialects.equella.tasks.clear_expired")
def clear_expired() -> None:
    areas.discard_abandoned()
    codes.discard_expired()
    tokens.discard_expired()
    sessions.discard_expired()
