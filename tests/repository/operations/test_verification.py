"""What the database keeps by itself: triggers, inverted indexes, tallies and statistics."""

from importlib import import_module

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from repository import search
from repository.models import Item
from repository.operations import schema
from repository.operations.verification import verify

pytestmark = pytest.mark.django_db

TALLIES = "The tallies do not match the items, so lists may give wrong totals."
LOSSES = {
    "sqlite": [
        ("DROP TRIGGER tally_update", "trigger tally_update"),
        (
            "DROP TRIGGER tally_insert\n"
            "CREATE TRIGGER tally_insert AFTER INSERT ON repository_item BEGIN SELECT 1; END",
            "trigger tally_insert",
        ),
        ("DROP TRIGGER tagging_update", "trigger tagging_update"),
        (
            "DROP TRIGGER repository_elementtext_fts_insert",
            "trigger repository_elementtext_fts_insert",
        ),
        ("DROP TABLE repository_elementtext_fts", "table repository_elementtext_fts"),
        ("DROP TABLE repository_passage_terms", "table repository_passage_terms"),
        ("DROP TABLE repository_passage_fts_docsize", "table repository_passage_fts"),
        ("DROP TABLE repository_passage_fts", "table repository_passage_fts"),
        ("DROP TABLE repository_passage_fts_idx", "table repository_passage_fts"),
        ("DROP TABLE repository_passage_fts_config", "table repository_passage_fts"),
        (
            "DELETE FROM repository_passage_fts_data",
            "table repository_passage_fts",
        ),
    ],
    "postgresql": [
        ("DROP TRIGGER tally_update ON repository_item", "trigger tally_update"),
        ("ALTER TABLE repository_item DISABLE TRIGGER tally_insert", "trigger tally_insert"),
        ("DROP FUNCTION tally_items CASCADE", "function tally_items"),
        ("DROP FUNCTION fill_tagging CASCADE", "function fill_tagging"),
        ("DROP INDEX passage_vector", "index passage_vector"),
    ],
}


def execute(lines):
    with connection.cursor() as cursor:
        for statement in lines.splitlines():
            cursor.execute(statement)


def statistics():
    if connection.vendor != "sqlite":
        return None  # PostgreSQL measures its own.
    return sorted(connection.cursor().execute("SELECT * FROM sqlite_stat1"))


def test_the_migrations_leave_every_trigger_index_and_statistic_in_place():
    """If this fails, a migration has remade a table on SQLite, and must make these again."""
    assert schema.check() == []

    left = statistics()
    fixed = import_module("repository.migrations.0003_planner_statistics")
    fixed.record(None, connection.schema_editor())
    assert left == statistics() != []


@pytest.mark.parametrize(("loss", "part"), LOSSES[connection.vendor])
def test_a_lost_part_is_named_and_reindex_makes_it_again(loss, part, make, guest, transactional_db):
    make.item("Spring tides")
    execute(loss)
    connection.close()  # An open one remembers an FTS table as it was.
    try:
        assert verify().index[0] == f"The {part} is missing or damaged."
    finally:
        call_command("reindex")

    make.item("Neap tides")
    assert verify().index == []
    assert Item.objects.filter(search.matching(search.parse_plain("tides"), guest)).count() == 2


@pytest.mark.parametrize(
    "slip",
    [
        "UPDATE repository_tally SET items = items + 1",
        "DELETE FROM repository_tally",
        "UPDATE repository_tally SET block = 1 WHERE series = 'dspace_id'",
        'INSERT INTO repository_tally (access_class_id, owner, "current", was_public,'
        " institution_id, items) VALUES (0, 'nobody', true, true, 0, 3)",
    ],
)
def test_wrong_tallies_are_found_and_counted_again(slip, make, guest, capsys, transactional_db):
    make.item("Tides", collection=make.collection())
    make.item("Wrecks")
    make.item("Reefs")
    execute(slip)
    with pytest.raises(CommandError, match="dragoman reindex"):
        call_command("verify")
    assert capsys.readouterr().out == f"{TALLIES}\n"

    call_command("reindex")

    assert (verify().index, Item.objects.shown_to(guest).count()) == ([], 3)


@pytest.mark.parametrize("slip", ["omeka_id = NULL", "access_class_id = 0"])
def test_outdated_taggings_are_found_and_copied_again(slip, make, transactional_db):
    make.item("Tides", tags=["sea"])
    execute(f"UPDATE repository_tagging SET {slip}")
    assert verify().index == [
        "The index of tags does not match the items, so a tag's list may be wrong."
    ]

    call_command("reindex")

    assert verify().index == []
