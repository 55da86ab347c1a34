from oauth2_provider.models import AccessToken


class OAuthToken(AccessToken):
    """This proxy gives django-oauth-toolkit's tokens a name and an admin page of our own."""

    class Meta:
        proxy = True
        verbose_name = "OAuth token"

    def __str__(self) -> str:
        return f"Token of {self.user or 'the administrator'}"
