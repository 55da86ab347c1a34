"""Counts items in blocks of ids too, and copies what a tag's list needs into its taggings."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.functions import Coalesce

statistics = import_module("repository.migrations.0003_planner_statistics")
earlier = import_module("repository.migrations.0004_tallies")

REQUIRED = ("institution_id", "access_class_id", "owner", '"current"', "was_public")
TALLIED = (*REQUIRED, "collection_id")
BLOCKED = ("omeka_id", "dspace_id", "nnels_id")
COPIED = ("omeka_id", "access_class_id", "owner", '"current"', "institution_id")
KEY = ", ".join(["series", "block", *TALLIED])
DROP_EMPTY = "DELETE FROM repository_tally WHERE items = 0;"


def names(columns: tuple[str, ...], prefix: str = "") -> str:
    return ", ".join(prefix + name for name in columns)


def blocks(prefix: str = "") -> list[str]:
    """Return the series and the block of each tally that an item counts in."""
    return ["'', 0", *(f"'{name}', {prefix}{name} >> 13" for name in BLOCKED)]


def add(rows: str) -> str:
    """Add rows to the tallies. Each gives the columns of KEY and a number of items."""
    return f"""INSERT INTO repository_tally ({KEY}, items) {rows}
        ON CONFLICT (series, block, {names(REQUIRED)}, coalesce(collection_id, 0))
        DO UPDATE SET items = repository_tally.items + excluded.items;"""


def copy_from(item: str) -> str:
    changes = ", ".join(f"{name} = {item}.{name}" for name in COPIED)
    return f"UPDATE repository_tagging SET {changes}"


def sqlite() -> list[str]:
    def count(row: str, number: int) -> str:
        tallies = (f"({block}, {names(TALLIED, row)}, {number})" for block in blocks(row))
        return add(f"VALUES {', '.join(tallies)}")

    def update_of(columns: tuple[str, ...]) -> str:
        changed = f"({names(columns, 'old.')}) IS NOT ({names(columns, 'new.')})"
        return f"AFTER UPDATE OF {names(columns)} ON repository_item WHEN {changed}"

    come, go = count("new.", 1), f"{count('old.', -1)} {DROP_EMPTY}"
    return [
        f"CREATE TRIGGER tally_insert AFTER INSERT ON repository_item BEGIN {come} END",
        f"CREATE TRIGGER tally_update {update_of(TALLIED + BLOCKED)} BEGIN {come} {go} END",
        f"CREATE TRIGGER tally_delete AFTER DELETE ON repository_item BEGIN {go} END",
        "CREATE TRIGGER tagging_insert AFTER INSERT ON repository_tagging"
        f" WHEN new.omeka_id IS NULL BEGIN {copy_from('item')} FROM repository_item item"
        " WHERE item.id = new.item_id AND repository_tagging.id = new.id; END",
        f"CREATE TRIGGER tagging_update {update_of(COPIED)}"
        f" BEGIN {copy_from('new')} WHERE item_id = new.id; END",
    ]


def postgresql() -> list[str]:
    """Count once for a statement: each further update of one row in a transaction is slower."""

    def count(**signs: int) -> str:
        rows = " UNION ALL ".join(
            f"SELECT {names(TALLIED + BLOCKED)}, {sign} AS change FROM {table}"
            for table, sign in signs.items()
        )
        return add(
            f"SELECT {KEY}, sum(change) FROM ({rows}) changes,"
            f" LATERAL (VALUES ({'), ('.join(blocks())})) blocks (series, block)"
            f" GROUP BY {KEY} HAVING sum(change) <> 0"
        )

    def function(name: str, body: str) -> str:
        return (
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql"
            f" AS $$ BEGIN {body} END $$"
        )

    old, new = "OLD TABLE AS old_rows", "NEW TABLE AS new_rows"
    return [
        function(
            "tally_items",
            f"""IF TG_OP = 'INSERT' THEN {count(new_rows=1)} RETURN NULL;
            ELSIF TG_OP = 'UPDATE' THEN {count(new_rows=1, old_rows=-1)}
            ELSE {count(old_rows=-1)} END IF;
            IF FOUND THEN {DROP_EMPTY} END IF;
            RETURN NULL;""",
        ),
        *(
            f"CREATE TRIGGER tally_{event} AFTER {event} ON repository_item REFERENCING {tables}"
            " FOR EACH STATEMENT EXECUTE FUNCTION tally_items()"
            for event, tables in {"insert": new, "update": f"{old} {new}", "delete": old}.items()
        ),
        function(
            "fill_tagging",
            f"SELECT {names(COPIED)} INTO {names(COPIED, 'new.')}"
            " FROM repository_item WHERE id = new.item_id; RETURN new;",
        ),
        "CREATE TRIGGER tagging_insert BEFORE INSERT ON repository_tagging FOR EACH ROW"
        " WHEN (new.omeka_id IS NULL) EXECUTE FUNCTION fill_tagging()",
        function("update_taggings", f"{copy_from('new')} WHERE item_id = new.id; RETURN NULL;"),
        f"CREATE TRIGGER tagging_update AFTER UPDATE OF {names(COPIED)} ON repository_item"
        f" FOR EACH ROW WHEN (({names(COPIED, 'old.')}) IS DISTINCT FROM ({names(COPIED, 'new.')}))"
        " EXECUTE FUNCTION update_taggings()",
    ]


def remove(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Drop the triggers, of this migration or of the earlier one, and empty the tallies."""
    if editor.connection.vendor == "sqlite":
        for name in ("insert", "update", "delete"):
            editor.execute(f"DROP TRIGGER IF EXISTS tally_{name}")
            editor.execute(f"DROP TRIGGER IF EXISTS tagging_{name}")
    else:
        editor.execute("DROP FUNCTION IF EXISTS tally_items, fill_tagging, update_taggings CASCADE")
    editor.execute("DELETE FROM repository_tally")


def create(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Count the items, fill in the taggings, and create the triggers."""
    positions = ", ".join(str(place + 3) for place in range(len(TALLIED)))
    for block in blocks():
        counted = f"SELECT {block}, {names(TALLIED)}, count(*) FROM repository_item"
        editor.execute(add(f"{counted} WHERE true GROUP BY 2, {positions}"))
    editor.execute(f"{copy_from('item')} FROM repository_item item WHERE item.id = item_id")
    if editor.connection.vendor == "postgresql":
        # It indexes no table whose rows still await this check, as those of a restored bag would.
        editor.connection.check_constraints()
    for statement in sqlite() if editor.connection.vendor == "sqlite" else postgresql():
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("repository", "0021_former_identifiers_and_accessions")]

    operations = [
        migrations.RunPython(remove, earlier.create),
        migrations.RemoveConstraint("tally", "tally_key"),
        migrations.AddField("tally", "series", models.CharField(db_default="", max_length=16)),
        migrations.AddField("tally", "block", models.BigIntegerField(db_default=0)),
        migrations.AddConstraint(
            "tally",
            models.UniqueConstraint(
                "series",
                "block",
                *(name.strip('"') for name in REQUIRED),
                Coalesce("collection_id", 0),
                name="tally_key",
            ),
        ),
        migrations.RemoveIndex("tagging", "tagging_by_tag"),
        *(
            migrations.AddField("tagging", name, models.BigIntegerField(editable=False, null=True))
            for name in ("omeka_id", "access_class_id", "institution_id")
        ),
        migrations.AddField(
            "tagging", "owner", models.CharField(editable=False, max_length=255, null=True)
        ),
        migrations.AddField("tagging", "current", models.BooleanField(editable=False, null=True)),
        migrations.RunPython(create, remove),
        migrations.AddIndex(
            "tagging",
            models.Index(
                fields=["tag", *(name.strip('"') for name in COPIED), "item"], name="tagging_by_tag"
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
