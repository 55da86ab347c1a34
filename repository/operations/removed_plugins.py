"""Lets records be deleted although the tables of a removed plugin still point at them.

Django no longer knows those tables, so it cannot cascade to them, and the database would refuse
the deletion. Their rows are kept for the plugin's return, until what they point at is deleted.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection
from django.db.models import Model
from django.db.models.signals import pre_delete


class _Key(NamedTuple):
    """A foreign key of a leftover table."""

    table: str
    column: str
    is_nullable: bool
    primary_key: str | None


_Keys = Mapping[str, list[_Key]]


def watch(migrations: Iterable[tuple[str, str]]) -> None:
    """Cascade this process's deletions to leftover tables, if a migration's app is gone."""
    if {label for label, _ in migrations} <= apps.app_configs.keys():
        return
    keys = _leftover_keys()

    def release(sender: type[Model], instance: Model, **details: Any) -> None:
        _release(keys, sender._meta.db_table, instance.pk, set())

    for model in apps.get_models():
        if model._meta.db_table in keys:
            pre_delete.connect(release, model, weak=False, dispatch_uid=__name__)


def _leftover_keys() -> _Keys:
    """Return the foreign keys of the tables that no model has, by the table that they point at."""
    introspection, keys = connection.introspection, defaultdict(list)
    with connection.cursor() as cursor:
        for table in {*introspection.table_names(cursor)} - {*introspection.django_table_names()}:
            if relations := introspection.get_relations(cursor, table):
                columns = introspection.get_table_description(cursor, table)
                nullable = {column.name for column in columns if column.null_ok}
                primary_key = introspection.get_primary_key_column(cursor, table)
                for column, (_, target) in relations.items():
                    keys[target].append(_Key(table, column, column in nullable, primary_key))
    return keys


def _release(keys: _Keys, target: str, pk: Any, seen: set[tuple[str, Any]]) -> None:
    """Clear each optional key to this row, and delete the rows that cannot do without it."""
    if (target, pk) in seen:
        return
    seen.add((target, pk))
    quoted = connection.ops.quote_name
    with connection.cursor() as cursor:
        for key in keys.get(target, ()):
            table, column = quoted(key.table), quoted(key.column)
            if key.is_nullable:
                cursor.execute(f"UPDATE {table} SET {column} = NULL WHERE {column} = %s", [pk])
                continue
            returned = quoted(key.primary_key or key.column)
            cursor.execute(f"DELETE FROM {table} WHERE {column} = %s RETURNING {returned}", [pk])
            for (deleted,) in cursor.fetchall():
                _release(keys, key.table, deleted, seen)
