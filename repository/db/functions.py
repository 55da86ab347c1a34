"""Provides `text.folded` in SQL, for a column that has no folded copy."""

import unicodedata
from functools import cache
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import Func, TextField
from django.db.models.sql.compiler import SQLCompiler
from django.dispatch import receiver

from repository.text import folded

#: PostgreSQL folds these code points, which hold the alphabets in common use and their punctuation.
_ALPHABETS = range(0x80, 0x3040)


class AsciiLower(Func):
    """A text with only the letters A to Z lowered, whatever the database's locale."""

    function = "lower"
    arity = 1
    output_field: TextField[str, str] = TextField()

    def as_postgresql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        return self.as_sql(compiler, connection, template='lower(%(expressions)s COLLATE "C")')


class Folded(Func):
    """A text without case or accents, which sorts by code point whatever the database's locale."""

    function = "dragoman_folded"
    arity = 1
    output_field: TextField[str, str] = TextField()

    def as_postgresql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        text, params = compiler.compile(self.get_source_expressions()[0])
        spelling, letters = _spelling_in_sql()
        bare = spelling.format(f"normalize({text}, NFKD)")
        choice = f"WHEN octet_length({text}) = length({text}) THEN {text} ELSE {bare}"
        return f'lower((CASE {choice} END) COLLATE "C")', [*params * 4, *letters]


@cache
def _spelling_in_sql() -> tuple[str, list[str]]:
    """Return SQL that folds the decomposed text `{}` as Python does, and its parameters."""
    decomposed = (c for c in map(chr, _ALPHABETS) if unicodedata.is_normalized("NFKD", c))
    changes = {old: new for old in decomposed if (new := folded(old)) != old}
    # `translate` replaces one character by one, and deletes those for which it is given none.
    simple = sorted((old for old in changes if len(changes[old]) < 2), key=lambda c: not changes[c])
    sql, params = (
        "translate({}, %s, %s)",
        ["".join(simple), "".join(map(changes.__getitem__, simple))],
    )
    for old, new in changes.items():
        if len(new) > 1:
            sql = f"replace({sql}, %s, %s)"
            params += [old, new]
    return f"normalize({sql}, NFC)", params


@receiver(connection_created)
def _register_with_sqlite(connection: BaseDatabaseWrapper, **details: object) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            Folded.function, 1, lambda text: text and folded(text), deterministic=True
        )
