"""Adds the link from an account to a campus id, and the notices that wait to be mailed."""

from importlib import import_module

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

statistics = import_module("repository.migrations.0003_planner_statistics")


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0024_omeka_browse_size"),
    ]

    operations = [
        migrations.CreateModel(
            name="Notice",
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
                        choices=[
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        max_length=16,
                    ),
                ),
                ("message", models.TextField(blank=True)),
            ],
        ),
        migrations.AddField(
            model_name="user",
            name="campus_issuer",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="campus_linked_by_super",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="campus_subject",
            field=models.CharField(blank=True, editable=False, max_length=255),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                condition=models.Q(("campus_subject", ""), _negated=True),
                fields=("campus_subject", "campus_issuer", "institution"),
                name="user_campus_subject",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="item",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="repository.item",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="notices",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
