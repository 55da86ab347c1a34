"""Decides which account belongs to a person whom the campus's OpenID provider has identified."""

from dataclasses import dataclass

from django.conf import settings
from django.db.models import QuerySet

from repository.access.actors import Actor
from repository.errors import Duplicate, Forbidden, Invalid
from repository.models import AccountRole, Institution, User
from repository.services.people import accounts
from repository.text import caseless
from repository.transactions import writing

LONGEST_SUBJECT = 255


@dataclass(frozen=True)
class Identity:
    subject: str
    #: This is blank unless the provider says that it has verified the address.
    email: str = ""
    first_name: str = ""
    last_name: str = ""


class NoAccount(Forbidden):
    """No account may be used. The reason is withheld, since it would tell of others' accounts."""


def is_offered(institution: Institution) -> bool:
    if not settings.DRAGOMAN_OIDC_ISSUER:
        return False
    if names := settings.DRAGOMAN_OIDC_INSTITUTIONS:
        return caseless(institution.name) in (caseless(name.strip()) for name in names.split(","))
    return institution.is_default


def is_subject(text: object) -> bool:
    return isinstance(text, str) and text.isprintable() and 0 < len(text) <= LONGEST_SUBJECT


def subject_of(user: User) -> str:
    """Return the account's campus id, unless an earlier provider gave it."""
    return user.campus_subject if user.campus_issuer == settings.DRAGOMAN_OIDC_ISSUER else ""


@writing()
def account_for(institution: Institution, identity: Identity) -> User:
    """Return the person's account, and link it at their first visit. Raises NoAccount."""
    user = _linked(institution, identity.subject).first() or _link_by_email(institution, identity)
    if not user.is_active or (user.is_senior and not user.campus_linked_by_super):
        raise NoAccount
    return user


@writing()
def link(actor: Actor, pk: int, subject: str) -> User:
    """Link an account of any role to a campus id. A blank one removes the link."""
    actor.require_role(AccountRole.SUPER)
    user = accounts.require_manageable(actor, pk)
    if subject and not is_subject(subject):
        raise Invalid("That is not a campus ID.")
    if subject and (other := _linked(actor.institution, subject).exclude(pk=pk).first()):
        raise Duplicate(f"That campus ID is linked to {other.username}.")
    return _save_link(user, subject, by_super=bool(subject))


def _linked(institution: Institution, subject: str) -> QuerySet[User]:
    linked = User.objects.filter(
        campus_issuer=settings.DRAGOMAN_OIDC_ISSUER, campus_subject=subject
    )
    # Repeating the condition of the partial index lets SQLite use it.
    return linked.filter(institution=institution).exclude(campus_subject="")


def _link_by_email(institution: Institution, identity: Identity) -> User:
    if not identity.email:
        raise NoAccount
    sharing = User.objects.filter(institution=institution, email_key=caseless(identity.email))
    user, *others = sharing[:2] or [_create(institution, identity)]
    # The key also equates letters such as ß and ss, which can be different mailboxes.
    is_same = user.email.encode().lower() == identity.email.encode().lower()
    # If the account has another subject, the campus has given its address to a new person.
    if others or not is_same or subject_of(user) or user.is_senior or not user.is_active:
        raise NoAccount
    return _save_link(user, identity.subject, by_super=False)


def _create(institution: Institution, identity: Identity) -> User:
    if not settings.DRAGOMAN_OIDC_CREATE_ACCOUNTS:
        raise NoAccount
    changes = accounts.AccountChanges(
        username=identity.email,
        email=identity.email,
        first_name=identity.first_name,
        last_name=identity.last_name,
    )
    try:
        return accounts.create(Actor.administrator(institution), changes)
    except Invalid:
        raise NoAccount from None


def _save_link(user: User, subject: str, *, by_super: bool) -> User:
    user.campus_issuer = settings.DRAGOMAN_OIDC_ISSUER if subject else ""
    user.campus_subject, user.campus_linked_by_super = subject, by_super
    user.save()
    return user
