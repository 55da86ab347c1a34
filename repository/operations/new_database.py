"""Gives an empty database today's tables at once, since replaying every migration takes far longer.

A test checks that both ways make the same schema. Only plugins that are installed separately are
left to their own migrations, which may do anything.
"""

import pkgutil
from importlib import import_module
from pathlib import Path

from django.apps import AppConfig, apps
from django.conf import settings
from django.db import connection
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.recorder import MigrationRecorder

#: The migrations make these besides the models' tables and the parts that `schema` checks.
_POSTGRESQL_EXTRAS = (
    "CREATE EXTENSION IF NOT EXISTS pg_trgm",
    """ALTER TABLE repository_passage ADD COLUMN vector tsvector GENERATED ALWAYS AS
       (array_to_tsvector(array_remove(string_to_array(tokens, ' '), ''))) STORED""",
    "ALTER TABLE auth_group_permissions ALTER COLUMN id TYPE bigint",
)


def built_in_apps() -> list[AppConfig]:
    separate = {plugin.app for plugin in settings.PLUGINS if not plugin.bundled}
    return [app for app in apps.get_app_configs() if app.name not in separate]


def migration_names(app: AppConfig) -> set[tuple[str, str]]:
    """Read the names alone, since importing every migration would slow each command down."""
    folder = Path(app.path) / "migrations"
    return {(app.label, module.name) for module in pkgutil.iter_modules([str(folder)])}


def create() -> None:
    """Make the tables and record the migrations as applied, in one transaction."""
    from repository.operations import schema  # It imports migrations.

    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    with connection.schema_editor() as editor:
        for app in built_in_apps():
            for model in app.get_models():
                if model._meta.managed and not model._meta.proxy:
                    editor.create_model(model)
        if connection.vendor == "sqlite":
            _drop_rowid(editor, "repository_heading")
        extras = _POSTGRESQL_EXTRAS if connection.vendor == "postgresql" else ()
        while editor.deferred_sql:  # The statistics are about these indexes.
            editor.execute(editor.deferred_sql.pop(0), None)
        for statement in (*extras, *schema.statements()):
            editor.execute(statement, None)
        import_module("repository.migrations.0003_planner_statistics").record(apps, editor)
        recorder.migration_qs.bulk_create(
            recorder.Migration(app=label, name=name)
            for app in built_in_apps()
            for label, name in sorted(migration_names(app))
        )


def _drop_rowid(editor: BaseDatabaseSchemaEditor, table: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT sql FROM sqlite_schema WHERE name = %s", [table])
        (creation,) = cursor.fetchone()
    editor.execute(f"DROP TABLE {table}")
    editor.execute(f"{creation} WITHOUT ROWID")
