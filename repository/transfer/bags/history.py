"""Gives an empty database the shape that a bag's tables had, and brings it up to date again.

It only ever migrates forwards, as an installation's upgrades did, so no migration needs to be
reversible. Both databases can change their schema in a transaction, and undo that with the rest.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.apps import apps
from django.apps.registry import Apps
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from repository.errors import Invalid
from repository.transfer.bags import layout


class History:
    """This release's migrations, split into those that a bag has `seen` and the `later` ones."""

    def __init__(self, applied: Iterable[str]) -> None:
        """Raises Invalid if the bag has seen a migration that is not here."""
        executor, names = MigrationExecutor(connection), set(applied)
        plan = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
        self.seen: list[Migration] = []
        self.later: list[Migration] = []
        for migration, _ in plan:
            squashed = {f"{app}.{name}" for app, name in migration.replaces}
            if str(migration) in names or (squashed and squashed <= names):
                self.seen.append(migration)
                names -= {str(migration), *squashed}
            else:
                self.later.append(migration)
        if names:
            raise Invalid(_why_unknown(min(names)))

    @contextmanager
    def as_it_was(self) -> Iterator[Apps]:
        """Yield the bag's models over empty tables. What the block puts in them is migrated.

        Enter it in a transaction, and on SQLite with the checks of foreign keys turned off.
        """
        if not self.later:
            _empty_tables(apps)
            yield apps
            return
        _drop_tables()
        models_then = _apply(self.seen)
        _empty_tables(models_then)  # A migration may have stocked them.
        yield models_then
        _apply(self.later)
        emit_post_migrate_signal(0, False, connection.alias)


def _why_unknown(migration: str) -> str:
    app = migration.partition(".")[0]
    if app in apps.app_configs:
        return (
            f"The bag was made by a later release: it has the migration {migration}. "
            "Upgrade Dragoman and its plugins, then import it again."
        )
    return (
        f"The bag has the tables of {app}, which is not installed here. "
        "Install that plugin, or the release that has it, then import the bag again."
    )


def _apply(migrations: list[Migration]) -> Apps:
    """Returns the models as they are afterwards."""
    executor = MigrationExecutor(connection)
    state = executor.migrate([], plan=[])
    for migration in migrations:
        # PostgreSQL alters no table whose rows still await this check.
        connection.check_constraints()
        try:
            state = executor.apply_migration(state, migration)
        except Exception as error:  # A migration may run any code.
            raise Invalid(f"The migration {migration} failed: {error!r}") from error
    connection.check_constraints()
    executor.check_replacements()
    state.clear_delayed_apps_cache()
    return state.apps


def _empty_tables(registry: Apps) -> None:
    with connection.cursor() as cursor:
        for model in layout.all_tables(registry):
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")


def _drop_tables() -> None:
    """Drop only the installed apps' tables, since the database may hold others."""
    names = [model._meta.db_table for model in layout.all_tables()]
    cascade = "CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_schema WHERE sql LIKE 'CREATE VIRTUAL %'")
            names += [name for (name,) in cursor.fetchall()]
        for name in names:
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(name)} {cascade}")
    MigrationRecorder(connection).migration_qs.filter(app__in=apps.app_configs).delete()
