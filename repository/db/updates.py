"""Updates many rows in one call to the driver."""

from collections.abc import Sequence
from operator import attrgetter

from django.db import DEFAULT_DB_ALIAS, connections, models

from repository.db.inserts import for_database


def update_instances(rows: Sequence[models.Model], names: Sequence[str]) -> None:
    """Save these fields of instances of one model, row by row in the order given.

    `bulk_update` is several times slower, since it builds an expression for every value.
    """
    if not rows:
        return
    database, options = connections[DEFAULT_DB_ALIAS], rows[0]._meta
    quote = database.ops.quote_name
    fields = [field for field in options.concrete_fields if field.name in names]
    changes = ", ".join(f"{quote(field.attname)} = %s" for field in fields)
    table, key = quote(options.db_table), quote(options.pk.attname)
    columns = [for_database(field, map(attrgetter(field.attname), rows)) for field in fields]
    values = list(zip(*columns, (row.pk for row in rows), strict=True))
    with database.cursor() as cursor:
        cursor.executemany(f"UPDATE {table} SET {changes} WHERE {key} = %s", values)
