"""The triggers that keep `Tally` equal to the items' table."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

REQUIRED = ("access_class_id", "owner", '"current"', "was_public", "institution_id")
COLUMNS = (*REQUIRED, "collection_id")
NAMES = ", ".join(COLUMNS)
EVENTS = ("insert", "update", "delete")


def key(prefix: str = "") -> str:
    return ", ".join([*(prefix + name for name in REQUIRED), f"coalesce({prefix}collection_id, 0)"])


def add(rows: str) -> str:
    """`rows` gives the columns and a number of items."""
    return f"""INSERT INTO repository_tally ({NAMES}, items) {rows} ON CONFLICT ({key()})
        DO UPDATE SET items = repository_tally.items + excluded.items;"""


def subtract(number: str, source: str = "") -> str:
    return f"""UPDATE repository_tally SET items = repository_tally.items - {number} {source}
        WHERE ({key("repository_tally.")}) = ({key("gone." if source else "old.")});
        DELETE FROM repository_tally WHERE items = 0;"""


def counted(table: str) -> str:
    return f"SELECT {NAMES}, count(*) AS items FROM {table} WHERE true GROUP BY {NAMES}"


def sqlite() -> list[str]:
    come, go = add(f"VALUES ({', '.join(f'new.{name}' for name in COLUMNS)}, 1)"), subtract("1")
    return [
        f"CREATE TRIGGER tally_insert AFTER INSERT ON repository_item BEGIN {come} END",
        f"CREATE TRIGGER tally_update AFTER UPDATE OF {NAMES} ON repository_item"
        f" BEGIN {come} {go} END",
        f"CREATE TRIGGER tally_delete AFTER DELETE ON repository_item BEGIN {go} END",
    ]


def postgresql() -> list[str]:
    """Once for a statement: each further update of one row in a transaction is slower."""
    come, go = (
        add(counted("new_rows")),
        subtract("gone.items", f"FROM ({counted('old_rows')}) gone"),
    )
    old, new = "OLD TABLE AS old_rows", "NEW TABLE AS new_rows"
    return [
        f"""CREATE OR REPLACE FUNCTION tally_items() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF TG_OP <> 'DELETE' THEN {come} END IF;
            IF TG_OP <> 'INSERT' THEN {go} END IF;
            RETURN NULL; END $$""",
        *(
            f"CREATE TRIGGER tally_{event} AFTER {event} ON repository_item REFERENCING {tables}"
            " FOR EACH STATEMENT EXECUTE FUNCTION tally_items()"
            for event, tables in zip(EVENTS, (new, f"{old} {new}", old), strict=True)
        ),
    ]


def create(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    triggers = sqlite() if editor.connection.vendor == "sqlite" else postgresql()
    for statement in ("DELETE FROM repository_tally", add(counted("repository_item")), *triggers):
        editor.execute(statement)


def remove(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "sqlite":
        for event in EVENTS:
            editor.execute(f"DROP TRIGGER tally_{event}")
    else:
        editor.execute("DROP FUNCTION tally_items CASCADE")


class Migration(migrations.Migration):
    dependencies = [("repository", "0003_planner_statistics")]
    operations = [migrations.RunPython(create, remove)]
