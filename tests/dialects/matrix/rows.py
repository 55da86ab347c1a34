"""Telling what a request did to the database."""

import re
from contextlib import contextmanager

from django.apps import apps
from django.db import connection

#: Tables that anyone's request may write, and that hold nothing of an institution's.
_BOOKKEEPING = {"Session", "Revision", "WrongGuesses", "Blob", "Job", "ContentType", "Permission"}


def is_bookkeeping(statement):
    return re.search(r'"\w+?_(\w+)"', statement)[1] in map(str.lower, _BOOKKEEPING)


def everything():
    """Every row, by its model and primary key."""
    found = {}
    with connection.cursor() as cursor:
        for model in apps.get_models(include_auto_created=True):
            meta = model._meta
            if meta.managed and not meta.proxy and model.__name__ not in _BOOKKEEPING:
                cursor.execute(f"SELECT * FROM {connection.ops.quote_name(meta.db_table)}")
                names = [column[0] for column in cursor.description]
                for values in cursor.fetchall():
                    row = dict(zip(names, values, strict=True))
                    key = tuple(row[field.column] for field in meta.pk_fields)
                    found[model, key if meta.is_composite_pk else key[0]] = row
    return found


def touched(before, after, foreign):
    """The models of the rows that were changed, removed or added to, but for `foreign` ones."""
    ours = before.keys() - foreign
    changed = {key[0] for key in ours if after.get(key) != before[key]}
    added = {
        model
        for (model, pk), row in after.items()
        if (model, pk) not in before
        for field in model._meta.concrete_fields
        if (field.related_model, row[field.column]) in ours
    }
    return {model.__name__ for model in changed | added}


@contextmanager
def noting(pattern):
    """Gives a list of the block's statements that match."""
    noted = []

    def note(execute, sql, *more):
        if re.search(pattern, sql):
            noted.append(sql)
        return execute(sql, *more)

    with connection.execute_wrapper(note):
        yield noted
