"""This module documents the routes for users, groups and roles."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view

from dialects.common.reference.shapes import STRING, Shape, list_of, record
from dialects.equella.schema.common import DONE, SELF_LINK, WITH_LOCATION, page_of, query

_IDENTIFIED = {"id": STRING, "links": SELF_LINK}
MEMBER = record(_IDENTIFIED)
USER = record(
    {**_IDENTIFIED, "username": STRING}, firstName=STRING, lastName=STRING, emailAddress=STRING
)
GROUP = record({**_IDENTIFIED, "name": STRING}, parentId=STRING, users=list_of(STRING))
ROLE = record({**_IDENTIFIED, "name": STRING}, expression=STRING)

RECURSIVE = query("recursive", bool, "Count the members of subgroups too.")
USER_FILTERS = [
    query("q", str, "Words, each of which is part of the username, first or last name."),
    query("group", str, "Only the members of the group with this id."),
    RECURSIVE,
]
GROUP_FILTERS = [
    query("q", str, "Part of the name."),
    query("name", str, "The exact name. It overrides the other parameters."),
    query("user", str, "Only the groups of the user with this id."),
    query("allParents", bool, "With `user`, the groups above those too. True by default."),
]
CASCADE = query("cascade", bool, "Delete its subgroups too, instead of moving them up.")
BARE_ID = {(200, "text/plain"): {**STRING, "description": "The user's id."}}


def listing(noun: str, shape: Shape, body: Any, *filters: OpenApiParameter) -> Any:
    return extend_schema_view(
        get=extend_schema(
            summary=f"List {noun}s", tags=[noun], parameters=list(filters), responses=page_of(shape)
        ),
        post=extend_schema(
            summary=f"Create a {noun}", tags=[noun], request=body, responses={201: WITH_LOCATION}
        ),
    )


def detail(
    noun: str, shape: Shape, body: Any, *deleting: OpenApiParameter, saved: Any = None
) -> Any:
    return extend_schema_view(
        get=extend_schema(summary=f"View a {noun}", tags=[noun], responses=shape),
        put=extend_schema(
            summary=f"Replace a {noun}",
            tags=[noun],
            request=body,
            responses=saved or {200: DONE},
        ),
        delete=extend_schema(
            summary=f"Delete a {noun}",
            tags=[noun],
            parameters=list(deleting),
            responses={204: DONE},
        ),
    )


user_by_name = extend_schema(summary="View the user with a username", tags=["user"], responses=USER)
role_by_name = extend_schema(summary="View the role with a name", tags=["role"], responses=ROLE)
members = extend_schema(
    summary="List a group's members",
    tags=["group"],
    parameters=[RECURSIVE],
    responses=page_of(MEMBER),
)
change_user_id = extend_schema(
    summary="Hand all that refers to one user id over to another",
    tags=["user"],
    request=None,
    responses={200: DONE},
)
change_group_id = extend_schema(
    summary="Give a group another id, wherever it is named",
    tags=["group"],
    request=None,
    responses={200: DONE},
)

PERSON = record(dict.fromkeys(("id", "username", "firstName", "lastName"), STRING), email=STRING)
_NAMED = list_of(record({"id": STRING, "name": STRING}))
_FOUND = record({"users": list_of(PERSON), "groups": _NAMED, "roles": _NAMED})
_WORDS = query("q", str, "Words, each of which is part of a name.")

search = extend_schema(
    summary="Search for users, groups and roles",
    tags=["userquery"],
    parameters=[
        _WORDS,
        *(query(kind, bool, f"False leaves {kind} out.") for kind in ("users", "groups", "roles")),
    ],
    responses=_FOUND,
)
filtered = extend_schema(
    summary="Search for users in groups",
    tags=["userquery"],
    parameters=[_WORDS, query("byGroups", str, "The id of a group.", many=True)],
    responses=list_of(PERSON),
)


def lookup(body: Any) -> Any:
    return extend_schema(
        summary="Find users, groups and roles by id",
        tags=["userquery"],
        request=body,
        responses=_FOUND,
    )
