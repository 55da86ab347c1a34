"""Does for this app's entities and topics what the repository's migration of this name does."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    names = ("Connector", "Course", "DynamicCollection", "OAuthClient", "Topic")
    import_module("repository.migrations.0006_after_archive").mark_entities(apps, "equella", *names)


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0006_after_archive"),
        ("equella", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="connector",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="connector",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="course",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="course",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="dynamiccollection",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="dynamiccollection",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="oauthclient",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="oauthclient",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="topic",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]
