"""Lets staff label the unmapped nodes of a schema for the public page."""

from importlib import import_module

from django.db import migrations, models

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0009_appearance"),
    ]

    operations = [
        migrations.AddField(
            model_name="schema",
            name="node_labels",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
