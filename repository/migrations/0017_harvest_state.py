"""Adds what harvesting remembers in order to notice changes."""

from importlib import import_module

import django.db.models.deletion
from django.db import migrations, models

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0016_theme_uploads"),
    ]

    operations = [
        migrations.CreateModel(
            name="HarvestState",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("classes", models.JSONField(default=dict)),
                ("gates", models.JSONField(default=dict)),
                ("sets", models.JSONField(default=dict)),
                ("keeps_source_dates", models.BooleanField(null=True)),
                (
                    "institution",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.institution",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FormerSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("item_uuid", models.CharField(max_length=255)),
                ("is_community", models.BooleanField()),
                ("uuid", models.CharField(max_length=255)),
                ("handle", models.CharField(max_length=255)),
                ("omeka_id", models.BigIntegerField()),
                ("public", models.BooleanField()),
                ("date", models.DateTimeField()),
                (
                    "institution",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.institution",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["item_uuid"], name="former_set_of_item")],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid", "item_uuid"), name="former_set"
                    )
                ],
            },
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
