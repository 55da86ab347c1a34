"""Indexes the featured items, which the home page lists."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0013_headings_and_dates"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                condition=models.Q(("featured", True)), fields=["featured"], name="item_featured"
            ),
        ),
    ]
