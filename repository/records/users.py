"""Loads the accounts that user ids refer to."""

from collections.abc import Iterable

from repository.models import User


def by_id(institution_id: int, user_ids: Iterable[str]) -> dict[str, User]:
    """Return the accounts with these ids. The id of an owner or a member may have no account."""
    wanted = set(user_ids) - {""}
    if not wanted:
        return {}
    return {u.uuid: u for u in User.objects.filter(institution_id=institution_id, uuid__in=wanted)}
