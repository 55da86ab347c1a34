"""These operations sign in and out, read and manage users, and count a user's tasks."""

from dialects.equella import cookies
from dialects.equella.context import Context
from dialects.equella.filters import people as filters
from dialects.equella.filters.counters import count_by_filter
from dialects.equella.representations.people import account_of, represent_user
from dialects.equella.serializers.fields import validated
from dialects.equella.serializers.people import UserInput, account_changes
from dialects.equella.services import shared_secrets
from dialects.equella.soap.elements import element, elements
from repository.access.backend import actor_for
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import NotFound
from repository.metadata.xml import Node
from repository.models import User
from repository.services.people import accounts, directory
from repository.text import caseless

_USER_FIELDS = ("username", "password", "firstName", "lastName", "emailAddress")


def login(context: Context, username: str, password: str) -> Node:
    actor = cookies.sign_in_with_password(context.request._request, username, password)
    return _represent(account_of(actor))


def login_with_token(context: Context, token: str) -> Node:
    request = context.request._request
    # Python's base64 ends a line with a break, which clients leave on the token.
    actor = shared_secrets.require_actor(actor_for(request), token.strip())
    cookies.sign_in(request, actor)
    return _represent(account_of(actor))


def logout(context: Context) -> None:
    cookies.sign_out(context.request._request)


def get_user(context: Context, user_id: str) -> Node:
    if user_id and user_id == context.actor.user_id:
        return _represent(account_of(context.actor))
    if user := directory.users(context.actor).filter(uuid=user_id).first():
        return _represent(user)
    raise NotFound(f"There is no user '{user_id}'.")


def search_users(context: Context, group_id: str, text: str) -> Node:
    users = directory.users(context.actor)
    if group_id:
        group = directory.groups(context.actor).filter(uuid=group_id)
        users = filters.in_groups(users, group, recursive=True)
    found = filters.matching(users.iterator(), text)
    # The Bulk Importer takes the first result for the user of that name.
    found.sort(key=lambda user: user.username_key != caseless(text))
    return element("users", *map(_represent, found))


def add_user(
    context: Context, user_id: str, username: str, password: str, first: str, last: str, email: str
) -> str:
    context.actor.policy.require_on(EDIT_USER_MANAGEMENT)
    body = dict(zip(_USER_FIELDS, (username, password, first, last, email), strict=True))
    changes = account_changes(validated(UserInput, {**body, "id": user_id}), is_new=True)
    return accounts.create(context.actor, changes, user_id=user_id or None).uuid


def edit_user(
    context: Context,
    user_id: str,
    username: str | None,
    password: str | None,
    first: str | None,
    last: str | None,
    email: str | None,
) -> str:
    """A null value stays as it is."""
    context.actor.policy.require_on(EDIT_USER_MANAGEMENT)
    user = accounts.get(context.actor, uuid=user_id)
    sent = zip(_USER_FIELDS, (username, password, first, last, email), strict=True)
    body = represent_user(user, context) | {name: v for name, v in sent if v is not None}
    changes = account_changes(validated(UserInput, body, record=user), is_new=False)
    return accounts.update(context.actor, user.pk, changes).uuid


def delete_user(context: Context, user_id: str) -> None:
    accounts.delete(context.actor, accounts.get(context.actor, uuid=user_id).pk)


def task_filter_counts(context: Context, ignore_zero: bool) -> Node:
    root = element("filters")
    for each in count_by_filter(context.actor, ignore_zero=ignore_zero):
        page = "tasklist.do" if each["id"].startswith("task") else "notifications.do"
        fields = elements(
            id=each["id"],
            name=each["name"],
            href=context.url("access", page),
            parent=each.get("parent"),
            count=each["count"],
        )
        root.append(element("filter", *fields))
    return root


def _represent(user: User) -> Node:
    fields = elements(
        uuid=user.uuid,
        username=user.username,
        firstName=user.first_name,
        lastName=user.last_name,
        email=user.email,
    )
    return element("user", *fields)
