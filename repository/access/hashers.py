"""Verifies the password hashes of imported accounts. Django replaces each at its first use."""

import hashlib
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote

import bcrypt
from django.contrib.auth.hashers import BasePasswordHasher
from django.utils.crypto import constant_time_compare

EQUELLA_SALT = "TimeIsAnIllusion.LunchtimeDoublySo."


def _salted(algorithm: str) -> Callable[[bytes, str], str]:
    return lambda password, salt: hashlib.new(algorithm, salt.encode() + password).hexdigest()


def _iterated(algorithm: str) -> Callable[[bytes, str], str]:
    def digest(password: bytes, salt: str) -> str:
        value = bytes.fromhex(salt) + password
        for _ in range(1024):
            value = hashlib.new(algorithm, value).digest()
        return value.hex()

    return digest


#: `sha1` is Omeka's, `sha256` EQUELLA's, `md5` DSpace 1.x's and `dspace-…` DSpace 3's.
SCHEMES = {
    **{name: _salted(name) for name in ("md5", "sha1", "sha256")},
    **{f"dspace-{name}": _iterated(name) for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}


def legacy_hash(scheme: str, digest: str, salt: str = "") -> str:
    """Return a value for `User.password`. `scheme` is `bcrypt` or one of SCHEMES."""
    return "$".join([LegacyHasher.algorithm, scheme, quote(salt, safe=""), digest])


def equella_hash(stored: str, salt: str = EQUELLA_SALT) -> str:
    """Make a value for `User.password` from `SHA256:hex`, `MD5:hex` or bare hex."""
    prefix, _, digest = stored.rpartition(":")
    return legacy_hash("sha256", digest, salt) if prefix == "SHA256" else legacy_hash("md5", digest)


class LegacyHasher(BasePasswordHasher):
    algorithm = "legacy"

    def verify(self, password: str, encoded: str) -> bool:
        _, scheme, salt, digest = encoded.split("$", 3)
        try:
            if scheme == "bcrypt":
                # PHP silently hashes only the first 72 bytes.
                return bcrypt.checkpw(password.encode()[:72], digest.encode())
            attempt = SCHEMES[scheme](password.encode(), unquote(salt))
        except (KeyError, ValueError):
            return False
        return constant_time_compare(attempt, digest.lower())

    def safe_summary(self, encoded: str) -> dict[Any, Any]:
        return {"algorithm": f"imported {encoded.split('$')[1]}"}

    def harden_runtime(self, password: str, encoded: str) -> None:
        """There is no work factor to make up for."""
