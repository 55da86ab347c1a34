"""Defines the imports that staff upload through the admin."""

from django.db import models
from django.utils import timezone


class UploadedImport(models.Model):
    """A file that staff uploaded for a background import, with the import's state and report."""

    class State(models.TextChoices):
        #: It is a sheet whose headers name no field, so staff must say what its columns hold.
        UPLOADED = "uploaded"
        WAITING = "waiting"
        RUNNING = "running"
        FINISHED = "finished"
        #: The file could not be read, and nothing was changed.
        REFUSED = "refused"

    UNREAD = (State.UPLOADED, State.REFUSED)

    institution = models.ForeignKey("repository.Institution", models.CASCADE, related_name="+")
    user = models.ForeignKey("repository.User", models.SET_NULL, null=True, related_name="+")
    name = models.TextField("file")
    blob = models.ForeignKey("repository.Blob", models.PROTECT, related_name="+")
    dry_run = models.BooleanField(default=True)
    options = models.JSONField(default=dict, help_text="Further fields of the loader's Options.")
    state = models.CharField(max_length=16, choices=State, default=State.WAITING)
    report = models.JSONField(default=dict, help_text="The fields of the loader's Report, so far.")
    started = models.DateTimeField(default=timezone.now)
    expires = models.DateTimeField(null=True, help_text="When it goes, unless it is imported.")

    class Meta:
        verbose_name = "import"

    def __str__(self) -> str:
        return self.name

    @property
    def is_over(self) -> bool:
        return self.state in (self.State.FINISHED, *self.UNREAD)

    @property
    def may_run_again(self) -> bool:
        return self.state in self.UNREAD or (self.dry_run and self.is_over)

    @property
    def run_id(self) -> str:
        """Return a value that tells the latest run from the earlier ones."""
        return self.started.isoformat()


class Outcome(models.TextChoices):
    CREATED = "created"
    UPDATED = "updated"
    UNCHANGED = "unchanged"
    REFUSED = "refused"


class DryRunRow(models.Model):
    """What the latest dry run of an upload would do with one item."""

    upload = models.ForeignKey(UploadedImport, models.CASCADE, related_name="rows")
    outcome = models.CharField(max_length=16, choices=Outcome)
    place = models.TextField(help_text="Where the upload has it, such as its row.")
    title = models.TextField(blank=True)
    item = models.ForeignKey("repository.Item", models.CASCADE, null=True, related_name="+")
    reason = models.TextField(blank=True, help_text="Why it is refused.")
    differences = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.place


class ThemeUpload(models.Model):
    """A file from Omeka's folder `theme_uploads`, to which pages and other sites may link."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    name = models.CharField(max_length=255)
    blob = models.ForeignKey("repository.Blob", models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "name"], name="theme_upload_name")
        ]

    def __str__(self) -> str:
        return self.name
