"""Adds what facets and browse lists read, and has the upgrade of the search index fill it in."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

import repository.models.base

statistics = import_module("repository.migrations.0003_planner_statistics")
earlier = import_module("repository.migrations.0011_natural_title_order")


def restart_upgrade(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("repository", "Job").objects.filter(name="repository.search.upgrade").delete()
    earlier.queue_upgrade(apps, editor)


class Migration(migrations.Migration):
    dependencies = [("repository", "0012_rewrites_and_datestamps")]

    operations = [
        migrations.CreateModel(
            name="Heading",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "kind",
                        "key",
                        "item",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=models.CASCADE, related_name="+", to="repository.item"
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
                    repository.models.base.KeyField(
                        help_text="It sorts the heading, and is the same for all its spellings."
                    ),
                ),
                ("label", repository.models.base.KeyField()),
            ],
        ),
        migrations.AddField(
            model_name="item", name="year", field=models.SmallIntegerField(null=True)
        ),
        migrations.AddField(
            model_name="item", name="month_day", field=models.SmallIntegerField(null=True)
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                fields=[
                    "institution",
                    "year",
                    "month_day",
                    "omeka_id",
                    "access_class",
                    "owner",
                    "current",
                    "id",
                ],
                name="item_by_year",
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
        migrations.RunPython(restart_upgrade, migrations.RunPython.noop),
    ]
