"""Brings an empty or older database up to date, so that nobody has to run `migrate`."""

import fcntl
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from repository.background.timers import repeating
from repository.errors import Invalid, NotFound
from repository.models import Blob, Institution, Item
from repository.operations import data_folder, new_database, removed_plugins, upgrade
from repository.services.site import institutions
from repository.storage.stores import store

_MIGRATION_LOCK = 0x4452_4148  # Any constant will do: it names the PostgreSQL advisory lock.
_ADVICE = "Check DRAGOMAN_HOME and DATABASE_URL, or restore a backup with `dragoman import`."


class NoInstallation(NotFound):
    """The settings lead to no database, or to one that cannot be the right one."""


def prepare() -> Institution:
    """Apply pending migrations, one process at a time, and return the default institution."""
    data_folder.make()
    with _lock_file():
        if _is_behind():
            with _database_lock():
                if _is_behind():  # Another server may have done it meanwhile.
                    _migrate()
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
    return _lacks_migrations() or _unfinished_mark().exists()


def _lacks_migrations() -> bool:
    applied = set(MigrationRecorder(connection).applied_migrations())
    shipped = set().union(*map(new_database.migration_names, apps.get_app_configs()))
    if any(label == "repository" for label, _ in applied - shipped):
        raise Invalid("The database was made by a newer release of Dragoman. Upgrade this one.")
    return not shipped <= applied


def _unfinished_mark() -> Path:
    """This file stays if a process is killed, so that the next one does the cleanup too."""
    return Path(settings.DRAGOMAN_HOME, "upgrade-unfinished")


def _migrate() -> None:
    _unfinished_mark().touch()
    if is_new := not MigrationRecorder(connection).applied_migrations():
        new_database.create()
    if is_new and not _lacks_migrations():
        emit_post_migrate_signal(0, False, connection.alias)
    else:
        upgrade.run(quiet=is_new)
    _unfinished_mark().unlink()


def _reporting_wait() -> AbstractContextManager[object]:
    message = f"Waiting for another process to upgrade the database of {settings.DRAGOMAN_HOME}."
    seconds = upgrade.REPORT_SECONDS
    return repeating(lambda: upgrade.report(message), after=seconds, every=seconds)


@contextmanager
def _lock_file() -> Iterator[None]:
    """Lock the data folder, even to connect, since SQLite does not wait to switch to WAL."""
    with (settings.DRAGOMAN_HOME / "prepare.lock").open("a") as file:
        with _reporting_wait():
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def _database_lock() -> Iterator[None]:
    """Lock PostgreSQL too, since servers that share it do not share a data folder."""
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        with _reporting_wait():
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])
