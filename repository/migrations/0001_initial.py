import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import repository.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Institution",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                ("is_default", models.BooleanField(default=False, editable=False)),
                ("enabled", models.BooleanField(default=True)),
                (
                    "url",
                    models.CharField(
                        blank=True,
                        help_text="Where a further institution is served as EQUELLA, besides its mounts.",
                        max_length=100,
                        verbose_name="EQUELLA address",
                    ),
                ),
                ("filestore_id", models.CharField(max_length=20, unique=True)),
                ("time_zone", models.CharField(default="UTC", max_length=64)),
                ("password", models.CharField(blank=True, editable=False, max_length=255)),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("title", models.CharField(default="Dragoman", max_length=255)),
                ("description", models.TextField(blank=True)),
                ("author", models.CharField(blank=True, max_length=255)),
                ("copyright", models.TextField(blank=True)),
                (
                    "contact_email",
                    models.EmailField(
                        blank=True, help_text="Shown to OAI-PMH harvesters.", max_length=254
                    ),
                ),
                (
                    "default_licence",
                    models.TextField(
                        default="The depositor allows this repository to keep and to distribute the work.",
                        help_text="The deposit licence of collections that have none of their own.",
                    ),
                ),
                ("handle_prefix", models.CharField(default="123456789", max_length=64)),
                (
                    "omeka_api_enabled",
                    models.BooleanField(default=True, verbose_name="Omeka API enabled"),
                ),
                (
                    "omeka_page_size",
                    models.PositiveIntegerField(
                        default=50,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="Omeka page size",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_default", True)),
                        fields=("is_default",),
                        name="one_default",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Blob",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("md5", models.CharField(max_length=32)),
                ("size", models.BigIntegerField()),
                (
                    "media_type",
                    models.CharField(help_text="Sniffed from the content.", max_length=255),
                ),
                ("width", models.PositiveIntegerField(null=True)),
                ("height", models.PositiveIntegerField(null=True)),
                ("has_thumbnails", models.BooleanField(default=False)),
                ("received", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "unused_since",
                    models.DateTimeField(
                        help_text="When it was first found with nothing referring to it.", null=True
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("arguments", models.JSONField(default=list)),
                (
                    "due",
                    models.DateTimeField(
                        db_index=True,
                        default=django.utils.timezone.now,
                        help_text="Empty once it is given up.",
                        null=True,
                    ),
                ),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True, help_text="Why the latest attempt failed.")),
            ],
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("model", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("stamp", models.CharField(max_length=32)),
            ],
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("access_class_id", models.BigIntegerField()),
                ("owner", models.CharField(max_length=255)),
                ("current", models.BooleanField()),
                ("was_public", models.BooleanField()),
                ("institution_id", models.BigIntegerField()),
                ("collection_id", models.BigIntegerField(null=True)),
                ("items", models.BigIntegerField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("items", 0)), fields=["items"], name="tally_empty"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        models.F("access_class_id"),
                        models.F("owner"),
                        models.F("current"),
                        models.F("was_public"),
                        models.F("institution_id"),
                        django.db.models.functions.comparison.Coalesce("collection_id", 0),
                        name="tally_key",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Verification",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("finished", models.DateTimeField(default=django.utils.timezone.now)),
                ("files", models.BigIntegerField(help_text="How many stored files were read.")),
                (
                    "damaged",
                    models.BigIntegerField(help_text="How many of them were missing or altered."),
                ),
                ("index_problems", models.BigIntegerField()),
            ],
            options={
                "get_latest_by": "finished",
            },
        ),
        migrations.CreateModel(
            name="WrongGuesses",
            fields=[
                ("subject", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("count", models.PositiveIntegerField(default=0)),
                ("latest", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "verbose_name_plural": "wrong guesses",
            },
        ),
        migrations.CreateModel(
            name="AccessClass",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("digest", models.CharField(max_length=64)),
                ("value", models.JSONField()),
                (
                    "public",
                    models.BooleanField(
                        help_text="As last noted for harvesters. It never decides access.",
                        null=True,
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "digest"), name="accessclass_digest"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Counter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("name", models.CharField(max_length=100)),
                ("highest", models.BigIntegerField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "name"), name="counter_name")
                ],
            },
        ),
        migrations.CreateModel(
            name="ElementSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("omeka_id", models.BigIntegerField(editable=False)),
                ("name", models.CharField(max_length=255)),
                (
                    "slug",
                    models.CharField(
                        help_text="Its name as a DSpace schema, such as dc.", max_length=255
                    ),
                ),
                ("description", models.TextField(blank=True, null=True)),
                ("record_type", models.CharField(blank=True, max_length=50)),
                ("stock", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="elementset_omeka_id"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="FileGate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("digest", models.CharField(max_length=64)),
                ("value", models.JSONField()),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "digest"), name="filegate_digest"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Group",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("dspace_id", models.BigIntegerField(editable=False)),
                ("name", models.CharField(max_length=256)),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="children",
                        to="repository.group",
                    ),
                ),
                ("built_in", models.BooleanField(default=False, editable=False)),
                (
                    "includes",
                    models.ManyToManyField(
                        blank=True, related_name="included_in", to="repository.group"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="group_uuid"),
                    models.UniqueConstraint(
                        fields=("institution", "dspace_id"), name="group_dspace_id"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ItemType",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("omeka_id", models.BigIntegerField(editable=False)),
                ("name", models.CharField(max_length=255)),
                ("description", models.TextField(blank=True)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="itemtype_omeka_id"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Lock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("subject", models.CharField(max_length=150, unique=True)),
                ("owner", models.CharField(max_length=255)),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Mount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "institution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mounts",
                        to="repository.institution",
                    ),
                ),
                (
                    "host",
                    models.CharField(
                        blank=True, help_text="Blank: on every host name.", max_length=255
                    ),
                ),
                ("path", models.CharField(default="/", max_length=255)),
                ("dialect", models.CharField(max_length=32)),
                ("profile", models.CharField(default="shipped", max_length=32)),
                ("options", models.JSONField(blank=True, default=dict)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("host", "path"), name="mount_address")
                ],
            },
        ),
        migrations.CreateModel(
            name="RequestCount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("day", models.DateField()),
                ("dialect", models.CharField(max_length=32)),
                (
                    "client",
                    models.CharField(
                        help_text="The program that its User-Agent names.", max_length=100
                    ),
                ),
                ("requests", models.BigIntegerField(default=0)),
                (
                    "errors",
                    models.BigIntegerField(
                        default=0, help_text="Answers with a status of 400 or more."
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "day", "dialect", "client"), name="request_count"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Role",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("name", models.CharField(max_length=255)),
                ("expression", models.TextField(blank=True)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="role_uuid")
                ],
            },
        ),
        migrations.CreateModel(
            name="Schema",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("names", models.JSONField(default=dict, help_text="The name in each language.")),
                ("descriptions", models.JSONField(blank=True, default=dict)),
                ("owner", models.CharField(blank=True, max_length=255)),
                ("from_archive", models.BooleanField(default=False, editable=False)),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "modified",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name_path", models.TextField(blank=True)),
                ("description_path", models.TextField(blank=True)),
                ("definition", models.JSONField(blank=True, default=dict)),
                ("built_in", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="repository_schema_uuid"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SiteSettings",
            fields=[],
            options={
                "verbose_name": "site settings",
                "verbose_name_plural": "site settings",
                "proxy": True,
            },
            bases=("repository.institution",),
        ),
        migrations.CreateModel(
            name="Tag",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("omeka_id", models.BigIntegerField(editable=False)),
                ("name", models.CharField(max_length=255)),
                ("name_key", repository.models.base.KeyField(editable=False)),
                (
                    "folded",
                    repository.models.base.KeyField(
                        editable=False, help_text="The name without case or accents."
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["institution", "folded"], name="tag_folded")],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="tag_omeka_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "name_key"), name="tag_name_key"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Taxonomy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("names", models.JSONField(default=dict, help_text="The name in each language.")),
                ("descriptions", models.JSONField(blank=True, default=dict)),
                ("owner", models.CharField(blank=True, max_length=255)),
                ("from_archive", models.BooleanField(default=False, editable=False)),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "modified",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "readonly",
                    models.BooleanField(default=False, help_text="Its terms cannot be changed."),
                ),
            ],
            options={
                "verbose_name_plural": "taxonomies",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="repository_taxonomy_uuid"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                ("omeka_id", models.BigIntegerField(editable=False)),
                ("dspace_id", models.BigIntegerField(editable=False)),
                ("nnels_id", models.BigIntegerField(editable=False)),
                ("username", models.CharField(max_length=255)),
                ("username_key", models.TextField(editable=False)),
                (
                    "password",
                    models.CharField(help_text="Imported hashes can be long.", max_length=255),
                ),
                ("email", models.EmailField(blank=True, max_length=254)),
                ("email_key", models.TextField(db_index=True, editable=False)),
                ("first_name", models.CharField(blank=True, max_length=255)),
                ("last_name", models.CharField(blank=True, max_length=255)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("member", "Member"),
                            ("researcher", "Researcher"),
                            ("contributor", "Contributor"),
                            ("admin", "Admin"),
                            ("super", "Super"),
                        ],
                        default="member",
                        max_length=16,
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("language", models.CharField(blank=True, max_length=64)),
                ("net_id", models.CharField(blank=True, max_length=255)),
                ("require_certificate", models.BooleanField(default=False)),
                ("self_registered", models.BooleanField(default=False)),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="user_uuid"),
                    models.UniqueConstraint(
                        fields=("institution", "username_key"), name="user_username_key"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="user_omeka_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "dspace_id"), name="user_dspace_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "nnels_id"), name="user_nnels_id"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Workflow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("names", models.JSONField(default=dict, help_text="The name in each language.")),
                ("descriptions", models.JSONField(blank=True, default=dict)),
                ("owner", models.CharField(blank=True, max_length=255)),
                ("from_archive", models.BooleanField(default=False, editable=False)),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "modified",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "move_live",
                    models.BooleanField(default=False, help_text="Items are live while moderated."),
                ),
                (
                    "root",
                    models.JSONField(
                        blank=True, default=dict, help_text="A tree, as `Step.stored()`."
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="repository_workflow_uuid"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Element",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("omeka_id", models.BigIntegerField(editable=False)),
                ("name", models.CharField(max_length=255)),
                (
                    "element_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="elements",
                        to="repository.elementset",
                    ),
                ),
                (
                    "slug",
                    models.CharField(
                        help_text="Its name in DSpace, such as title.", max_length=255
                    ),
                ),
                ("order", models.IntegerField(blank=True, null=True)),
                ("description", models.TextField(blank=True)),
                ("comment", models.TextField(blank=True)),
                (
                    "hidden_qualifiers",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="In lower case. A blank one is the unqualified field.",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="element_omeka_id"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Community",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("dspace_id", models.BigIntegerField(editable=False)),
                ("handle", models.CharField(editable=False, max_length=255)),
                ("name", models.TextField()),
                ("name_key", repository.models.base.KeyField(editable=False)),
                ("short_description", models.TextField(blank=True)),
                ("introductory_text", models.TextField(blank=True)),
                ("copyright_text", models.TextField(blank=True)),
                ("sidebar_text", models.TextField(blank=True)),
                (
                    "administrators",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="repository.group",
                    ),
                ),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "modified",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="children",
                        to="repository.community",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "communities",
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="community_uuid"),
                    models.UniqueConstraint(
                        fields=("institution", "dspace_id"), name="community_dspace_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "handle"), name="community_handle"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to="repository.group",
                    ),
                ),
                ("user_id", models.CharField(db_index=True, max_length=255)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("group", "user_id"), name="membership")
                ],
            },
        ),
        migrations.CreateModel(
            name="TaxonomyTerm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "taxonomy",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="terms",
                        to="repository.taxonomy",
                    ),
                ),
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "parent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="children",
                        to="repository.taxonomyterm",
                    ),
                ),
                (
                    "position",
                    models.PositiveIntegerField(
                        help_text="Among its siblings, from 0 and with no gaps."
                    ),
                ),
                ("value", models.TextField()),
                ("data", models.JSONField(blank=True, default=dict)),
                (
                    "path",
                    repository.models.base.KeyField(
                        editable=False, help_text="Its ancestors' values and its own."
                    ),
                ),
                ("value_key", repository.models.base.KeyField(editable=False)),
                ("path_key", repository.models.base.KeyField(editable=False)),
            ],
            options={
                "verbose_name": "term",
                "indexes": [
                    models.Index(fields=["taxonomy", "parent", "position"], name="term_siblings")
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("taxonomy", "uuid"), name="term_uuid")
                ],
            },
        ),
        migrations.CreateModel(
            name="ApiKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="keys",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("digest", models.CharField(db_index=True, editable=False, max_length=64)),
                ("label", models.CharField(blank=True, max_length=255)),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("last_used", models.DateTimeField(editable=False, null=True)),
                ("last_address", models.CharField(blank=True, editable=False, max_length=64)),
            ],
            options={
                "verbose_name": "API key",
            },
        ),
        migrations.CreateModel(
            name="UploadedImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("name", models.TextField(verbose_name="file")),
                (
                    "blob",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="repository.blob",
                    ),
                ),
                ("dry_run", models.BooleanField(default=True)),
                (
                    "options",
                    models.JSONField(
                        default=dict, help_text="Further fields of the loader's Options."
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("finished", "Finished"),
                            ("refused", "Refused"),
                        ],
                        default="waiting",
                        max_length=16,
                    ),
                ),
                (
                    "report",
                    models.JSONField(
                        default=dict, help_text="The fields of the loader's Report, so far."
                    ),
                ),
                ("started", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "verbose_name": "import",
            },
        ),
        migrations.CreateModel(
            name="ItemTypeElement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item_type",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="slots",
                        to="repository.itemtype",
                    ),
                ),
                (
                    "element",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="slots",
                        to="repository.element",
                    ),
                ),
                ("position", models.PositiveIntegerField()),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="SchemaMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "schema",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mappings",
                        to="repository.schema",
                    ),
                ),
                (
                    "path",
                    models.CharField(
                        help_text="Without /xml, such as /item/author.", max_length=500
                    ),
                ),
                (
                    "element",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.element",
                    ),
                ),
                ("qualifier", models.CharField(blank=True, max_length=255)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("schema", "path"), name="mapping_path")
                ],
            },
        ),
        migrations.CreateModel(
            name="Collection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("dspace_id", models.BigIntegerField(editable=False)),
                ("handle", models.CharField(editable=False, max_length=255)),
                ("name", models.TextField()),
                ("name_key", repository.models.base.KeyField(editable=False)),
                ("short_description", models.TextField(blank=True)),
                ("introductory_text", models.TextField(blank=True)),
                ("copyright_text", models.TextField(blank=True)),
                ("sidebar_text", models.TextField(blank=True)),
                (
                    "administrators",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="repository.group",
                    ),
                ),
                (
                    "created",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "modified",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("omeka_id", models.BigIntegerField(editable=False)),
                ("nnels_id", models.BigIntegerField(editable=False)),
                ("owner", models.CharField(blank=True, max_length=255)),
                ("private", models.BooleanField(default=False)),
                ("featured", models.BooleanField(default=False)),
                ("from_archive", models.BooleanField(default=False, editable=False)),
                ("licence", models.TextField(blank=True)),
                ("provenance", models.TextField(blank=True)),
                (
                    "schema",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="collections",
                        to="repository.schema",
                    ),
                ),
                (
                    "workflow",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="collections",
                        to="repository.workflow",
                    ),
                ),
                ("review_period", models.IntegerField(blank=True, null=True)),
                ("filestore_id", models.CharField(default="default", max_length=255)),
                (
                    "submitters",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="repository.group",
                    ),
                ),
                (
                    "communities",
                    models.ManyToManyField(
                        blank=True, related_name="collections", to="repository.community"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="collection_uuid"),
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="collection_omeka_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "dspace_id"), name="collection_dspace_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "nnels_id"), name="collection_nnels_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "handle"), name="collection_handle"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Item",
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
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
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
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "current",
                    models.BooleanField(
                        default=True, help_text="The highest live version, else the highest."
                    ),
                ),
                ("omeka_id", models.BigIntegerField()),
                ("dspace_id", models.BigIntegerField()),
                ("nnels_id", models.BigIntegerField()),
                ("handle", models.CharField(max_length=255)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("live", "Live"),
                            ("moderating", "Moderating"),
                            ("rejected", "Rejected"),
                            ("review", "Review"),
                            ("archived", "Archived"),
                            ("suspended", "Suspended"),
                            ("deleted", "Deleted"),
                            ("personal", "Personal"),
                            ("template", "Template"),
                            ("purged", "Purged"),
                        ],
                        default="draft",
                        max_length=16,
                    ),
                ),
                (
                    "status_before_suspension",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("draft", "Draft"),
                            ("live", "Live"),
                            ("moderating", "Moderating"),
                            ("rejected", "Rejected"),
                            ("review", "Review"),
                            ("archived", "Archived"),
                            ("suspended", "Suspended"),
                            ("deleted", "Deleted"),
                            ("personal", "Personal"),
                            ("template", "Template"),
                            ("purged", "Purged"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "status_before_deletion",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("draft", "Draft"),
                            ("live", "Live"),
                            ("moderating", "Moderating"),
                            ("rejected", "Rejected"),
                            ("review", "Review"),
                            ("archived", "Archived"),
                            ("suspended", "Suspended"),
                            ("deleted", "Deleted"),
                            ("personal", "Personal"),
                            ("template", "Template"),
                            ("purged", "Purged"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "moderating",
                    models.BooleanField(default=False, help_text="Its workflow is running."),
                ),
                (
                    "was_public",
                    models.BooleanField(default=False, help_text="A guest could once view it."),
                ),
                ("featured", models.BooleanField(default=False)),
                (
                    "collection",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="items",
                        to="repository.collection",
                    ),
                ),
                (
                    "schema",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="items",
                        to="repository.schema",
                    ),
                ),
                (
                    "item_type",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="items",
                        to="repository.itemtype",
                    ),
                ),
                (
                    "access_class",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="items",
                        to="repository.accessclass",
                    ),
                ),
                ("owner", models.CharField(blank=True, max_length=255)),
                ("submitter", models.CharField(blank=True, max_length=255)),
                (
                    "collaborators",
                    models.JSONField(blank=True, default=list, help_text="User ids."),
                ),
                (
                    "moderators",
                    models.JSONField(
                        default=list,
                        help_text="For each open task: a `who`, and whether they may edit.",
                    ),
                ),
                (
                    "rules",
                    models.JSONField(default=list, help_text="Its own rules, as `Entry.stored()`."),
                ),
                ("from_archive", models.BooleanField(default=False)),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "modified",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="Any change at all."
                    ),
                ),
                (
                    "edited",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="Not status or files."
                    ),
                ),
                ("went_live", models.DateTimeField(null=True)),
                (
                    "title",
                    models.TextField(blank=True, help_text="A copy of its main title, for lists."),
                ),
                ("title_key", repository.models.base.KeyField(null=True)),
                ("rating", models.FloatField(null=True)),
                ("thumbnail", models.CharField(default="default", max_length=255)),
                ("navigation", models.JSONField(default=dict)),
                ("drm", models.JSONField(default=dict)),
                (
                    "document",
                    models.TextField(
                        blank=True, help_text="Its XML, if it was ever written as XML."
                    ),
                ),
                (
                    "also_in",
                    models.ManyToManyField(
                        blank=True, related_name="mapped_items", to="repository.collection"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["access_class", "current", "owner"], name="item_access"),
                    models.Index(fields=["owner"], name="item_owner"),
                    models.Index(
                        fields=[
                            "collection",
                            "created",
                            "dspace_id",
                            "access_class",
                            "owner",
                            "current",
                            "institution",
                            "id",
                        ],
                        name="item_by_collection",
                    ),
                    models.Index(
                        fields=[
                            "collection",
                            "omeka_id",
                            "access_class",
                            "owner",
                            "current",
                            "institution",
                            "id",
                        ],
                        name="item_in_collection",
                    ),
                    models.Index(
                        fields=[
                            "institution",
                            "omeka_id",
                            "access_class",
                            "owner",
                            "current",
                            "id",
                        ],
                        name="item_by_omeka_id",
                    ),
                    models.Index(
                        fields=[
                            "institution",
                            "dspace_id",
                            "access_class",
                            "owner",
                            "current",
                            "id",
                        ],
                        name="item_by_dspace_id",
                    ),
                    models.Index(
                        fields=[
                            "institution",
                            "nnels_id",
                            "access_class",
                            "owner",
                            "current",
                            "id",
                        ],
                        name="item_by_nnels_id",
                    ),
                    models.Index(
                        fields=[
                            "institution",
                            "title_key",
                            "omeka_id",
                            "access_class",
                            "owner",
                            "current",
                            "id",
                        ],
                        name="item_by_title_key",
                    ),
                    models.Index(
                        fields=[
                            "institution",
                            "created",
                            "omeka_id",
                            "access_class",
                            "owner",
                            "current",
                            "id",
                        ],
                        name="item_by_created",
                    ),
                    models.Index(
                        fields=["institution", "edited", "id", "access_class", "owner", "current"],
                        name="item_by_edited",
                    ),
                    models.Index(
                        fields=[
                            "institution",
                            "modified",
                            "id",
                            "access_class",
                            "owner",
                            "current",
                        ],
                        name="item_by_modified",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid", "version"), name="item_version"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("current", True)),
                        fields=("institution", "omeka_id"),
                        name="item_omeka_id",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("current", True)),
                        fields=("institution", "dspace_id"),
                        name="item_dspace_id",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("current", True)),
                        fields=("institution", "nnels_id"),
                        name="item_nnels_id",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("current", True)),
                        fields=("institution", "handle"),
                        name="item_handle",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ReviewStep",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "collection",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="review_steps",
                        to="repository.collection",
                    ),
                ),
                ("step", models.PositiveSmallIntegerField()),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.group",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("collection", "step"), name="review_step")
                ],
            },
        ),
        migrations.CreateModel(
            name="RuleCondition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "collection",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="conditions",
                        to="repository.collection",
                    ),
                ),
                ("key", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("name", models.TextField(blank=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("SCRIPT", "Script"),
                            ("USER", "User"),
                            ("GROUP", "Group"),
                            ("ROLE", "Role"),
                        ],
                        default="SCRIPT",
                        max_length=8,
                    ),
                ),
                ("script", models.TextField(blank=True)),
                ("path", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Bundle",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("dspace_id", models.BigIntegerField()),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="bundles",
                        to="repository.item",
                    ),
                ),
                ("name", models.TextField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "dspace_id"), name="bundle_dspace_id"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Comment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="comments",
                        to="repository.item",
                    ),
                ),
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("user_id", models.CharField(blank=True, max_length=255)),
                ("anonymous", models.BooleanField(default=False)),
                ("rating", models.PositiveSmallIntegerField(default=0)),
                ("text", models.TextField(blank=True)),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="history",
                        to="repository.item",
                    ),
                ),
                ("date", models.DateTimeField(default=django.utils.timezone.now)),
                ("user_id", models.CharField(blank=True, max_length=255)),
                ("type", models.CharField(max_length=32)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("live", "Live"),
                            ("moderating", "Moderating"),
                            ("rejected", "Rejected"),
                            ("review", "Review"),
                            ("archived", "Archived"),
                            ("suspended", "Suspended"),
                            ("deleted", "Deleted"),
                            ("personal", "Personal"),
                            ("template", "Template"),
                            ("purged", "Purged"),
                        ],
                        help_text="After the event.",
                        max_length=16,
                    ),
                ),
                (
                    "details",
                    models.JSONField(default=dict, help_text="Step, comment and the like."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FieldValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="field_values",
                        to="repository.item",
                    ),
                ),
                ("path", models.BigIntegerField(help_text="A digest of the path.")),
                ("head", repository.models.base.KeyField(help_text="The start of the value.")),
                ("tail", repository.models.base.KeyField(help_text="The rest of it.")),
                ("number", models.FloatField(help_text="The value, if it is a number.", null=True)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["path", "head", "item"], name="value_by_text"),
                    models.Index(
                        condition=models.Q(("number__isnull", False)),
                        fields=["path", "number", "item"],
                        name="value_by_number",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Haystack",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                (
                    "item",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.item",
                    ),
                ),
                ("text", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Origin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("key", models.CharField(max_length=255)),
                ("site", models.CharField(blank=True, max_length=255)),
                (
                    "digest",
                    models.TextField(
                        blank=True, help_text="Of the record as last loaded, or blank."
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        blank=True, help_text="As the source last gave it.", max_length=16
                    ),
                ),
                (
                    "loaded",
                    models.DateTimeField(
                        help_text="Later changes to the item were made here.", null=True
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="repository.item",
                    ),
                ),
                (
                    "collection",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.collection",
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.community",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.group",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("item__isnull", False)),
                        fields=["item"],
                        name="origin_of_item",
                    ),
                    models.Index(
                        condition=models.Q(("collection__isnull", False)),
                        fields=["collection"],
                        name="origin_of_collection",
                    ),
                    models.Index(
                        condition=models.Q(("community__isnull", False)),
                        fields=["community"],
                        name="origin_of_community",
                    ),
                    models.Index(
                        condition=models.Q(("user__isnull", False)),
                        fields=["user"],
                        name="origin_of_user",
                    ),
                    models.Index(
                        condition=models.Q(("group__isnull", False)),
                        fields=["group"],
                        name="origin_of_group",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "key", "site"), name="origin_key"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Relation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="relations_out",
                        to="repository.item",
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="relations_in",
                        to="repository.item",
                    ),
                ),
                ("name", models.TextField(blank=True)),
                ("source_resource", models.TextField(blank=True)),
                ("target_resource", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="StepState",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="repository.item",
                    ),
                ),
                (
                    "workflow",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="states",
                        to="repository.workflow",
                    ),
                ),
                (
                    "step",
                    models.CharField(
                        help_text="The uuid of a step of the workflow.", max_length=255
                    ),
                ),
                ("is_task", models.BooleanField(default=False)),
                ("complete", models.BooleanField(default=False)),
                ("started", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "comments",
                    models.JSONField(
                        default=list, help_text="Each a type, user, message and date."
                    ),
                ),
                ("moderators", models.TextField(blank=True, help_text="A `who`.")),
                ("assigned_to", models.CharField(blank=True, max_length=255)),
                (
                    "indispensable",
                    models.BooleanField(
                        default=False,
                        help_text="It is unanimous, by role, or has a single moderator.",
                    ),
                ),
                ("priority", models.IntegerField(default=0)),
                ("due", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "moderation task",
                "constraints": [
                    models.UniqueConstraint(fields=("item", "step"), name="step_state")
                ],
            },
        ),
        migrations.CreateModel(
            name="Tagging",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="taggings",
                        to="repository.item",
                    ),
                ),
                (
                    "tag",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="taggings",
                        to="repository.tag",
                    ),
                ),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "indexes": [models.Index(fields=["tag", "item"], name="tagging_by_tag")],
                "constraints": [models.UniqueConstraint(fields=("item", "tag"), name="tagging")],
            },
        ),
        migrations.CreateModel(
            name="Rule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                (
                    "kind",
                    models.CharField(blank=True, help_text="Such as COLLECTION.", max_length=32),
                ),
                (
                    "target",
                    models.CharField(
                        blank=True, help_text="The uuid of one entity.", max_length=255
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("draft", "Draft"),
                            ("live", "Live"),
                            ("moderating", "Moderating"),
                            ("rejected", "Rejected"),
                            ("review", "Review"),
                            ("archived", "Archived"),
                            ("suspended", "Suspended"),
                            ("deleted", "Deleted"),
                            ("personal", "Personal"),
                            ("template", "Template"),
                            ("purged", "Purged"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "condition",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rules",
                        to="repository.rulecondition",
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("privilege", models.CharField(max_length=100)),
                ("who", models.TextField(blank=True)),
                ("granted", models.BooleanField(default=True)),
                ("override", models.BooleanField(default=False)),
                ("until", models.DateTimeField(blank=True, null=True)),
                (
                    "archive_only",
                    models.BooleanField(
                        default=False,
                        help_text="It came with an archive, and covers only what came with one.",
                    ),
                ),
            ],
            options={
                "verbose_name": "access rule",
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="Bitstream",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                (
                    "provisional",
                    models.PositiveSmallIntegerField(
                        default=0,
                        editable=False,
                        help_text="The series whose numbers an import only filled in; they yield to legacy ones.",
                    ),
                ),
                ("omeka_id", models.BigIntegerField()),
                ("dspace_id", models.BigIntegerField()),
                ("nnels_id", models.BigIntegerField()),
                (
                    "item",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="repository.item",
                    ),
                ),
                (
                    "bundle",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="repository.bundle",
                    ),
                ),
                (
                    "is_content",
                    models.BooleanField(default=False, help_text="Its bundle is ORIGINAL."),
                ),
                (
                    "sequence",
                    models.PositiveIntegerField(
                        default=1, help_text="Cited in links; never changes."
                    ),
                ),
                ("position", models.PositiveIntegerField(default=0)),
                (
                    "order",
                    models.IntegerField(blank=True, help_text="Omeka's own sort hint.", null=True),
                ),
                ("name", models.TextField()),
                (
                    "path",
                    models.TextField(
                        blank=True,
                        help_text="Its place among the item's files. Blank in other bundles.",
                    ),
                ),
                (
                    "stored_name",
                    repository.models.base.KeyField(help_text="The unguessable name in links."),
                ),
                ("description", models.TextField(blank=True)),
                ("format_description", models.TextField(blank=True)),
                (
                    "blob",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="files",
                        to="repository.blob",
                    ),
                ),
                ("size", models.BigIntegerField(default=0)),
                ("md5", models.CharField(blank=True, max_length=32)),
                (
                    "media_type",
                    models.CharField(default="application/octet-stream", max_length=255),
                ),
                (
                    "properties",
                    models.JSONField(default=dict, help_text="Technical metadata from an import."),
                ),
                ("restricted", models.BooleanField(default=False)),
                (
                    "gate",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="files",
                        to="repository.filegate",
                    ),
                ),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
                ("modified", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "verbose_name": "file",
                "indexes": [
                    models.Index(fields=["institution", "stored_name"], name="file_stored_name")
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "omeka_id"), name="bitstream_omeka_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "dspace_id"), name="bitstream_dspace_id"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "nnels_id"), name="bitstream_nnels_id"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Acceptance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "task",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="acceptances",
                        to="repository.stepstate",
                    ),
                ),
                ("user_id", models.CharField(max_length=255)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("task", "user_id"), name="acceptance")
                ],
            },
        ),
        migrations.CreateModel(
            name="Notification",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notifications",
                        to="repository.item",
                    ),
                ),
                ("user_id", models.CharField(db_index=True, max_length=255)),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("wentlive", "Went Live"),
                            ("wentlive2", "Watched Went Live"),
                            ("mylive", "Mine Went Live"),
                            ("rejected", "Rejected"),
                            ("badurl", "Bad Url"),
                            ("overdue", "Overdue"),
                            ("scripterror", "Script Error"),
                            ("scriptexecuted", "Script Executed"),
                        ],
                        max_length=32,
                    ),
                ),
                ("date", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "task",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notifications",
                        to="repository.stepstate",
                    ),
                ),
                (
                    "dismissed",
                    models.BooleanField(
                        default=False,
                        help_text="Kept out of sight, so that its task is not announced again.",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Attachment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="attachments",
                        to="repository.item",
                    ),
                ),
                ("uuid", models.CharField(default=repository.models.base.new_uuid, max_length=255)),
                ("position", models.PositiveIntegerField()),
                ("type", models.CharField(max_length=64)),
                (
                    "bitstream",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="attachments",
                        to="repository.bitstream",
                    ),
                ),
                ("description", models.TextField(blank=True)),
                ("restricted", models.BooleanField(default=False)),
                (
                    "details",
                    models.JSONField(default=dict, help_text="The other fields of its type."),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="ElementText",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="texts",
                        to="repository.item",
                    ),
                ),
                (
                    "collection",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="texts",
                        to="repository.collection",
                    ),
                ),
                (
                    "bitstream",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="texts",
                        to="repository.bitstream",
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                (
                    "element",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="texts",
                        to="repository.element",
                    ),
                ),
                ("qualifier", models.TextField(blank=True)),
                ("language", models.TextField(blank=True)),
                ("html", models.BooleanField(default=False)),
                ("authority", models.TextField(blank=True)),
                ("confidence", models.IntegerField(null=True)),
                (
                    "hidden",
                    models.BooleanField(default=False, help_text="Its field is for editors only."),
                ),
                ("text", models.TextField()),
                (
                    "folded",
                    repository.models.base.KeyField(help_text="The text without case or accents."),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("item__isnull", False)),
                        fields=["item", "position"],
                        name="text_of_item",
                    ),
                    models.Index(
                        condition=models.Q(("collection__isnull", False)),
                        fields=["collection", "position"],
                        name="text_of_collection",
                    ),
                    models.Index(
                        condition=models.Q(("bitstream__isnull", False)),
                        fields=["bitstream", "position"],
                        name="text_of_bitstream",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Passage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.item",
                    ),
                ),
                (
                    "bitstream",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="repository.bitstream",
                    ),
                ),
                (
                    "source",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "Record"), (1, "Hidden"), (2, "Comments"), (3, "File")]
                    ),
                ),
                ("tokens", models.TextField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("bitstream__isnull", False)),
                        fields=["bitstream"],
                        name="passage_of_file",
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="institution",
            name="quick_collection",
            field=models.ForeignKey(
                blank=True,
                help_text="Where EQUELLA's quick contributions go.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="repository.collection",
            ),
        ),
        migrations.AddField(
            model_name="community",
            name="logo",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="repository.bitstream",
            ),
        ),
        migrations.AddField(
            model_name="collection",
            name="logo",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="repository.bitstream",
            ),
        ),
        migrations.AddField(
            model_name="collection",
            name="template",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="repository.item",
            ),
        ),
        migrations.AddField(
            model_name="bundle",
            name="primary",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="repository.bitstream",
            ),
        ),
    ]
