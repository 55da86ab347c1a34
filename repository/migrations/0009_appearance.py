"""Adds the settings for how an institution's public pages look."""

from importlib import import_module

import django.db.models.deletion
from django.db import migrations, models

import repository.models.appearance

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0008_file_uuids_and_search_fields"),
    ]

    operations = [
        migrations.AddField(
            model_name="institution",
            name="colour",
            field=models.CharField(
                default="#16404d",
                max_length=7,
                validators=[repository.models.appearance.validate_colour],
            ),
        ),
        migrations.AddField(
            model_name="institution",
            name="contact",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="institution",
            name="embed_hosts",
            field=models.JSONField(
                blank=True, default=list, validators=[repository.models.appearance.validate_hosts]
            ),
        ),
        migrations.AddField(
            model_name="institution",
            name="footer",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="institution",
            name="home_text",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="institution",
            name="language",
            field=models.CharField(default="en-gb", max_length=16),
        ),
        migrations.AddField(
            model_name="institution",
            name="logo",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="repository.blob",
            ),
        ),
        migrations.AddField(
            model_name="institution",
            name="menu",
            field=models.JSONField(
                blank=True, default=list, validators=[repository.models.appearance.validate_menu]
            ),
        ),
        migrations.AlterField(
            model_name="institution",
            name="contact_email",
            field=models.EmailField(
                blank=True, help_text="Shown to readers and harvesters.", max_length=254
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
