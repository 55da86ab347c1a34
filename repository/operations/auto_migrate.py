"""Brings an empty or older database up to date, so that nobody has to run `migrate`."""

import fcntl
import logging
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from repository.errors import Invalid, NotFound
from repository.models import Blob, Institution, Item
from repository.operations import data_folder, removed_plugins
from repository.services.site import institutions
from repository.storage.stores import store

logger = logging.getLogger(__name__)

#: A database is compacted after its migrations if both this share and this many pages are unused.
_UNUSED_SHARE, _UNUSED_PAGES = 0.1, 1000
_MIGRATION_LOCK = 0x4452_4148  # Any constant will do: it names the PostgreSQL advisory lock.
#: The migrations of these libraries leave nothing in a new database but their models' tables. auth
#: is left out, since its migrations give one column another width than its model does.
_LIBRARY_APPS = ("admin", "contenttypes", "oauth2_provider", "sessions")
_ADVICE = "Check DRAGOMAN_HOME and DATABASE_URL, or restore a backup with `dragoman import`."


class NoInstallation(NotFound):
    """The settings lead to no database, or to one that cannot be the right one."""


def prepare() -> Institution:
    """Apply pending migrations, one process at a time, and return the default institution."""
    data_folder.make()
    with _lock_file():
        if _is_behind():
            with _database_lock():
                _create_library_tables()
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
                _release_free_space()
    removed_plugins.watch(MigrationRecorder(connection).applied_migrations())
    return institutions.ensure_default()


def prepare_existing() -> Institution:
    """Do as `prepare` does, but never make an installation. If it is up to date, write nothing."""
    name = connection.settings_dict["NAME"]
    is_absent = connection.vendor == "sqlite" and not Path(name).is_file()
    applied = {} if is_absent else MigrationRecorder(connection).applied_migrations()
    if not any(label == "repository" for label, _ in applied):
        raise NoInstallation(f"There is no Dragoman database at {name}. {_ADVICE}")
    default = prepare() if _is_behind() else institutions.ensure_default()
    removed_plugins.watch(applied)
    if not (Blob.objects.exists() or Item.objects.exists()) and store().has_files():
        raise NoInstallation(f"The database {name} is empty, but there are stored files. {_ADVICE}")
    return default


def _is_behind() -> bool:
    """Compare names alone, since importing every migration would slow each command down."""
    applied = set(MigrationRecorder(connection).applied_migrations())
    shipped = {
        (app.label, module.name)
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
    }
    if any(label == "repository" for label, _ in applied - shipped):
        raise Invalid("The database was made by a newer release of Dragoman. Upgrade this one.")
    return not shipped <= applied


def _release_free_space() -> None:
    """Shrink SQLite's file if the migrations have left much of it unused. A kill undoes this."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        return
    with connection.cursor() as cursor:
        pages = "SELECT * FROM pragma_freelist_count, pragma_page_count"
        free, total = cursor.execute(pages).fetchone()
        if free > max(total * _UNUSED_SHARE, _UNUSED_PAGES):
            try:
                cursor.execute("VACUUM")
                cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            except OperationalError as error:  # The disk may lack room for the copy.
                logger.warning("The database keeps its unused space for later writes: %s", error)


def _create_library_tables() -> None:
    """In a new database, make these tables as they are today.

    Replaying the many migrations of their history would be most of the wait at a first start.
    """
    executor = MigrationExecutor(connection)
    if executor.loader.applied_migrations:
        return
    executor.migrate(executor.loader.graph.root_nodes("repository"))  # They refer to its users.
    with connection.schema_editor() as editor:
        for label in _LIBRARY_APPS:
            for model in apps.get_app_config(label).get_models():
                editor.create_model(model)
        for label, name in executor.loader.disk_migrations:
            if label in _LIBRARY_APPS:
                executor.recorder.record_applied(label, name)


@contextmanager
def _lock_file() -> Iterator[None]:
    """Lock the data folder, even to connect, since SQLite does not wait to switch to WAL."""
    with (settings.DRAGOMAN_HOME / "prepare.lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def _database_lock() -> Iterator[None]:
    """Lock PostgreSQL too, since servers that share it do not share a data folder."""
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])
