"""Whatever stands in any field of a body, the answer is a success or a refusal."""

import pytest

from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import GROUPS, ROLES, USERS, rule

ODD = [None, [[]], {"": {}}, 2**70, "²" * 300]
RULE = rule("VIEW_ITEM", "*", until="2031-01-01")
TASK = {"type": "t", "uuid": "a", "users": ["u"], "priority": 10, "escalationdays": 1}
SECURITY = {
    "statuses": {"live": [RULE]},
    "metadata": {"m": {"name": "M", "script": bodies.script("status == 'live'")}},
    "dynamicRules": [{"path": "/a", "type": "USER"}],
}
BODIES = {
    "api/schema": {"nameStrings": [{"en": "A"}], "definition": {"xml": {"_type": "text"}}},
    "api/collection": {"name": "A", "schema": None, "reviewPeriod": 1, "security": SECURITY},
    "api/course": {"name": "A", "code": "A", "type": "i", "from": 0, "versionSelection": ""},
    "api/workflow": {"name": "A", "root": {"type": "d", "script": "", "nodes": [TASK]}},
    USERS: {"username": "a", "firstName": "A", "lastName": "B", "emailAddress": ""},
    GROUPS: {"name": "A", "parentId": "", "users": ["u"]},
    ROLES: {"name": "A", "expression": "*"},
}


def spoilt(value):
    """Copies of the value, each with one part replaced by something odd."""
    yield from ODD
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from ({**value, name: odd} for odd in spoilt(inner))
    elif isinstance(value, list):
        yield from ([odd] for odd in spoilt(value[0]))


@pytest.mark.parametrize("path", BODIES)
def test_an_odd_value_is_saved_or_refused_and_the_record_stays_readable(admin, path):
    url = admin.create(path, BODIES[path])
    for body in spoilt(BODIES[path]):
        assert admin.put(url, body).status_code in (200, 400), body
    admin.save(url, admin.read(url))
