"""These functions represent users, groups and roles."""

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from repository.models import Group, Role, User


def record_url(kind: str, record_id: str, context: Context) -> str:
    return context.url("api/usermanagement/local", kind, record_id)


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
