"""This module documents the routes that sign in by cookie."""

from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import BOOLEAN, INTEGER, STRING, list_of, record
from dialects.equella.schema.common import DONE, empty, query

_TEXTS = ("id", "username", "firstName", "lastName", "emailAddress")
_FLAGS = (
    *("guest", "isSystem", "canDownloadSearchResult"),
    *("accessibilityMode", "autoLoggedIn", "prefsEditable", "scrapbookEnabled"),
)
CURRENT_USER = record(
    {
        **dict.fromkeys(_TEXTS, STRING),
        **dict.fromkeys(_FLAGS, BOOLEAN),
        "roles": list_of(STRING),
        "menuGroups": list_of(record()),
    },
    counts=record({"tasks": INTEGER, "notifications": INTEGER}),
)

_sign_in = partial(extend_schema, tags=["sign-in"])

login = _sign_in(
    summary="Start a session",
    parameters=[
        query("username", str, "It may be sent in a form instead, like the password."),
        query("password", str, "The account's password."),
    ],
    request=None,
    responses={200: empty("No body. The cookie `JSESSIONID` is set.")},
)
logout = _sign_in(summary="End the session", request=None, responses={200: DONE})
current_user = _sign_in(summary="See who is calling", responses=CURRENT_USER)
