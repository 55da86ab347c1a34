import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0004_tallies"),
    ]

    operations = [
        migrations.AddField(
            model_name="item",
            name="superseded",
            field=models.BooleanField(
                help_text="An earlier version from DSpace, readable while it is archived.",
                null=True,
            ),
        ),
        migrations.CreateModel(
            name="HandleAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("handle", models.CharField(max_length=255)),
                (
                    "model",
                    models.CharField(help_text="The name of its object's model.", max_length=16),
                ),
                ("uuid", models.CharField(max_length=255)),
                (
                    "provisional",
                    models.BooleanField(
                        default=False,
                        help_text="Only a metadata value gave it, so it yields to a legacy handle.",
                    ),
                ),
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
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "handle"), name="handle_alias")
                ],
            },
        ),
    ]
