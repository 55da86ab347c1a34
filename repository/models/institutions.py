"""Defines institutions, their mounts, and the tables of counters and stamps."""

from zoneinfo import ZoneInfo

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from repository.models.appearance import validate_colour, validate_hosts, validate_menu
from repository.models.base import RepositoryQuerySet


class Institution(models.Model):
    """A tenant, with its site settings. No record is shared between two institutions."""

    name = models.CharField(max_length=100, unique=True)
    is_default = models.BooleanField(default=False, editable=False)
    enabled = models.BooleanField(default=True)
    url = models.CharField(
        "EQUELLA address",
        max_length=100,
        blank=True,
        help_text="Where a further institution is served as EQUELLA, besides its mounts.",
    )
    filestore_id = models.CharField(max_length=20, unique=True)
    time_zone = models.CharField(max_length=64, default="UTC")
    password = models.CharField(max_length=255, blank=True, editable=False)
    created = models.DateTimeField(default=timezone.now, editable=False)

    title = models.CharField(max_length=255, default="Dragoman")
    description = models.TextField(blank=True)
    author = models.CharField(max_length=255, blank=True)
    copyright = models.TextField(blank=True)
    contact_email = models.EmailField(blank=True, help_text="Shown to readers and harvesters.")
    default_licence = models.TextField(
        default="The depositor allows this repository to keep and to distribute the work.",
        help_text="The deposit licence of collections that have none of their own.",
    )
    handle_prefix = models.CharField(max_length=64, default="123456789")
    omeka_api_enabled = models.BooleanField("Omeka API enabled", default=True)
    omeka_page_size = models.PositiveIntegerField(
        "Omeka page size", default=50, validators=[MinValueValidator(1), MaxValueValidator(1000)]
    )
    omeka_browse_size = models.PositiveIntegerField(
        "Omeka browse page size",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(999)],
        help_text="The items in a feed or on a browse page. If it is blank, there are 10.",
    )
    quick_collection = models.ForeignKey(
        "repository.Collection",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Where EQUELLA's quick contributions go.",
    )
    #: Once an EQUELLA archive is imported, its wide rules also cover what is created here.
    has_archive = models.BooleanField(default=False, editable=False)
    #: If an archive brought its own table, this maps each file extension to a media type.
    media_types = models.JSONField(default=dict, editable=False)

    logo = models.ForeignKey(
        "repository.Blob", models.PROTECT, null=True, editable=False, related_name="+"
    )
    colour = models.CharField(max_length=7, default="#16404d", validators=[validate_colour])
    #: The pages use this language if the visitor's browser asks for none that we have.
    language = models.CharField(max_length=16, default="en-gb")
    #: Each link is `{"label": …, "url": …}`. A relative URL starts at the mount's home page.
    menu = models.JSONField(default=list, blank=True, validators=[validate_menu])
    # These three texts are Markdown, which may contain HTML.
    home_text = models.TextField(blank=True)
    footer = models.TextField(blank=True)
    contact = models.TextField(blank=True)
    #: Stored HTML may show pictures and frames from these hosts.
    embed_hosts = models.JSONField(default=list, blank=True, validators=[validate_hosts])
    #: This says of each plugin, by name, whether it is on. See `repository.plugins.Installed`.
    plugins = models.JSONField(default=dict, blank=True, editable=False)

    objects = RepositoryQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["is_default"], condition=models.Q(is_default=True), name="one_default"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        """Return the time zone. A date without a time means the start of that day in it."""
        return ZoneInfo(self.time_zone)


class SiteSettings(Institution):
    """A proxy through which an institution's own staff edit its settings in the admin."""

    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = "site settings"


class Mount(models.Model):
    """Serves one dialect for one institution, at a path, a host name or both."""

    institution = models.ForeignKey(Institution, models.CASCADE, related_name="mounts")
    host = models.CharField(max_length=255, blank=True, help_text="Blank: on every host name.")
    path = models.CharField(max_length=255, default="/")
    dialect = models.CharField(max_length=32)
    profile = models.CharField(max_length=32, default="shipped")
    options = models.JSONField(default=dict, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["host", "path"], name="mount_address")]

    def __str__(self) -> str:
        return f"http://{self.host}{self.path}" if self.host else self.path


class Counter(models.Model):
    """The highest number ever used in one series, so that none is given twice."""

    institution = models.ForeignKey(Institution, models.CASCADE, related_name="+", db_index=False)
    name = models.CharField(max_length=100)
    highest = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["institution", "name"], name="counter_name")]

    def __str__(self) -> str:
        return self.name


class Revision(models.Model):
    """A stamp that changes whenever one model's table does; see `repository.snapshots`."""

    model = models.CharField(max_length=100, primary_key=True)
    stamp = models.CharField(max_length=32)

    def __str__(self) -> str:
        return self.model
