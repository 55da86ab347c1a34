"""What every worker holds in memory is bounded, and stays usable up to its bound."""

import pytest

from repository.access import scripts, who
from repository.errors import Invalid
from repository.services import rules
from repository.services.content import items
from repository.services.entities import EntityChanges
from repository.services.metadata import schemas
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import ROLES, rule
from tests.dialects.equella.client import refusal

CROWD = who.any_of(who.user(f"{number:036}") for number in range(2400))


def test_an_expression_is_bounded_in_rules_and_in_roles(admin):
    admin.save("api/acl", {"entries": [rule("VIEW_ITEM", "*".ljust(100_000))]})
    too_long = (400, "An expression may have at most 100,000 characters.")
    assert refusal(admin.put("api/acl", {"entries": [rule("VIEW_ITEM", CROWD)]})) == too_long
    assert refusal(admin.post(ROLES, {"name": "All", "expression": CROWD})) == too_long


def test_a_script_is_bounded(admin):
    script = bodies.script(" || ".join(["status == 'live'"] * 5000))
    body = {"name": "Review", "root": {"type": "d", "script": script}}
    expected = (400, "A script may have at most 100,000 characters.")
    assert refusal(admin.post("api/workflow", body)) == expected


def test_a_list_of_rules_is_bounded(admin):
    answer = admin.put("api/acl", {"entries": [rule("VIEW_ITEM", "*")] * 5001})
    assert refusal(answer) == (400, "A list may have at most 5,000 rules.")


def test_collaborators_are_bounded(admin):
    crowd = [f"u{number}" for number in range(5001)]
    url = admin.contribute(collaborators=crowd[1:])
    item = admin.read(url) | {"collaborators": crowd}
    expected = (400, "An item may have at most 5,000 collaborators.")
    assert refusal(admin.put(url, item)) == expected
    assert refusal(admin.post("api/item", item | {"uuid": None})) == expected


def test_a_definition_is_bounded(admin):
    definition = {"xml": {f"n{number}": {} for number in range(20_000)}}
    answer = admin.post("api/schema", {"name": "Wide", "definition": definition})
    assert refusal(answer) == (400, "A definition may have at most 20,000 nodes.")


def test_a_definition_that_could_not_be_shown_is_refused_whoever_writes_it(operator):
    deep = {}
    for _ in range(300):
        deep = {"a": deep}
    for node, message in ((deep, "nested too deeply"), ({"_type": 5}, "must be a string")):
        changes = EntityChanges(names={"en": "Odd"}, values={"definition": {"xml": node}})
        with pytest.raises(Invalid, match=message):
            schemas.schemas.create(operator, changes)


def test_what_is_over_a_bound_already_can_be_sent_back(admin, monkeypatch):
    security = {
        "rules": [rule("VIEW_ITEM", "G:staff"), rule("EDIT_ITEM", "G:staff")],
        "metadata": {"m": {"script": bodies.script("status == 'live'")}},
    }
    item = admin.contribute(collaborators=["ann", "bob"])
    urls = [
        item,
        admin.create("api/collection", {"name": "Maps", "security": security}),
        admin.create("api/schema", bodies.schema()),
        admin.create(ROLES, {"name": "Staff", "expression": "G:staff"}),
    ]
    monkeypatch.setattr(rules, "MAX_EXPRESSION_LENGTH", 1)
    monkeypatch.setattr(scripts, "LONGEST", 1)
    monkeypatch.setattr(rules, "MAX_RULES", 1)
    monkeypatch.setattr(items, "MAX_COLLABORATORS", 1)
    monkeypatch.setattr(schemas, "MAX_NODES", 1)

    for url in urls:
        admin.save(url, admin.read(url))
    successor = admin.create("api/item", admin.read(item) | {"version": 0})
    assert admin.read(successor)["collaborators"] == [{"id": "ann"}, {"id": "bob"}]
