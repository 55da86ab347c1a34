from django.db import models

from repository.models import User


class TokenPair(models.Model):
    """A pair is an access token and its single-use refresh token. Only digests are stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    access_digest = models.CharField(max_length=64, unique=True)
    refresh_digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"Tokens of {self.user}"
