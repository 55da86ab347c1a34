"""Adds the recorded changes to items, and the sets that group them."""

from importlib import import_module

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0019_statistics_and_dry_runs"),
    ]

    operations = [
        migrations.AddField(
            model_name="rewrite",
            name="route",
            field=models.CharField(max_length=64, null=True),
        ),
        migrations.CreateModel(
            name="ChangeSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("batch", "Batch"), ("import", "Import"), ("revert", "Revert")],
                        default="batch",
                        max_length=16,
                    ),
                ),
                ("user_id", models.CharField(blank=True, max_length=255)),
                ("route", models.CharField(blank=True, max_length=64)),
                ("summary", models.TextField()),
                ("started", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "institution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.institution",
                    ),
                ),
                (
                    "reverts",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="reverted_by",
                        to="repository.changeset",
                    ),
                ),
            ],
            options={
                "verbose_name": "batch or import",
                "verbose_name_plural": "batches and imports",
            },
        ),
        migrations.AddField(
            model_name="rewrite",
            name="change_set",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="rewrites",
                to="repository.changeset",
            ),
        ),
        migrations.CreateModel(
            name="SkippedItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField()),
                (
                    "change_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="skipped",
                        to="repository.changeset",
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.item",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateTimeField(default=django.utils.timezone.now)),
                ("user_id", models.CharField(blank=True, max_length=255)),
                ("route", models.CharField(blank=True, max_length=64)),
                ("before", models.JSONField(default=dict)),
                ("after", models.JSONField(default=dict)),
                ("origins", models.JSONField(default=dict)),
                ("blobs", models.ManyToManyField(related_name="+", to="repository.blob")),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="repository.item",
                    ),
                ),
                (
                    "change_set",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="repository.changeset",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "recent changes",
                "indexes": [
                    models.Index(
                        condition=models.Q(("change_set__isnull", False)),
                        fields=["change_set", "id"],
                        name="change_in_set",
                    )
                ],
            },
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
