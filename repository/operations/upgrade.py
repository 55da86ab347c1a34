"""Applies pending migrations and reports its progress. It can be killed at any moment."""

import logging
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management.sql import emit_post_migrate_signal, emit_pre_migrate_signal
from django.db import DatabaseError, OperationalError, connection, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

from repository.background.timers import repeating
from repository.errors import Unavailable
from repository.models.operations import Job
from repository.operations import new_database
from repository.search.old_index import UPGRADE_JOB

logger = logging.getLogger(__name__)

#: A long step or a wait is reported this often.
REPORT_SECONDS = 15
#: SQLite needs this many times the size of its file in free space, for its log and its copies.
_SPACE_FACTOR = 2
#: A database is compacted after its migrations if both this share and this many pages are unused.
_UNUSED_SHARE, _UNUSED_PAGES = 0.1, 1000


def report(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def run(*, quiet: bool) -> None:
    """Bring the database up to date. Raises Unavailable if the disk or the database fails."""
    progress = _Progress(quiet)
    executor = _Executor(progress)
    executor.loader.check_consistent_history(connection)
    targets = executor.loader.graph.leaf_nodes()
    plan = executor.migration_plan(targets)
    progress.steps = len(plan) + 1
    if any(migration.app_label == "repository" for migration, _ in plan):
        _require_space()
    progress.say(f"Upgrading the database. Data folder: {settings.DRAGOMAN_HOME}")
    progress.say("If this is stopped, the next start carries on from the same step.")
    try:
        with repeating(progress.remind, after=REPORT_SECONDS, every=REPORT_SECONDS):
            emit_pre_migrate_signal(0, False, connection.alias, apps=apps, plan=plan)
            executor.migrate(targets, plan)
            progress.begin("cleaning up")
            emit_post_migrate_signal(0, False, connection.alias, apps=apps, plan=plan)
            _release_free_space()
    except DatabaseError as error:
        raise Unavailable(
            f"The upgrade stopped at step {progress.step} of {progress.steps}: {error}. "
            "Nothing is lost. Put that right and start again."
        ) from error
    progress.say("The database is upgraded.")
    if Job.objects.filter(name=UPGRADE_JOB).exists():
        progress.say("A running server brings the search index up to date in the background.")


class _Progress:
    def __init__(self, quiet: bool) -> None:
        self.quiet, self.part = quiet, ""
        self.step = self.steps = 0
        self.began = time.monotonic()

    def say(self, line: str) -> None:
        if not self.quiet:
            report(line)

    def begin(self, title: str) -> None:
        self.step, self.part, self.began = self.step + 1, "", time.monotonic()
        self.say(f"Step {self.step} of {self.steps}: {title}")

    def track(self, operations: Sequence[Operation]) -> Iterator[Operation]:
        for number, operation in enumerate(operations, 1):
            self.part = f" on part {number} of {len(operations)}"
            yield operation

    def remind(self) -> None:
        if (seconds := time.monotonic() - self.began) > REPORT_SECONDS / 3:
            self.say(f"  Still working{self.part}, after {seconds:.0f} seconds.")


class _Executor(MigrationExecutor):
    def __init__(self, progress: _Progress) -> None:
        super().__init__(connection)
        self.progress = progress

    def apply_migration(
        self, state: ProjectState, migration: Any, fake: bool = False, fake_initial: bool = False
    ) -> ProjectState:
        self.progress.begin(_title(migration))
        operations = migration.operations
        migration.operations = self.progress.track(operations)
        with ExitStack() as stack:
            stack.callback(setattr, migration, "operations", operations)
            if migration.atomic:
                stack.enter_context(_transaction())
            if not self._checks_keys(migration):
                stack.enter_context(connection.execute_wrapper(_skip_key_check))
            return super().apply_migration(state, migration, fake, fake_initial)

    def _checks_keys(self, migration: Migration) -> bool:
        """SQLite's check reads every table, so our own migrations have it only first and last."""
        is_ours = apps.get_app_config(migration.app_label) in new_database.built_in_apps()
        return not is_ours or self.progress.step in (1, self.progress.steps - 1)


@contextmanager
def _transaction() -> Iterator[None]:
    """Commit a migration together with the record of it.

    Django records one that makes an index only after the commit. A kill in between would leave
    tables that every later start tries to make again.
    """
    with connection.constraint_checks_disabled(), transaction.atomic():
        yield


def _skip_key_check(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
    return execute("SELECT 1 WHERE false" if sql == "PRAGMA foreign_key_check" else sql, *arguments)


def _title(migration: Migration) -> str:
    words = migration.name.lstrip("0123456789_").replace("_", " ")
    words = "new tables" if words == "initial" else words
    if migration.app_label == "repository":
        return words
    return f"{words} ({apps.get_app_config(migration.app_label).verbose_name})"


def _require_space() -> None:
    """Refuse before anything changes, while the earlier release can still open the database."""
    if connection.vendor == "sqlite":
        file = Path(connection.settings_dict["NAME"])
        needed, free = file.stat().st_size * _SPACE_FACTOR, shutil.disk_usage(file).free
        if free < needed:
            raise Unavailable(
                f"The upgrade needs {needed / 1e6:,.0f} MB of free space in {file.parent}, which "
                f"has {free / 1e6:,.0f} MB. Make room and start again."
            )


def _release_free_space() -> None:
    """Shrink SQLite's file if the migrations have left much of it unused."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        return
    with connection.cursor() as cursor:
        pages = "SELECT * FROM pragma_freelist_count, pragma_page_count"
        free, total = cursor.execute(pages).fetchone()
        try:
            if free > max(total * _UNUSED_SHARE, _UNUSED_PAGES):
                cursor.execute("VACUUM")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        except OperationalError as error:  # The disk may lack room for the copy.
            logger.warning("The database keeps its unused space for later writes: %s", error)
