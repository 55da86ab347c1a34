"""Adds the review of later edits to collections, and a taxonomy to elements."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0017_harvest_state"),
    ]

    operations = [
        migrations.AddField(
            model_name="collection",
            name="reviews_edits",
            field=models.BooleanField(
                help_text="A depositor's change to an approved item needs approval too.", null=True
            ),
        ),
        migrations.AddField(
            model_name="element",
            name="taxonomy",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                help_text="The forms for items offer its terms, and accept no other new value.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="repository.taxonomy",
            ),
        ),
    ]
