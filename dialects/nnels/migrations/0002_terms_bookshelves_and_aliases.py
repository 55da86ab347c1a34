import django.db.models.deletion
import django.utils.timezone
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models

import repository.models.base
from dialects.nnels.crosswalk import TermName
from repository.models import Series


def number_existing_terms(apps: Apps, schema_editor: object) -> None:
    """Give a term to each genre and subject that items have already, in the order of first use."""
    counter, term = apps.get_model("repository", "Counter"), apps.get_model("nnels", "Term")
    texts = apps.get_model("repository", "ElementText").objects.filter(
        models.Q(element__slug="subject") | models.Q(element__slug="type", qualifier="genre"),
        element__element_set__slug="dc",
        item__isnull=False,
    )
    columns = ("item__institution", "item__provisional", "element__slug", "text", "html")
    found: dict[int, dict[TermName, bool]] = {}
    for institution, imported, slug, *value in (
        texts.order_by("pk").values_list(*columns).iterator()
    ):
        names = found.setdefault(institution, {})
        name = TermName("genre" if slug == "type" else slug, *value)
        names[name] = names.get(name, True) and bool(imported)
    for institution, names in found.items():
        term.objects.bulk_create(
            (
                term(
                    institution_id=institution,
                    nnels_id=number,
                    provisional=Series.nnels_id.value if imported else 0,
                    **name.columns,
                )
                for number, (name, imported) in enumerate(names.items(), 1)
            ),
            batch_size=1000,
        )
        counter.objects.create(institution_id=institution, name="term.nnels_id", highest=len(names))


class Migration(migrations.Migration):
    dependencies = [
        ("nnels", "0001_initial"),
        ("repository", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BookshelfEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; "
                        "they yield to legacy ones.",
                    ),
                ),
                ("nnels_id", models.BigIntegerField()),
                (
                    "item_uuid",
                    models.CharField(
                        db_index=True,
                        help_text="All versions of the item share it.",
                        max_length=255,
                    ),
                ),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "flagging_id",
                    models.BigIntegerField(help_text="Its id in Drupal, if it had one.", null=True),
                ),
                (
                    "institution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.institution",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "bookshelf entries",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="nnels_bookshelf_uuid"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "nnels_id"), name="nnels_bookshelf_nnels_id"
                    ),
                    models.UniqueConstraint(
                        fields=("user", "item_uuid"), name="nnels_bookshelf_title"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PathAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item_uuid",
                    models.CharField(
                        help_text="All versions of the item share it.", max_length=255
                    ),
                ),
                ("path", models.TextField()),
                ("key", repository.models.base.KeyField(help_text="The path without letter case.")),
                (
                    "position",
                    models.BigIntegerField(help_text="A newer alias has a higher position."),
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
                "verbose_name_plural": "path aliases",
                "indexes": [
                    models.Index(fields=["institution", "key"], name="nnels_alias_key"),
                    models.Index(fields=["institution", "item_uuid"], name="nnels_alias_item"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Term",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; "
                        "they yield to legacy ones.",
                    ),
                ),
                ("nnels_id", models.BigIntegerField()),
                ("vocabulary", models.CharField(max_length=16)),
                (
                    "key",
                    models.CharField(
                        help_text="A digest of the vocabulary and the label.", max_length=32
                    ),
                ),
                ("label", models.TextField()),
                ("text", models.TextField(help_text="The value as items store it.")),
                (
                    "origin",
                    models.CharField(
                        blank=True, help_text="Its site and id in Drupal.", max_length=300
                    ),
                ),
                (
                    "institution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.institution",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["institution", "key", "nnels_id"], name="nnels_term_key"),
                    models.Index(fields=["institution", "origin"], name="nnels_term_origin"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="nnels_term_uuid"),
                    models.UniqueConstraint(
                        fields=("institution", "nnels_id"), name="nnels_term_nnels_id"
                    ),
                ],
            },
        ),
        migrations.RunPython(number_existing_terms, migrations.RunPython.noop),
    ]
