"""Changing one's own password, which takes no privilege but the present one."""

from repository.access import credentials
from repository.access.actors import Actor
from repository.errors import Forbidden
from repository.models import User
from repository.services.accounts import hashed
from repository.transactions import writing


def change_own(actor: Actor, present: str, new: str) -> User:
    """Raises BadCredentials or Throttled: a wrong password counts here as at any sign-in."""
    if actor.user is None:
        raise Forbidden
    user = credentials.sign_in(actor.institution, actor.user.username, present, actor.address)
    user.password = hashed(new)
    with writing():
        user.save(update_fields=["password"])
    return user
