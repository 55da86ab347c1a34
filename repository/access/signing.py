"""Signs URLs that let one account download one file for a limited time.

A link proves who asked for it and nothing more: their right is tested again at each download.
"""

import time
from dataclasses import replace

from django.utils.crypto import constant_time_compare, salted_hmac

from repository.access.actors import Actor
from repository.errors import Forbidden
from repository.models import User

_SALT = "repository.access.signing"


def sign(actor: Actor, file_id: int, seconds: int) -> dict[str, str]:
    """Return the query parameters that let anyone download the file as `actor`."""
    expires, account = str(int(time.time()) + seconds), str(actor.user.pk if actor.user else 0)
    return {"Expires": expires, "Signature": _signature(account, file_id, expires)}


def signer(guest: Actor, file_id: int, expires: str, signature: str) -> Actor:
    """Return the actor for whom the link was made. Raises Forbidden if it is altered or expired."""
    account = signature.partition(".")[0]
    if not constant_time_compare(signature, _signature(account, file_id, expires)):
        raise Forbidden("The link's signature is wrong.")
    if int(expires) < time.time():
        raise Forbidden("The link has expired.")
    active = User.objects.filter(institution=guest.institution, is_active=True)
    return replace(guest, user=active.filter(pk=int(account)).first())


def _signature(account: str, file_id: int, expires: str) -> str:
    mac = salted_hmac(_SALT, f"{account} {file_id} {expires}", algorithm="sha256")
    return f"{account}.{mac.hexdigest()}"
