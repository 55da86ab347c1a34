"""Drops a term's uuid, which nothing showed, and half of its key."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.functions import Left

statistics = import_module("repository.migrations.0003_planner_statistics")


def shorten_keys(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("nnels", "Term").objects.update(key=Left("key", 16))
    if editor.connection.vendor == "postgresql":  # It alters no table while checks are pending.
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("nnels", "0002_terms_bookshelves_and_aliases")]

    operations = [
        migrations.RemoveConstraint("term", "nnels_term_uuid"),
        migrations.RemoveField("term", "uuid"),
        migrations.RunPython(shorten_keys),
        migrations.AlterField(
            "term",
            "key",
            models.CharField(max_length=16, help_text="A digest of the vocabulary and the label."),
        ),
        migrations.AlterField(
            "term",
            "institution",
            models.ForeignKey(
                "repository.institution", models.CASCADE, related_name="+", db_index=False
            ),
        ),
        migrations.RunPython(statistics.record),
    ]
