"""Verifies the password hashes of imported accounts. Django replaces each at its first use."""

import hashlib
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote

import bcrypt
from django.contrib.auth.hashers import BasePasswordHasher
from django.utils.crypto import constant_time_compare

EQUELLA_SALT = "TimeIsAnIllusion.LunchtimeDoublySo."

_DRUPAL_DIGITS = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
#: The cost is a power of two from 7 to 20. Drupal allows up to 30, which would take many minutes.
_DRUPAL_HASH = re.compile(
    r"(?P<from_drupal_6>U?)\$(?:(?P<sha512>S)|[PH])\$(?P<cost>[5-9A-I])(?P<salt>[!-~]{8})"
    r"(?P<digest>(?(sha512)[./0-9A-Za-z]{43}|[./0-9A-Za-z]{22}))"
)
_DRUPAL_PASSWORD_BYTES = 512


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


def drupal_hash(stored: str) -> str:
    """Make a value for `User.password` from Drupal 7's, or return a blank if that is unusable."""
    return legacy_hash("drupal", stored) if _DRUPAL_HASH.fullmatch(stored) else ""


def _matches_drupal(password: bytes, stored: str) -> bool:
    if not (parts := _DRUPAL_HASH.fullmatch(stored)):
        return False
    if parts["from_drupal_6"]:
        password = hashlib.new("md5", password).hexdigest().encode()
    if len(password) > _DRUPAL_PASSWORD_BYTES:
        return False
    function = hashlib.sha512 if parts["sha512"] else hashlib.md5
    digest = function(parts["salt"].encode() + password).digest()
    for _ in range(2 ** _DRUPAL_DIGITS.index(parts["cost"])):
        digest = function(digest + password).digest()
    number = int.from_bytes(digest, "little")
    digits = (_DRUPAL_DIGITS[number >> 6 * place & 63] for place in range(len(parts["digest"])))
    return constant_time_compare("".join(digits), parts["digest"])


class LegacyHasher(BasePasswordHasher):
    algorithm = "legacy"

    def verify(self, password: str, encoded: str) -> bool:
        _, scheme, salt, digest = encoded.split("$", 3)
        try:
            if scheme == "drupal":
                return _matches_drupal(password.encode(), digest)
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
