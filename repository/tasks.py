"""Registers the repository's background jobs and periodic cleanup."""

from datetime import timedelta
from importlib import import_module

from django.contrib.sessions.backends.db import SessionStore

from repository.access import lockout
from repository.background import jobs
from repository.models import Institution
from repository.services.content import harvesting, history
from repository.storage import cleanup

# Importing these modules registers their jobs, and their steps of rewrites.
for module in (
    "search.files",
    "search.upgrade",
    "services.containers.removal",
    "services.content.batch_actions",
    "services.content.batch_edits",
    "services.metadata.hidden_fields",
    "services.metadata.vocabulary_rewrites",
    "services.reverts",
    "transfer.uploads",
    "workflow.notices",
):
    import_module(f"repository.{module}")


@jobs.every(timedelta(hours=6), "repository.tasks.clear_unused_bytes")
def clear_unused_bytes() -> None:
    cleanup.clear_unused()
    cleanup.clear_scratch()


@jobs.every(timedelta(days=1), "repository.tasks.remove_expired_history")
def remove_expired_history() -> None:
    history.remove_expired()


@jobs.every(timedelta(days=1), "repository.tasks.clear_expired_sessions")
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()


@jobs.every(timedelta(hours=6), "repository.tasks.forget_old_guesses")
def forget_failed_sign_ins() -> None:
    lockout.forget_old()


@jobs.every(timedelta(minutes=1), "repository.tasks.note_changes_of_publicity")
def note_changes_for_harvesters() -> None:
    for institution in Institution.objects.filter(enabled=True):
        harvesting.note_changes(institution)
