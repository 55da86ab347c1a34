from django.db import models

from repository.models import User


class TokenPair(models.Model):
    """An access token and the single-use token that refreshes it. Only digests are kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    access_digest = models.CharField(max_length=64, unique=True)
    refresh_digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"Tokens of {self.user}"
