"""Defines what the server records about its own operation."""

from django.db import models
from django.utils import timezone


class RequestCount(models.Model):
    """Counts the requests that one client made to one dialect on one day."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    day = models.DateField()
    dialect = models.CharField(max_length=32)
    client = models.CharField(max_length=100, help_text="The program that its User-Agent names.")
    requests = models.BigIntegerField(default=0)
    errors = models.BigIntegerField(default=0, help_text="Answers with a status of 400 or more.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["institution", "day", "dialect", "client"], name="request_count"
            )
        ]

    def __str__(self) -> str:
        return f"{self.client} on {self.dialect}, {self.day}"


class Job(models.Model):
    """A queued or failed background job; see `repository.background.jobs`."""

    name = models.CharField(max_length=255)
    arguments = models.JSONField(default=list)
    due = models.DateTimeField(
        default=timezone.now, null=True, db_index=True, help_text="Empty once it is given up."
    )
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True, help_text="Why the latest attempt failed.")

    def __str__(self) -> str:
        return self.name


class Rewrite(models.Model):
    """A change that has not reached all its items yet; see `repository.background.rewrites`."""

    institution = models.ForeignKey("repository.Institution", models.CASCADE, related_name="+")
    step = models.CharField(max_length=255)
    arguments = models.JSONField(default=list)
    blocking = models.BooleanField(default=True, help_text="Other writes catch up on it first.")
    #: History files the changes under these, whoever comes to make them.
    route = models.CharField(max_length=64, null=True)  # noqa: DJ001 (added without remaking)
    change_set = models.ForeignKey(
        "repository.ChangeSet", models.SET_NULL, null=True, related_name="rewrites"
    )
    items = models.ManyToManyField(
        "repository.Item", related_name="rewrites", help_text="Those that still wait."
    )

    def __str__(self) -> str:
        return self.step


class Batch(models.Model):
    """One operation on many items, with its progress; see `services.content.batches`."""

    #: This says who began the batch and when, and groups its changes so that they can be reverted.
    change_set = models.OneToOneField("repository.ChangeSet", models.CASCADE, related_name="batch")
    #: This lists the items that still wait. It is empty once the batch is over.
    rewrite = models.OneToOneField(Rewrite, models.SET_NULL, null=True)
    key = models.UUIDField(unique=True, help_text="A form that is sent twice repeats its key.")
    total = models.PositiveIntegerField()
    outcomes = models.JSONField(default=dict, help_text="How many items had each outcome.")
    stopped = models.BooleanField(default=False)

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return str(self.change_set.summary)

    @property
    def is_running(self) -> bool:
        return self.rewrite_id is not None

    @property
    def done(self) -> int:
        return sum(self.outcomes.values())


class Verification(models.Model):
    """The outcome of one check of the stored files and the search index."""

    finished = models.DateTimeField(default=timezone.now)
    files = models.BigIntegerField(help_text="How many stored files were read.")
    damaged = models.BigIntegerField(help_text="How many of them were missing or altered.")
    index_problems = models.BigIntegerField()

    class Meta:
        get_latest_by = "finished"

    def __str__(self) -> str:
        return f"Verification of {self.finished:%Y-%m-%d}"

    @property
    def passed(self) -> bool:
        return not (self.damaged or self.index_problems)
