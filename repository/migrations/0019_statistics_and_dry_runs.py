"""Adds the counts of views and downloads, and what a dry run found for each item."""

from importlib import import_module

import django.db.models.deletion
from django.db import migrations, models

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0018_reviewed_edits_and_pick_lists"),
    ]

    operations = [
        migrations.AddField(
            model_name="uploadedimport",
            name="expires",
            field=models.DateTimeField(help_text="When it goes, unless it is imported.", null=True),
        ),
        migrations.AlterField(
            model_name="uploadedimport",
            name="state",
            field=models.CharField(
                choices=[
                    ("uploaded", "Uploaded"),
                    ("waiting", "Waiting"),
                    ("running", "Running"),
                    ("finished", "Finished"),
                    ("refused", "Refused"),
                ],
                default="waiting",
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="DryRunRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("created", "Created"),
                            ("updated", "Updated"),
                            ("unchanged", "Unchanged"),
                            ("refused", "Refused"),
                        ],
                        max_length=16,
                    ),
                ),
                ("place", models.TextField(help_text="Where the upload has it, such as its row.")),
                ("title", models.TextField(blank=True)),
                ("reason", models.TextField(blank=True, help_text="Why it is refused.")),
                ("differences", models.JSONField(default=list)),
                (
                    "item",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.item",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rows",
                        to="repository.uploadedimport",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MonthlyCount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("item_uuid", models.CharField(max_length=255)),
                (
                    "month",
                    models.DateField(help_text="Its first day, in the institution's time zone."),
                ),
                ("views", models.BigIntegerField(default=0)),
                ("downloads", models.BigIntegerField(default=0)),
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
                "verbose_name": "views and downloads",
                "verbose_name_plural": "views and downloads",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "item_uuid", "month"), name="monthly_count"
                    )
                ],
            },
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
