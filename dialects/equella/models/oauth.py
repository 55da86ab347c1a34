"""These models hold the credentials of applications that may sign users in."""

from typing import Any

from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver
from oauth2_provider.models import Application

from dialects.equella.models.sealing import seal, unseal
from repository.models.base import Entity, RepositoryQuerySet

#: As a client's redirect URL, this word stands for the institution's own landing page.
DEFAULT_REDIRECT = "default"


class OAuthClient(Entity):
    """A client's `application` holds the hash of its secret, and its codes and tokens.

    The toolkit's own client ids are unique on the whole server, and ours in each institution.
    """

    kind = "OAUTH_CLIENT"

    application = models.OneToOneField(
        Application, models.CASCADE, editable=False, related_name="equella_client"
    )
    client_id = models.CharField(max_length=255)
    sealed_secret = models.TextField(editable=False)
    redirect_url = models.TextField(blank=True, help_text="A URL, or the word default.")
    user_id = models.CharField(max_length=255, blank=True, help_text="The user that it acts as.")
    token_seconds = models.PositiveIntegerField(
        "token lifetime", null=True, blank=True, help_text="In seconds. Blank: until revoked."
    )

    class Meta(Entity.Meta):
        verbose_name = "OAuth client"
        constraints = [
            *Entity.Meta.constraints,
            models.UniqueConstraint(fields=["institution", "client_id"], name="oauth_client_id"),
        ]

    @property
    def secret(self) -> str | None:
        """Return None if the server's secret key has changed. The client can still sign in."""
        return unseal(self.sealed_secret)

    @secret.setter
    def secret(self, secret: str) -> None:
        if secret != self.secret:
            self.sealed_secret = seal(secret)


@receiver(post_delete, sender=OAuthClient)
def _delete_application(instance: OAuthClient, **details: Any) -> None:
    """This is a signal handler because deleting an institution also deletes its clients."""
    Application.objects.filter(pk=instance.application_id).delete()


class SharedSecret(models.Model):
    """A course system signs its `token` parameter with this secret."""

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    name = models.CharField("id", max_length=255, blank=True)
    sealed = models.TextField(editable=False)
    create_accounts = models.BooleanField(
        default=False, help_text="Make an account for a person who has none, on their first visit."
    )
    groups = models.ManyToManyField(
        "repository.Group", blank=True, related_name="+", help_text="Those accounts join these."
    )

    objects = RepositoryQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["institution", "name"], name="secret_name")]

    def __str__(self) -> str:
        return self.name
