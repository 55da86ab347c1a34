"""Defines access rules, access classes and editing locks. `repository.access` reads the rules."""

from django.db import models
from django.utils import timezone

from repository.models.base import InstitutionModel, new_uuid
from repository.models.status import Status


class RuleCondition(models.Model):
    """Selects items of one collection by their metadata, for the rules that refer to it."""

    class Kind(models.TextChoices):
        #: The rules cover the items for which `script` is true.
        SCRIPT = "SCRIPT"
        #: The rules are about the users, groups or roles whose ids stand at `path`.
        USER = "USER"
        GROUP = "GROUP"
        ROLE = "ROLE"

    collection = models.ForeignKey(
        "repository.Collection", models.CASCADE, related_name="conditions"
    )
    key = models.CharField(max_length=255, default=new_uuid)
    name = models.TextField(blank=True)
    kind = models.CharField(max_length=8, choices=Kind, default=Kind.SCRIPT)
    script = models.TextField(blank=True)
    path = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Rule(models.Model):
    """One grant or revoke. `kind`, `target`, `status` and `condition` name the list it is in.

    With none of them it is institution-wide; with only `kind` it covers that whole type. Rules
    on single items and files are kept with them, as `Item.rules` and `Bitstream.gate`.
    """

    institution = models.ForeignKey("repository.Institution", models.CASCADE, related_name="+")
    kind = models.CharField(max_length=32, blank=True, help_text="Such as COLLECTION.")
    target = models.CharField(max_length=255, blank=True, help_text="The uuid of one entity.")
    status = models.CharField(max_length=16, choices=Status, blank=True)
    condition = models.ForeignKey(
        RuleCondition, models.CASCADE, null=True, blank=True, related_name="rules"
    )
    position = models.PositiveIntegerField()

    privilege = models.CharField(max_length=100)
    who = models.TextField(blank=True)
    granted = models.BooleanField(default=True)
    override = models.BooleanField(default=False)
    until = models.DateTimeField(null=True, blank=True)
    archive_only = models.BooleanField(
        default=False, help_text="It covers only an archive's content and what was made after it."
    )

    class Meta:
        verbose_name = "access rule"
        ordering = ["position"]

    def __str__(self) -> str:
        return f"{'Grant' if self.granted else 'Revoke'} {self.privilege}: {self.who}"


class Interned(models.Model):
    """An immutable value, stored once for all the rows that share it."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    digest = models.CharField(max_length=64)
    value = models.JSONField()

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(fields=["institution", "digest"], name="%(class)s_digest")
        ]

    def __str__(self) -> str:
        return self.digest


class AccessClass(Interned):
    """The facts, other than the owner, that decide access to an item; see `AccessFacts`.

    Items with the same facts share one class, so rules are evaluated once for each class instead of
    once for each item.
    """

    public = models.BooleanField(
        null=True, help_text="As last noted for harvesters. It never decides access."
    )


class FileGate(Interned):
    """A list of rules that restricts a file further than its item does."""


class Lock(InstitutionModel):
    """An editing lock on an item version or an entity. A write must present the lock's uuid."""

    subject = models.CharField(max_length=150, unique=True)
    owner = models.CharField(max_length=255)
    created = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.subject
