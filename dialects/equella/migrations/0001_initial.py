import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import repository.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("oauth2_provider", "0022_refreshtoken_token_family_index"),
        ("oauth2_provider", "__first__"),
        ("repository", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Course",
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
                ("code", models.CharField(max_length=255)),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("Internal", "Internal"),
                            ("External", "External"),
                            ("Staff", "Staff"),
                        ],
                        default="Internal",
                        max_length=16,
                    ),
                ),
                ("citation", models.TextField(blank=True)),
                ("department", models.TextField(blank=True)),
                ("starts", models.DateTimeField(blank=True, null=True)),
                ("ends", models.DateTimeField(blank=True, null=True)),
                ("students", models.IntegerField(blank=True, null=True)),
                ("archived", models.BooleanField(default=False)),
                (
                    "version_selection",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("FORCE_LATEST", "Force Latest"),
                            ("FORCE_CURRENT", "Force Current"),
                            ("DEFAULT_TO_LATEST", "Default To Latest"),
                            ("DEFAULT_TO_CURRENT", "Default To Current"),
                            ("INSTITUTION_DEFAULT", "Institution Default"),
                        ],
                        max_length=32,
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="equella_course_uuid"
                    ),
                    models.UniqueConstraint(fields=("institution", "code"), name="course_code"),
                ],
            },
        ),
        migrations.CreateModel(
            name="FileArea",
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
                ("owner", models.CharField(max_length=255)),
                (
                    "used",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="When it was last changed."
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="filearea_uuid")
                ],
            },
        ),
        migrations.CreateModel(
            name="Connector",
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
                    "type",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("equella", "EQUELLA"),
                            ("moodle", "Moodle"),
                            ("canvas", "Canvas"),
                            ("blackboard", "Blackboard"),
                            ("blackboardrest", "Blackboard REST"),
                            ("brightspace", "Brightspace"),
                        ],
                        max_length=255,
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="equella_connector_uuid"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DynamicCollection",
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
                ("freetext", models.TextField(blank=True)),
                (
                    "scripts",
                    models.JSONField(
                        blank=True, default=list, help_text="Each as `Script._asdict()`."
                    ),
                ),
                (
                    "virtualisation_id",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("contributedValuesVirtualiser", "The values that items have"),
                            ("manualListVirtualiser", "A fixed list"),
                        ],
                        max_length=255,
                    ),
                ),
                (
                    "virtualisation_path",
                    models.TextField(blank=True, help_text="Such as /item/place."),
                ),
                ("virtualisation_values", models.JSONField(blank=True, default=list)),
                (
                    "usages",
                    models.JSONField(blank=True, default=list, help_text="Such as searchUsage."),
                ),
            ],
            options={
                "verbose_name": "dynamic collection",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="equella_dynamiccollection_uuid"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="OAuthClient",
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
                    "application",
                    models.OneToOneField(
                        editable=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="equella_client",
                        to=settings.OAUTH2_PROVIDER_APPLICATION_MODEL,
                    ),
                ),
                ("client_id", models.CharField(max_length=255)),
                ("sealed_secret", models.TextField(editable=False)),
                (
                    "redirect_url",
                    models.TextField(blank=True, help_text="A URL, or the word default."),
                ),
                (
                    "user_id",
                    models.CharField(
                        blank=True, help_text="The user that it acts as.", max_length=255
                    ),
                ),
                (
                    "token_seconds",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="In seconds. Blank: until revoked.",
                        null=True,
                        verbose_name="token lifetime",
                    ),
                ),
            ],
            options={
                "verbose_name": "OAuth client",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("institution", "uuid"), name="equella_oauthclient_uuid"
                    ),
                    models.UniqueConstraint(
                        fields=("institution", "client_id"), name="oauth_client_id"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="OAuthToken",
            fields=[],
            options={
                "verbose_name": "OAuth token",
                "proxy": True,
            },
            bases=("oauth2_provider.accesstoken",),
        ),
        migrations.CreateModel(
            name="SharedSecret",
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
                ("name", models.CharField(blank=True, max_length=255, verbose_name="id")),
                ("sealed", models.TextField(editable=False)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "name"), name="secret_name")
                ],
            },
        ),
        migrations.CreateModel(
            name="Topic",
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
                ("freetext", models.TextField(blank=True)),
                (
                    "scripts",
                    models.JSONField(
                        blank=True, default=list, help_text="Each as `Script._asdict()`."
                    ),
                ),
                (
                    "virtualisation_id",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("contributedValuesVirtualiser", "The values that items have"),
                            ("manualListVirtualiser", "A fixed list"),
                        ],
                        max_length=255,
                    ),
                ),
                (
                    "virtualisation_path",
                    models.TextField(blank=True, help_text="Such as /item/place."),
                ),
                ("virtualisation_values", models.JSONField(blank=True, default=list)),
                (
                    "parent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="children",
                        to="equella.topic",
                    ),
                ),
                (
                    "position",
                    models.PositiveIntegerField(
                        help_text="Among its siblings, from 0 and with no gaps."
                    ),
                ),
                ("owner", models.CharField(blank=True, max_length=255)),
                ("from_archive", models.BooleanField(default=False, editable=False)),
                ("name", models.TextField()),
                ("description", models.TextField(blank=True)),
                ("short_description", models.TextField(blank=True)),
                ("long_description", models.TextField(blank=True)),
                ("sub_topics_section_name", models.TextField(blank=True)),
                ("results_section_name", models.TextField(blank=True)),
                ("power_search_uuid", models.TextField(blank=True)),
                ("show_results", models.BooleanField(default=False)),
                ("inherit_freetext", models.BooleanField(default=False)),
                ("hide_subtopics_with_no_results", models.BooleanField(default=False)),
                (
                    "key_resources",
                    models.JSONField(
                        blank=True, default=list, help_text="Each as `KeyResource._asdict()`."
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="topic_uuid")
                ],
            },
        ),
        migrations.CreateModel(
            name="Activation",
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
                    "type",
                    models.CharField(
                        choices=[
                            ("cal", "Copyright Agency (Australia)"),
                            ("cla", "Copyright Licensing Agency (United Kingdom)"),
                        ],
                        max_length=8,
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
                    "attachment",
                    models.CharField(
                        help_text="The uuid of one of its attachments.", max_length=255
                    ),
                ),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="activations",
                        to="equella.course",
                    ),
                ),
                ("user_id", models.CharField(blank=True, max_length=255)),
                ("starts", models.DateTimeField()),
                ("ends", models.DateTimeField()),
                ("citation", models.TextField(blank=True)),
                ("description", models.TextField(blank=True)),
                ("location_id", models.TextField(blank=True)),
                ("location_name", models.TextField(blank=True)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("institution", "uuid"), name="activation_uuid")
                ],
            },
        ),
        migrations.CreateModel(
            name="AreaEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "area",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="equella.filearea",
                    ),
                ),
                ("path", repository.models.base.KeyField()),
                (
                    "blob",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="repository.blob",
                    ),
                ),
            ],
            options={
                "verbose_name": "file or folder",
            },
        ),
    ]
