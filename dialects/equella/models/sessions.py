"""A client that signs in with a password or a token is known afterwards by a cookie."""

from typing import Any

from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.utils import timezone

from repository.models import User


class Session(models.Model):
    """A session with no user is that of the institution's administrator."""

    digest = models.CharField(max_length=64, unique=True, help_text="The cookie's SHA-256.")
    institution = models.ForeignKey("repository.Institution", models.CASCADE, related_name="+")
    user = models.ForeignKey("repository.User", models.CASCADE, null=True, related_name="+")
    password_mark = models.CharField(max_length=64, help_text="It changes with the password.")
    used = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Session of {self.user or 'the administrator'}"


@receiver(post_save, sender=User)
def _end_if_disabled(instance: User, **details: Any) -> None:
    """Enabling an account again must not bring its sessions back."""
    if not instance.is_active:
        Session.objects.filter(user=instance).delete()
