"""Adds the list of unfinished rewrites, and the date by which harvesters select items."""

from importlib import import_module

from django.db import migrations, models
from django.db.models.functions import Coalesce, Greatest

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [("repository", "0011_natural_title_order")]

    operations = [
        migrations.CreateModel(
            name="Rewrite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("step", models.CharField(max_length=255)),
                ("arguments", models.JSONField(default=list)),
                (
                    "institution",
                    models.ForeignKey(
                        on_delete=models.CASCADE, related_name="+", to="repository.institution"
                    ),
                ),
                (
                    "items",
                    models.ManyToManyField(
                        help_text="Those that still wait.",
                        related_name="rewrites",
                        to="repository.item",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="item",
            name="imported",
            field=models.DateTimeField(help_text="When a later import dated it back.", null=True),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                models.F("institution"),
                Greatest("modified", Coalesce("imported", "modified")),
                models.F("id"),
                name="item_by_datestamp",
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
