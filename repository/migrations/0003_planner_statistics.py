"""Tells SQLite's planner which columns do not narrow a query.

Without statistics it takes `institution_id = ?` to pick ten rows, and so reads a whole table
rather than look up a search's few hits. Measured statistics would date from whenever they were
taken, which may be before an import. Fixed ones give every site the same plans.

SQLite drops these with an index, so a migration that remakes a table must call `record` again.
"""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

#: What SQLite assumes of a table about which it knows nothing.
ROWS = 2**20
#: For a column that leads an index, how many of those rows share a value.
COMMON = {
    "institution_id": ROWS,
    "access_class_id": ROWS // 2,
    "element_id": ROWS // 10,
    "path": ROWS // 10,
}


def record(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor != "sqlite":
        return
    with editor.connection.cursor() as cursor:
        cursor.execute("ANALYZE sqlite_schema")  # Makes the table of statistics.
        cursor.execute("DELETE FROM sqlite_stat1")
        cursor.execute("SELECT tbl_name, name FROM sqlite_schema WHERE type = 'index'")
        for table, index in cursor.fetchall():
            cursor.execute("SELECT name FROM pragma_index_info(%s) ORDER BY seqno", [index])
            first, *others = (column for (column,) in cursor.fetchall())
            if table.startswith("repository_") and first in COMMON:
                statistics = " ".join(map(str, [ROWS, COMMON[first], *[1] * len(others)]))
                cursor.execute(
                    "INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [table, index, statistics]
                )
        cursor.execute("ANALYZE sqlite_schema")  # Makes this connection read them.


class Migration(migrations.Migration):
    dependencies = [("repository", "0002_search_index")]
    operations = [migrations.RunPython(record, migrations.RunPython.noop)]
