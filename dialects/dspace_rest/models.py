"""These models hold what only this dialect shows: sessions, the registry's details, some UUIDs."""

from typing import Any

from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.utils import timezone

from repository.models import Element, ElementSet, Institution, User


class Session(models.Model):
    """A session begins with one sign-in. Only a digest of its cookie or token is stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    #: This is a digest of the account's password hash, so that a new password ends the session.
    password_digest = models.CharField(max_length=64)
    last_used = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"Session of {self.user}"


@receiver(post_save, sender=User)
def _end_sessions_of_disabled_account(instance: User, **details: Any) -> None:
    """Delete them, so that they do not come back if the account is enabled again."""
    if not instance.is_active:
        Session.objects.filter(user=instance).delete()


class RegisteredSchema(models.Model):
    """This adds DSpace's number and namespace to an element set."""

    element_set = models.OneToOneField(ElementSet, models.CASCADE, related_name="+")
    number = models.IntegerField(null=True)
    namespace = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.namespace


class RegisteredField(models.Model):
    """This puts a field in the registry before any item uses it, with DSpace's number and note."""

    element = models.ForeignKey(Element, models.CASCADE, related_name="+", db_index=False)
    qualifier = models.CharField(max_length=255, blank=True)
    number = models.IntegerField(null=True)
    note = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["element", "qualifier"], name="registered_field")
        ]

    def __str__(self) -> str:
        return f"{self.element}.{self.qualifier}".removesuffix(".")


class BuiltInUuid(models.Model):
    """This is the UUID that an imported DSpace 6 gave to its site or to a built-in group."""

    institution = models.ForeignKey(Institution, models.CASCADE, related_name="+", db_index=False)
    subject = models.CharField(max_length=64, help_text="The group's id here, or `site`.")
    uuid = models.CharField(max_length=36)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "subject"], name="built_in_uuid")
        ]

    def __str__(self) -> str:
        return self.uuid
