"""The labels and messages with which the admin presents the repository's terms to staff."""

from collections.abc import Iterable

from django.utils.html import format_html

from repository.access import rights
from repository.errors import Locked, MissingPrivilege, RepositoryError
from repository.models import Status
from repository.models.accounts import ADMINISTRATOR_ID
from repository.records import users

STATUSES: dict[str, str] = {
    Status.LIVE: "Published",
    Status.DRAFT: "Draft",
    Status.MODERATING: "In moderation",
    Status.REJECTED: "Rejected",
    Status.REVIEW: "Under review",
    Status.SUSPENDED: "Withdrawn",
    Status.ARCHIVED: "Archived",
    Status.PERSONAL: "Personal",
    Status.DELETED: "Deleted",
}


def status_badge(status: str) -> str:
    return format_html('<span class="badge {}">{}</span>', status, STATUSES[status])


def privilege(name: str) -> str:
    return rights.describe(name).label


def error_message(error: RepositoryError) -> str:
    if isinstance(error, MissingPrivilege):
        return f"You do not have the right “{privilege(error.privilege)}” here."
    if isinstance(error, Locked):
        return "It is locked, because someone is editing it through EQUELLA’s API."
    return error.message


def items(count: int) -> str:
    return "1 item" if count == 1 else f"{count:,} items"


def names_of(institution_id: int, user_ids: Iterable[str]) -> dict[str, str]:
    """Return a display name for each user id, whether or not it has an account."""
    names = {user_id: f"{user_id} (no account)" for user_id in user_ids}
    known = users.by_id(institution_id, names)
    names |= {user_id: user.full_name for user_id, user in known.items()}
    return names | {ADMINISTRATOR_ID: "The system", "": "Nobody"}
