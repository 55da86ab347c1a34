"""The repository's background jobs and housekeeping."""

from datetime import timedelta

from django.contrib.sessions.backends.db import SessionStore

from repository.access import guessing
from repository.models import Institution
from repository.operations import jobs
from repository.search.files import extract_text  # noqa: F401 (registers the job)
from repository.services import publicity
from repository.storage import clearing


@jobs.every(timedelta(hours=6))
def clear_unused_bytes() -> None:
    clearing.clear_unused()
    clearing.clear_scratch()


@jobs.every(timedelta(days=1))
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()


@jobs.every(timedelta(hours=6))
def forget_old_guesses() -> None:
    guessing.forget_old()


@jobs.every(timedelta(minutes=1))
def note_changes_of_publicity() -> None:
    for institution in Institution.objects.filter(enabled=True):
        publicity.note_changes(institution)
