"""Secrets that must be read again are encrypted under the server's secret key."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac

#: Stored secrets are encrypted under a key made with this, so it must never change.
_SALT = "dialects.equella.models.sealing"


def seal(secret: str) -> str:
    return _cipher().encrypt(secret.encode()).decode()


def unseal(sealed: str) -> str | None:
    """Return None if the secret was encrypted under another key, as after a restore."""
    try:
        return _cipher().decrypt(sealed).decode()
    except InvalidToken:
        return None


def _cipher() -> Fernet:
    return Fernet(urlsafe_b64encode(salted_hmac(_SALT, "key", algorithm="sha256").digest()))
