from collections.abc import Iterable

from repository.models import User


def by_id(institution_id: int, user_ids: Iterable[str]) -> dict[str, User]:
    """The accounts behind these ids. An owner or a member need not have one."""
    wanted = set(user_ids) - {""}
    if not wanted:
        return {}
    return {u.uuid: u for u in User.objects.filter(institution_id=institution_id, uuid__in=wanted)}
