"""Adds the site setting that holds the length of Omeka's public lists."""

import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0023_batches"),
    ]

    operations = [
        migrations.AddField(
            model_name="institution",
            name="omeka_browse_size",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="The items in a feed or on a browse page. If it is blank, there are 10.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(999),
                ],
                verbose_name="Omeka browse page size",
            ),
        ),
    ]
