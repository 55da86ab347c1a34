"""Issues the one-time links with which people choose a password, and redeems them.

A job holds only the account's key. The link is made at the moment of sending, and is never stored.
"""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db.models import Q
from django.utils.http import urlsafe_base64_encode

from repository.access import credentials, lockout
from repository.access.actors import Actor
from repository.background import jobs
from repository.errors import Forbidden, Invalid, Throttled
from repository.mail import links, sending
from repository.models import User
from repository.services.people import accounts
from repository.text import caseless, storable
from repository.transactions import Shared, for_institution, writing

#: These limits on requests end after a pause of PAUSE. A whole campus may share one address.
MOST_FROM_ADDRESS = 60
MOST_FOR_ACCOUNT = 3
PAUSE = timedelta(hours=1)
#: An import may have given one email address to any number of accounts.
MOST_SHARING = 5


class Tokens(PasswordResetTokenGenerator):
    """Django's tokens, which here also end when the account is promoted or made inactive."""

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)} {user.role} {user.is_active}"


tokens = Tokens()


def days_valid() -> int:
    return timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT).days


def request_reset(guest: Actor, name: str) -> None:
    """Mail a link to the accounts with this username or email address, and never say if any exist.

    Raises Throttled if the caller has asked too often, whichever names they gave.
    """
    key = caseless(storable(name))
    named = Q(username_key=key) | Q(email_key=key)
    users = User.objects.filter(named, institution=guest.institution, is_active=True)
    with writing(Shared.WRONG_GUESSES):
        if not lockout.record(f"reset from {guest.address}", PAUSE, MOST_FROM_ADDRESS):
            raise Throttled
        for user in filter(sending.can_reach, users.order_by("pk")[:MOST_SHARING]):
            if lockout.record(f"reset for {user.pk}", PAUSE, MOST_FOR_ACCOUNT):
                _send.enqueue(user.pk, "password_reset")


@writing()
def invite(actor: Actor, pk: int) -> None:
    """Mail a link to an account that the actor manages."""
    user = _require_active(actor, pk)
    if not sending.can_reach(user):
        raise Invalid(f"No mail can be sent to {user.username}. Check the email address.")
    _require_home(user)
    _send.enqueue_once(timedelta(), user.pk, "invitation")


def link_for(actor: Actor, pk: int, origin: str) -> str:
    """Return a link for the actor to pass on. `origin` serves if no public URL is set."""
    user = _require_active(actor, pk)
    return _link(user, _require_home(user, origin))


def redeem(user: User, token: str, password: str, address: str) -> User:
    """Set the password. Raises Forbidden if the token is no longer valid."""
    hashed = accounts.hashed(password)
    with for_institution(user.institution_id), writing():
        current = User.objects.filter(pk=user.pk).first()
        if current is None or not tokens.check_token(current, token):
            raise Forbidden
        current.password = hashed
        current.save(update_fields=["password"])
    credentials.forget_wrong_passwords(current, address)
    return current


@jobs.job("password_links.send")
def _send(user_id: int, template: str) -> None:
    users = User.objects.filter(pk=user_id, institution__enabled=True)
    for user in filter(sending.can_reach, users):
        if home := links.home_url(user.institution):
            sending.send(user, template, {"link": _link(user, home), "days": days_valid()})


def _require_active(actor: Actor, pk: int) -> User:
    user = accounts.require_manageable(actor, pk)
    if not user.is_active:
        raise Invalid(f"The account {user.username} is not active.")
    return user


def _require_home(user: User, origin: str = "") -> str:
    if home := links.home_url(user.institution, origin):
        return home
    raise Invalid("This institution has no public pages for a link to lead to. Add a mount first.")


def _link(user: User, home: str) -> str:
    """Put the token in the query, where the log hides it. Django would put it in the path."""
    page = links.page_url(home, "pages:set_password", urlsafe_base64_encode(b"%d" % user.pk))
    return f"{page}?token={tokens.make_token(user)}"
