"""Decrypts OAuth client secrets. Newer servers encrypt them all under one built-in key."""

import re
from base64 import b64decode

from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from repository.transfer.sources import Unreadable

_KEY = re.compile(r"([0-9a-f]{32}):([0-9a-f]{32})", re.IGNORECASE)
_BLOCK_BYTES = 16


class Secrets:
    def __init__(self, key: str) -> None:
        """Take the `key` that the operator gave, which may be blank."""
        self._cipher = None
        if parts := _KEY.fullmatch(key.strip()):
            aes, vector = map(bytes.fromhex, parts.groups())
            self._cipher = Cipher(algorithms.AES(aes), modes.CBC(vector))
        elif key:
            raise Unreadable("For an EQUELLA export, --key is KEY:IV, each of 32 hex digits.")

    def reveal(self, stored: str) -> str:
        """Return the secret in clear, or blank if the key that encrypts it was not given."""
        if not (blocks := _blocks(stored)):
            return stored
        if self._cipher is None:
            return ""
        decryptor = self._cipher.decryptor()
        unpadder = padding.PKCS7(_BLOCK_BYTES * 8).unpadder()
        try:
            padded = decryptor.update(blocks) + decryptor.finalize()
            secret = (unpadder.update(padded) + unpadder.finalize()).decode()
        except ValueError:
            return ""
        return secret if secret.isprintable() else ""


def _blocks(stored: str) -> bytes:
    """Decode whole cipher blocks from Base64. EQUELLA's secrets in clear are uuids."""
    try:
        decoded = b64decode("".join(stored.split()), validate=True)
    except ValueError:
        return b""
    return b"" if len(decoded) % _BLOCK_BYTES else decoded
