"""Authenticates sessions for the admin and the pages, and builds a request's Actor."""

from typing import Any

from django.contrib.auth.backends import BaseBackend
from django.http import HttpRequest

from repository.access import credentials
from repository.access.actors import Actor
from repository.errors import BadCredentials
from repository.models import Institution, User
from repository.mounts import site_of
from repository.registry import dialects


class AccountBackend(BaseBackend):
    def authenticate(
        self,
        request: HttpRequest | None,
        username: str = "",
        password: str = "",
        institution: Institution | None = None,
        **others: Any,
    ) -> User | None:
        """Check the password. Raises Throttled, which a sign-in form should show."""
        if request is None:
            return None
        institution = institution or site_of(request).institution
        try:
            return credentials.sign_in(institution, username, password, address_of(request))
        except BadCredentials:
            return None

    def get_user(self, user_id: int) -> User | None:
        active = User.objects.filter(is_active=True, institution__enabled=True)
        return active.select_related("institution").filter(pk=user_id).first()


def address_of(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))


def actor_for(request: HttpRequest, user: User | None = None) -> Actor:
    """Return an Actor for that account, or for a guest, as the sender of this request."""
    institution = site_of(request).institution
    if user and user.institution_id != institution.pk:
        user = None
    return Actor(institution, user, address_of(request), request.META.get("HTTP_REFERER", ""))


def session_actor(request: HttpRequest) -> Actor:
    """Return an Actor for the user who is signed in to this institution, or for a guest."""
    dialect = dialects().get(site_of(request).dialect)
    if dialect and (actor := dialect.session_actor(request)):
        return actor
    return actor_for(request, request.user if isinstance(request.user, User) else None)
