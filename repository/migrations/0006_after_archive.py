"""Lets an EQUELLA archive's wide rules cover what was made here after it was imported.

Release 1.0.0 did not record which things those are, so they are worked out from keys and dates.
"""

import hashlib
import json
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Min, Q

statistics = import_module("repository.migrations.0003_planner_statistics")


def archives(apps: Apps) -> Any:
    """Return the first row that each archive's import wrote."""
    return apps.get_model("repository", "Origin").objects.filter(key="archive institution")


def made_after(apps: Apps, model: Any) -> Iterator[Any]:
    """Yield, for each archive, the rows that are younger than something it brought."""
    origins = apps.get_model("repository", "Origin").objects
    for archive in archives(apps):
        rows = model.objects.filter(institution_id=archive.institution_id)
        later = Q(pk__in=[])
        if first := rows.filter(from_archive=True).aggregate(first=Min("pk"))["first"]:
            later |= Q(pk__gt=first)
        since = origins.filter(institution_id=archive.institution_id, pk__gt=archive.pk)
        dates = since.aggregate(Min("loaded"), Min("user__created")).values()
        if (began := min(filter(None, dates), default=None)) and hasattr(model, "created"):
            later |= Q(created__gte=began)
        yield rows.filter(later, from_archive=False)


def mark_entities(apps: Apps, label: str, *names: str) -> None:
    for name in names:
        for rows in made_after(apps, apps.get_model(label, name)):
            rows.update(after_archive=True)


def mark(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    institutions = apps.get_model("repository", "Institution").objects
    institutions.filter(pk__in=archives(apps).values("institution_id")).update(has_archive=True)
    mark_entities(apps, "repository", "Schema", "Taxonomy", "Workflow")
    origins = apps.get_model("repository", "Origin").objects
    for rows in made_after(apps, apps.get_model("repository", "Collection")):
        imported = origins.filter(collection__isnull=False).values("collection_id")
        rows.exclude(pk__in=imported).update(after_archive=True)
    item = apps.get_model("repository", "Item")
    for rows in made_after(apps, item):
        made = rows.exclude(pk__in=origins.filter(item__isnull=False).values("item_id"))
        # A new version takes after the earlier ones.
        others = item.objects.filter(institution__in=rows.values("institution")).exclude(
            pk__in=made
        )
        made.exclude(uuid__in=others.values("uuid")).update(after_archive=True)
    reclassify(apps, item.objects.filter(after_archive=True))


def reclassify(apps: Apps, items: Any) -> None:
    classes = apps.get_model("repository", "AccessClass").objects
    for old in list(classes.filter(pk__in=items.values("access_class"))):
        value = old.value | {"after_archive": True}
        new, _ = classes.get_or_create(
            institution_id=old.institution_id,
            digest=hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest(),
            defaults={"value": value, "public": old.public},
        )
        items.filter(access_class=old).update(access_class=new)


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0005_handle_aliases_and_earlier_versions"),
    ]

    operations = [
        migrations.AddField(
            model_name="collection",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="collection",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="institution",
            name="has_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="institution",
            name="media_types",
            field=models.JSONField(default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="item",
            name="after_archive",
            field=models.BooleanField(null=True),
        ),
        migrations.AddField(
            model_name="item",
            name="verdicts",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="schema",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="schema",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="taxonomy",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="taxonomy",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="workflow",
            name="after_archive",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="workflow",
            name="system",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AlterField(
            model_name="rule",
            name="archive_only",
            field=models.BooleanField(
                default=False,
                help_text="It covers only an archive's content and what was made after it.",
            ),
        ),
        migrations.RunPython(statistics.record, migrations.RunPython.noop),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]
