"""Adds the key by which the pages sort titles, and queues the upgrade of the search index."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

import repository.models.base

statistics = import_module("repository.migrations.0003_planner_statistics")


def queue_upgrade(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    described = ("Item", "Collection", "Community", "Tag")
    if any(apps.get_model("repository", name).objects.exists() for name in described):
        jobs = apps.get_model("repository", "Job").objects
        jobs.create(name="repository.search.upgrade", arguments=[[0, 0], {}])


def keep_order(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Let the pages keep their present order until the upgrade has made the new keys."""
    apps.get_model("repository", "Item").objects.update(title_order=models.F("title_key"))
    if editor.connection.vendor == "postgresql":  # It makes no index while checks are pending.
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("repository", "0010_node_labels")]

    operations = [
        migrations.AddField(
            model_name="item",
            name="title_order",
            field=repository.models.base.KeyField(null=True),
        ),
        migrations.RunPython(keep_order, migrations.RunPython.noop),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                fields=[
                    "institution",
                    "title_order",
                    "omeka_id",
                    "access_class",
                    "owner",
                    "current",
                    "id",
                ],
                name="item_by_title_order",
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
        migrations.RunPython(queue_upgrade, migrations.RunPython.noop),
    ]
