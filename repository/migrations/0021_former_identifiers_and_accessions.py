"""Adds the identifiers that items have lost, and an indexed copy of the date of accession."""

from importlib import import_module

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.functions import Coalesce

from repository.db.updates import update_instances
from repository.metadata.citation import moment

statistics = import_module("repository.migrations.0003_planner_statistics")


def copy_accessions(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Copy only the dates that differ from `created`, which an import from DSpace sets to them."""
    item, texts = apps.get_model("repository", "Item"), apps.get_model("repository", "ElementText")
    dates = texts.objects.filter(element__slug="date", element__element_set__slug="dc")
    rows = dates.filter(qualifier__iexact="accessioned", hidden=False, item__isnull=False)
    # An item's first value comes last, and so is the one that stays.
    values = rows.order_by("-position").values_list("item", "text", "item__created")
    found = {
        pk: moment(text) if moment(text) != created else None
        for pk, text, created in values.iterator()
    }
    update_instances(
        [item(pk=pk, accessioned=at) for pk, at in found.items() if at], ["accessioned"]
    )


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0020_item_history"),
    ]

    operations = [
        migrations.CreateModel(
            name="FormerIdentifier",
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
                            ("omeka_id", "Omeka Id"),
                            ("handle", "Handle"),
                            ("version", "Version"),
                            ("placement", "Placement"),
                        ],
                        max_length=16,
                    ),
                ),
                ("uuid", models.CharField(max_length=255)),
                ("version", models.PositiveIntegerField(default=0)),
                ("collection_uuid", models.CharField(default="", max_length=255)),
                ("omeka_id", models.BigIntegerField(default=0)),
                ("handle", models.CharField(default="", max_length=255)),
                ("date", models.DateTimeField()),
                (
                    "institution",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=models.CASCADE,
                        related_name="+",
                        to="repository.institution",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="harveststate",
            name="dependencies",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="item",
            name="accessioned",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                models.F("institution"),
                Coalesce("accessioned", "created"),
                models.F("omeka_id"),
                name="item_by_accession",
            ),
        ),
        migrations.AddIndex(
            model_name="formeridentifier",
            index=models.Index(fields=["institution", "kind", "date"], name="former_by_date"),
        ),
        migrations.AddConstraint(
            model_name="formeridentifier",
            constraint=models.UniqueConstraint(
                fields=(
                    "institution",
                    "kind",
                    "uuid",
                    "version",
                    "collection_uuid",
                    "omeka_id",
                    "handle",
                ),
                name="former_identifier",
            ),
        ),
        migrations.RunPython(copy_accessions, migrations.RunPython.noop),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
    ]
