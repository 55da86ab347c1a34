"""These functions represent users, groups and roles."""

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.services.shared_secrets import GUEST
from repository.access import who
from repository.access.actors import Actor
from repository.access.privileges import EXPORT_SEARCH_RESULT
from repository.models import Group, Role, User
from repository.workflow import inbox


def record_url(kind: str, record_id: str, context: Context) -> str:
    """Return the record's URL. Routes drop one final slash, so an id that has one gets a second."""
    url = context.url("api/usermanagement/local", kind, record_id)
    return f"{url}/" if record_id.endswith("/") else url


def represent_member(user_id: str, context: Context) -> JsonObject:
    return {"id": user_id, "links": {"self": record_url("user", user_id, context)}}


def represent_user(user: User, context: Context) -> JsonObject:
    return {
        **represent_member(user.uuid, context),
        "username": user.username,
        "firstName": user.first_name or None,
        "lastName": user.last_name or None,
        "emailAddress": user.email or None,
    }


def account_of(actor: Actor) -> User:
    """Return the actor's account, or an unsaved one for a guest or the administrator."""
    if actor.user:
        return actor.user
    if actor.unrestricted:
        return User(uuid=actor.user_id, username=actor.user_id)
    return User(uuid=GUEST, username=GUEST, first_name=GUEST, last_name=GUEST, email=GUEST)


def represent_person(user: User) -> JsonObject:
    """Represent a user as `api/userquery` does."""
    return {
        "id": user.uuid,
        "username": user.username,
        "firstName": user.first_name,
        "lastName": user.last_name,
        "email": user.email or None,
    }


def represent_current_user(actor: Actor) -> JsonObject:
    user, policy = account_of(actor), actor.policy
    role_ids = (who.SIGNED_IN_ROLE, who.GUEST_ROLE, *policy.book.roles)
    return {
        "id": user.uuid,
        "username": user.username,
        "firstName": user.first_name,
        "lastName": user.last_name,
        "emailAddress": user.email,
        "guest": not actor.is_authenticated,
        "isSystem": actor.unrestricted,
        "roles": [each for each in dict.fromkeys(role_ids) if policy.matches(who.role(each))],
        "counts": _counts(actor) if actor.is_authenticated else None,
        "canDownloadSearchResult": policy.holds_anywhere(EXPORT_SEARCH_RESULT),
        "menuGroups": [],
        "accessibilityMode": False,
        "autoLoggedIn": False,
        "prefsEditable": False,
        "scrapbookEnabled": False,
    }


def _counts(actor: Actor) -> JsonObject:
    return {
        "tasks": inbox.tasks_of(actor).count(),
        "notifications": inbox.notifications_of(actor).count(),
    }


def represent_group(group: Group, context: Context) -> JsonObject:
    return {
        "id": group.uuid,
        "name": group.name,
        "parentId": group.parent and group.parent.uuid,
        "links": {"self": record_url("group", group.uuid, context)},
    }


def represent_role(role: Role, context: Context) -> JsonObject:
    return {
        "id": role.uuid,
        "name": role.name,
        "expression": role.expression or None,
        "links": {"self": record_url("role", role.uuid, context)},
    }
