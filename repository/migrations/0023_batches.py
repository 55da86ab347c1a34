"""Adds batches, and the rewrites that block no other write."""

from importlib import import_module

import django.db.models.deletion
from django.db import migrations, models

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0022_blocks_and_tag_lists"),
    ]

    operations = [
        migrations.AddField(
            model_name="rewrite",
            name="blocking",
            field=models.BooleanField(default=True, help_text="Other writes catch up on it first."),
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.UUIDField(
                        help_text="A form that is sent twice repeats its key.", unique=True
                    ),
                ),
                ("total", models.PositiveIntegerField()),
                (
                    "outcomes",
                    models.JSONField(default=dict, help_text="How many items had each outcome."),
                ),
                ("stopped", models.BooleanField(default=False)),
                (
                    "change_set",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="batch",
                        to="repository.changeset",
                    ),
                ),
                (
                    "rewrite",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to="repository.rewrite",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "batches",
            },
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
