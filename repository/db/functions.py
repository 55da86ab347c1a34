"""Provides `text.folded` in SQL, for sorting by a column that has no folded copy."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import Func, TextField
from django.db.models.sql.compiler import SQLCompiler
from django.dispatch import receiver

from repository.text import folded


class Folded(Func):
    """A text without case or accents, which sorts by code point whatever the database's locale."""

    function = "dragoman_folded"
    arity = 1
    output_field: TextField[str, str] = TextField()

    def as_postgresql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        bare = r"regexp_replace(normalize(%(expressions)s, NFKD), '[\u0300-\u036f]', '', 'g')"
        return self.as_sql(compiler, connection, template=f'lower({bare}) COLLATE "C"')


@receiver(connection_created)
def _register_with_sqlite(connection: BaseDatabaseWrapper, **details: object) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            Folded.function, 1, lambda text: text and folded(text), deterministic=True
        )
