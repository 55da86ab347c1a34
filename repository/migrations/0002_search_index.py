"""The inverted indexes, which each database builds in its own way."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def fts5(table: str, column: str, tokenizer: str) -> list[str]:
    """An FTS5 index without positions over one column, and the triggers that keep it current."""
    index = f"{table}_fts"
    add = f"INSERT INTO {index} (rowid, {column}) VALUES (new.id, new.{column});"
    drop = (
        f"INSERT INTO {index} ({index}, rowid, {column}) VALUES ('delete', old.id, old.{column});"
    )
    return [
        f"""CREATE VIRTUAL TABLE {index} USING fts5({column}, content={table}, content_rowid=id,
            detail=none, columnsize=0, tokenize="{tokenizer}")""",
        f"CREATE TRIGGER {index}_insert AFTER INSERT ON {table} BEGIN {add} END",
        f"CREATE TRIGGER {index}_delete AFTER DELETE ON {table} BEGIN {drop} END",
        f"CREATE TRIGGER {index}_update AFTER UPDATE ON {table} BEGIN {drop} {add} END",
    ]


def drop_fts5(table: str) -> list[str]:
    triggers = [f"DROP TRIGGER {table}_fts_{event}" for event in ("insert", "delete", "update")]
    return [*triggers, f"DROP TABLE {table}_fts"]


FORWARDS = {
    "sqlite": [
        *fts5("repository_passage", "tokens", "ascii tokenchars '^@#~'"),
        *fts5("repository_haystack", "text", "trigram case_sensitive 1"),
        # Leads from a hit to its item without reading the passage itself.
        "CREATE INDEX passage_owner ON repository_passage (id, source, item_id, bitstream_id)",
    ],
    "postgresql": [
        """ALTER TABLE repository_passage ADD COLUMN vector tsvector GENERATED ALWAYS AS
           (array_to_tsvector(array_remove(string_to_array(tokens, ' '), ''))) STORED""",
        "CREATE INDEX passage_vector ON repository_passage USING gin (vector)",
        "CREATE EXTENSION IF NOT EXISTS pg_trgm",
        "CREATE INDEX haystack_trigrams ON repository_haystack USING gin (text gin_trgm_ops)",
    ],
}
BACKWARDS = {
    "sqlite": [
        *drop_fts5("repository_passage"),
        *drop_fts5("repository_haystack"),
        "DROP INDEX passage_owner",
    ],
    "postgresql": [
        "ALTER TABLE repository_passage DROP COLUMN vector",
        "DROP INDEX haystack_trigrams",
    ],
}


def create(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in FORWARDS[editor.connection.vendor]:
        editor.execute(statement)


def remove(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in BACKWARDS[editor.connection.vendor]:
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("repository", "0001_initial")]
    operations = [migrations.RunPython(create, remove)]
