"""Stores each value once, and builds the inverted indexes without copies of what they index.

The new indexes are made from the rows that are already here, so no item is indexed again.
"""

from hashlib import blake2b
from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.functions import Coalesce, Left
from django.utils import timezone

from repository.db.functions import AsciiLower
from repository.models.base import DerivedField, KeyField
from repository.models.transfer import DigestField, packed

statistics = import_module("repository.migrations.0003_planner_statistics")
earlier = import_module("repository.migrations.0002_search_index")
tallies = import_module("repository.migrations.0022_blocks_and_tag_lists")

WORDS, TEXTS = "repository_passage_fts", "repository_elementtext"
ADD = f"INSERT INTO {TEXTS}_fts (rowid, folded) VALUES (new.id, new.folded);"
DROP = (
    f"INSERT INTO {TEXTS}_fts ({TEXTS}_fts, rowid, folded) VALUES ('delete', old.id, old.folded);"
)

#: `operations.schema` checks that each of these is in place.
PARTS = {
    "sqlite": [
        f"""CREATE VIRTUAL TABLE {WORDS} USING fts5(tokens, content='',
            tokenize="ascii tokenchars '^@#~|'")""",
        f"CREATE VIRTUAL TABLE repository_passage_terms USING fts5vocab({WORDS}, row)",
        f"CREATE VIRTUAL TABLE repository_passage_positions USING fts5vocab({WORDS}, instance)",
        f"""CREATE VIRTUAL TABLE {TEXTS}_fts USING fts5(folded, content={TEXTS}, content_rowid=id,
            detail=none, columnsize=0, tokenize="trigram case_sensitive 1")""",
        f"CREATE TRIGGER {TEXTS}_fts_insert AFTER INSERT ON {TEXTS} BEGIN {ADD} END",
        f"CREATE TRIGGER {TEXTS}_fts_delete AFTER DELETE ON {TEXTS} BEGIN {DROP} END",
        f"CREATE TRIGGER {TEXTS}_fts_update AFTER UPDATE OF text, folded_copy ON {TEXTS}"
        f" BEGIN {DROP} {ADD} END",
    ],
    "postgresql": [
        "CREATE INDEX passage_vector ON repository_passage USING gin (vector)",
        f"CREATE INDEX text_trigrams ON {TEXTS} USING gin (folded gin_trgm_ops)",
    ],
}


def run(editor: BaseDatabaseSchemaEditor, *statements: str) -> None:
    for statement in statements:
        editor.execute(statement, None)
    if editor.connection.vendor == "postgresql":  # It alters no table while checks are pending.
        editor.connection.check_constraints()


def drop_old_indexes(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Drop them first, so that the new ones can take their pages."""
    if editor.connection.vendor == "sqlite":
        run(editor, *earlier.BACKWARDS["sqlite"])
        run(editor, "DROP TRIGGER tagging_insert", "DROP TRIGGER tagging_update")  # It is remade.
    with editor.connection.cursor() as cursor:
        indexes = editor.connection.introspection.get_constraints(cursor, TEXTS)
    for name, index in indexes.items():
        if index["index"] and index["columns"] == ["element_id"]:
            run(editor, f"DROP INDEX {name}")


def drop_copies(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Mark each text that holds one of the field values, and delete those values."""
    core = apps.get_model("repository", "Element").objects.filter(element_set__slug="dc")
    rows = core.order_by("-pk").values_list("institution", "slug", "pk")
    oldest = {(institution, slug): pk for institution, slug, pk in rows}
    paths = " ".join(f"WHEN {pk} THEN {digest(f'dc/{slug}')}" for (_, slug), pk in oldest.items())
    same = f"""v.item_id = t.item_id AND v.number IS NULL AND v.head || v.tail = t.text
        AND v.path = CASE t.element_id WHEN 0 THEN 0 {paths} END"""
    collation = 'COLLATE "C"' if editor.connection.vendor == "postgresql" else ""
    values = apps.get_model("repository", "FieldValue")
    by_text = values._meta.indexes[0]
    editor.remove_index(values, by_text)  # Without it, every table is read in order.
    run(
        editor,
        f"""UPDATE {TEXTS} AS t SET folded = '',
            folded_copy = nullif(folded, lower(text {collation})),
            is_field_value = NOT hidden AND EXISTS (
                SELECT 1 FROM repository_item i, repository_fieldvalue v
                WHERE i.id = t.item_id AND i.document = '' AND {same})""",
        f"""DELETE FROM repository_fieldvalue AS v
            WHERE EXISTS (SELECT 1 FROM {TEXTS} t WHERE t.is_field_value AND {same})""",
        """UPDATE repository_tagging SET created = NULL
            WHERE created = (SELECT created FROM repository_item i WHERE i.id = item_id)""",
        "CREATE TEMP TABLE old_headings AS SELECT * FROM repository_heading",
    )
    editor.add_index(values, by_text)


def digest(path: str) -> int:
    return int.from_bytes(blake2b(path.encode(), digest_size=8).digest(), signed=True)


def restore_headings(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "sqlite":
        with editor.connection.cursor() as cursor:
            cursor.execute("SELECT sql FROM sqlite_schema WHERE name = 'repository_heading'")
            (creation,) = cursor.fetchone()
        run(editor, "DROP TABLE repository_heading", f"{creation} WITHOUT ROWID")
    columns = 'item_id, kind, "key", label'
    copy = f"INSERT INTO repository_heading ({columns}) SELECT {columns} FROM old_headings"
    run(editor, copy, "DROP TABLE old_headings")


def queue_files(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Have the files read again that release 1.0 indexed with words which are now folded otherwise.

    The upgrade of the index used to find these by their tokens, which SQLite is about to lose.
    """
    job, passage = apps.get_model("repository", "Job"), apps.get_model("repository", "Passage")
    if job.objects.filter(name="repository.search.upgrade").exists():
        foreign = passage.objects.filter(bitstream__isnull=False, tokens__regex="[^ -~]")
        job.objects.bulk_create(
            job(name="repository.search.files.extract_text", arguments=[[pk], {}])
            for pk in foreign.values_list("bitstream", flat=True).distinct()
        )


def create_indexes(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "postgresql":
        run(editor, *PARTS["postgresql"][1:])  # The index of words stays as it was.
    else:
        define = editor.connection.connection.create_function
        define("checksum", 1, lambda tokens: blake2b(tokens.encode(), digest_size=6).hexdigest())
        define("packed", 1, packed)
        run(
            editor,
            *(trigger for trigger in tallies.sqlite() if "TRIGGER tagging_" in trigger),
            *PARTS["sqlite"],
            f"INSERT INTO {WORDS} (rowid, tokens)"
            " SELECT id, replace(tokens, '  ', ' | ') FROM repository_passage ORDER BY id",
            "UPDATE repository_passage SET tokens = checksum(tokens)",
            f"INSERT INTO {TEXTS}_fts ({TEXTS}_fts) VALUES ('rebuild')",
            "UPDATE repository_origin SET digest = packed(digest)",
        )


class Migration(migrations.Migration):
    dependencies = [("repository", "0025_campus_links_and_notices")]

    operations = [
        migrations.RunPython(drop_old_indexes),
        migrations.DeleteModel("Haystack"),
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    "elementtext",
                    "element",
                    models.ForeignKey(
                        "repository.element", models.CASCADE, related_name="texts", db_index=False
                    ),
                ),
                migrations.AlterField(
                    "origin",
                    "digest",
                    DigestField(blank=True, help_text="Of the record as last loaded, or blank."),
                ),
            ]
        ),
        migrations.AlterField(
            "tagging",
            "created",
            models.DateTimeField(
                null=True,
                default=timezone.now,
                help_text="It is blank if the tag came with its item.",
            ),
        ),
        migrations.AddField(
            "elementtext", "folded_copy", KeyField(null=True, help_text="See `text.folded_copy`.")
        ),
        migrations.AddField(
            "elementtext",
            "is_field_value",
            models.BooleanField(null=True, help_text="It takes a FieldValue's place."),
        ),
        migrations.RunPython(drop_copies),
        migrations.RemoveField("elementtext", "folded"),
        migrations.AddField(
            "elementtext",
            "folded",
            DerivedField(
                expression=Coalesce("folded_copy", AsciiLower("text"), output_field=KeyField()),
                output_field=KeyField(),
                null=True,
            ),
        ),
        migrations.AddField(
            "elementtext",
            "head",
            DerivedField(
                expression=models.Case(models.When(is_field_value=True, then=Left("text", 48))),
                output_field=KeyField(),
                null=True,
            ),
        ),
        migrations.AddIndex(
            "elementtext",
            models.Index(fields=["element", "head", "item", "hidden"], name="text_by_element"),
        ),
        migrations.DeleteModel("Heading"),
        migrations.CreateModel(
            "Heading",
            [
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "item", "kind", "key", blank=True, editable=False, serialize=False
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        "repository.item", models.CASCADE, related_name="+", db_index=False
                    ),
                ),
                (
                    "kind",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "Author"), (2, "Subject"), (3, "Type"), (4, "Language")]
                    ),
                ),
                (
                    "key",
                    KeyField(
                        help_text="It sorts the heading, and is the same for all its spellings."
                    ),
                ),
                ("label", KeyField()),
            ],
        ),
        migrations.RunPython(restore_headings),
        migrations.AddIndex(
            "heading", models.Index(fields=["kind", "key", "item"], name="heading_by_key")
        ),
        migrations.RunPython(queue_files),
        migrations.RunPython(create_indexes),
        migrations.RunPython(statistics.record),
    ]
