"""A bag is restored by a release that has migrations which the bag has not seen.

The releases are those of a plugin, which each test writes. It migrates as Dragoman's own apps do.
"""

import os
from contextlib import contextmanager, nullcontext
from textwrap import dedent

import pytest

from tests.database import migrated_folder
from tests.faults.conftest import new_database
from tests.faults.installations import Installation

MODELS = """
    from django.db import models

    class {name}(models.Model):
        item = models.ForeignKey("repository.Item", models.CASCADE)
        {fields}
"""
MIGRATION = """
    from django.db import migrations, models

    {function}

    class Migration(migrations.Migration):
        dependencies = [{after}]
        operations = [{operations}]
"""
FIRST = {
    "models.py": MODELS.format(name="Mark", fields="text = models.TextField()"),
    "migrations/0001_initial.py": MIGRATION.format(
        function="",
        after='("repository", "0001_initial")',
        operations="""migrations.CreateModel("Mark", [
            ("id", models.BigAutoField(primary_key=True)),
            ("item", models.ForeignKey("repository.Item", models.CASCADE)),
            ("text", models.TextField()),
        ])""",
    ),
}
#: Renames the table, and splits "B4" into a bay and a number. It cannot be reversed.
SECOND = FIRST | {
    "models.py": MODELS.format(
        name="Place", fields="bay = models.TextField(); number = models.IntegerField()"
    ),
    "migrations/0002_places.py": MIGRATION.format(
        function="",
        after='("shelving", "0001_initial")',
        operations="""
            migrations.RenameModel("Mark", "Place"),
            migrations.AddField("Place", "bay", models.TextField(default=""), False),
            migrations.AddField("Place", "number", models.IntegerField(default=0), False),
        """,
    ),
    "migrations/0003_split.py": MIGRATION.format(
        function="""def split(apps, editor):
        Place = apps.get_model("shelving", "Place")
        for old in list(Place.objects.order_by("pk")):
            Place.objects.create(item=old.item, bay=old.text[0], number=int(old.text[1:]))
            old.delete()
        """,
        after='("shelving", "0002_places")',
        operations="migrations.RunPython(split)",
    ),
    "migrations/0004_drop_text.py": MIGRATION.format(
        function="",
        after='("shelving", "0003_split")',
        operations='migrations.RemoveField("Place", "text")',
    ),
}
PLACES = "list(Place.objects.order_by('pk').values_list('pk', 'item__title', 'bay', 'number'))"
STATE = f"""[
    {PLACES},
    Item.objects.count(),
    list(Mount.objects.order_by('pk').values_list('pk', 'path')),
    str(list(connection.cursor().execute('SELECT * FROM django_migrations ORDER BY id'))),
]"""


@contextmanager
def installed(release, folder):
    """An empty installation, on the database that this run of the tests is for."""
    for name, text in {"__init__.py": "", "migrations/__init__.py": "", **release}.items():
        path = folder / "shelving" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text))
    server = os.environ.get("DATABASE_URL")
    with new_database(server) if server else nullcontext("") as url:
        yield Installation(
            migrated_folder(folder / "data"),
            DATABASE_URL=url,
            DRAGOMAN_PLUGINS="shelving",
            PYTHONPATH=str(folder),
        )


@pytest.fixture
def bags(tmp_path):
    """Two exports by the first release. One has a mark that the second cannot split."""
    (tmp_path / "chart.txt").write_text("Soundings in fathoms")
    (tmp_path / "sheet.csv").write_text("Dublin Core:Title,file\nTides,chart.txt\n")
    with installed(FIRST, tmp_path / "first") as site:
        site.run("import", tmp_path / "sheet.csv", "--files", tmp_path)
        for mark in ("Attic", "B4"):
            site.evaluate(f"Mark(pk=7, item=Item.objects.get(), text={mark!r}).save()")
            site.run("export", tmp_path / mark)
    return tmp_path / "Attic", tmp_path / "B4"


def test_an_earlier_bag_is_migrated_whole_or_not_at_all(bags, tmp_path):
    unfit, fit = bags
    with installed(SECOND, tmp_path / "second") as site:
        site.run("mount", "add", "/old/", "omeka")
        before = site.evaluate(STATE)

        (message,) = site.run("import", unfit, status=2).splitlines()

        assert "The migration shelving.0003_split failed: ValueError" in message
        assert site.evaluate(STATE) == before
        assert not [path for path in (site.home / "files").rglob("*") if path.is_file()]

        assert "1 created" in site.run("import", fit)

        permissions = "Permission.objects.filter(codename='view_place').count()"
        assert site.evaluate(f"[{PLACES}, {permissions}]") == [[(8, "Tides", "B", 4)], 1]
        assert site.run("verify").startswith("Files checked: 1. Damaged: 0.")
