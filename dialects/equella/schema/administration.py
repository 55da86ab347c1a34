"""This module documents the routes for institutions and their own access rules."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import BOOLEAN, INTEGER, STRING, list_of, record
from dialects.equella.schema.common import DONE, WITH_LOCATION, page_of, query
from dialects.equella.schema.entities import RULES

F = TypeVar("F", bound=Callable[..., Any])

INSTITUTION = record(
    {
        "uniqueId": INTEGER,
        "name": STRING,
        "filestoreId": STRING,
        "url": STRING,
        "timeZone": STRING,
        "enabled": BOOLEAN,
    }
)

_institution = partial(extend_schema, tags=["institution"])
_acl = partial(extend_schema, tags=["acl"])

list_institutions = _institution(summary="List the institutions", responses=page_of(INSTITUTION))
view_institution = _institution(summary="View an institution", responses=INSTITUTION)
delete_institution = _institution(
    summary="Delete an institution and all that it holds", responses={204: DONE}
)


def create_institution(body: Any) -> Callable[[F], F]:
    return _institution(
        summary="Create an institution",
        description="It is served at its `url` at once. `password` becomes its `admin_token`.",
        request=body,
        responses={201: WITH_LOCATION},
    )


def replace_institution(body: Any) -> Callable[[F], F]:
    return _institution(
        summary="Replace an institution's settings",
        description="A blank `password` keeps the old one.",
        request=body,
        responses={200: DONE},
    )


view_rules = _acl(summary="View the institution's rules", responses=record({"entries": RULES}))
check_privileges = _acl(
    summary="See which privileges the caller holds on anything",
    parameters=[query("privilege", str, "A privilege to ask about.", many=True)],
    responses=list_of(STRING),
)


def replace_rules(body: Any) -> Callable[[F], F]:
    return _acl(summary="Replace the institution's rules", request=body, responses={200: DONE})


def list_privileges(nodes: list[str]) -> Callable[[F], F]:
    return _acl(
        summary="List the privileges that can be set at a level",
        parameters=[query("node", str, "The level.", enum=nodes)],
        responses=list_of(STRING),
    )
