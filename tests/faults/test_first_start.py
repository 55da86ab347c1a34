"""A first start makes its tables without replaying the migrations, and must get the same ones."""

import os
import re

from django.db import connection

from tests.faults.installations import Installation

EVERYWHERE = [
    "SELECT app, name FROM django_migrations",
    "SELECT codename FROM auth_permission",
]
CATALOGUE = {
    "sqlite": [
        "SELECT type, name, tbl_name, sql FROM sqlite_schema WHERE name NOT LIKE 'sqlite_%'",
        "SELECT name, wr FROM pragma_table_list WHERE schema = 'main'",
        "SELECT tbl, stat FROM sqlite_stat1",
    ],
    "postgresql": [
        """SELECT table_name, column_name, udt_name, character_maximum_length, is_nullable,
            column_default, collation_name, is_identity, generation_expression
            FROM information_schema.columns WHERE table_schema = 'public'""",
        # Django finds a column's unique constraint by its definition, whatever its name.
        """SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
            AND indexname NOT IN (SELECT conname FROM pg_constraint)""",
        """SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint
            WHERE connamespace = 'public'::regnamespace""",
        "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal",
        "SELECT proname, prosrc FROM pg_proc WHERE pronamespace = 'public'::regnamespace",
    ],
}


def facts(results):
    """Split each SQLite table into its columns and constraints, whose order does not matter."""
    for row in (row for rows in results for row in rows):
        if row[0] == "table" and row[3].startswith('CREATE TABLE "'):
            body = row[3].partition(" (")[2].removesuffix(" WITHOUT ROWID").removesuffix(")")
            yield from ((row[1], part) for part in re.split(r', (?="\w+" [a-z]|[A-Z]{5})', body))
        else:
            yield tuple(row)


def test_a_first_start_makes_the_schema_that_migrating_makes(db, tmp_path, request):
    url = request.getfixturevalue("empty_database") if os.getenv("DATABASE_URL") else ""
    site = Installation(tmp_path, DATABASE_URL=url, DRAGOMAN_PLUGINS="")
    queries = EVERYWHERE + CATALOGUE[connection.vendor]
    program = f"[connection.cursor().execute(query).fetchall() for query in {queries!r}]"

    assert site.run("rules", "clear") == "Removed 0 rules.\n"

    made, migrated = site.evaluate(program), eval(program, {"connection": connection})
    assert set(facts(made)) == set(facts(migrated))
    assert not (tmp_path / "upgrade-unfinished").exists()
