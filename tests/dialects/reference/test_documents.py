"""Each dialect's OpenAPI document, and the pages that serve it."""

import json
import re

import pytest
import schemathesis
from drf_spectacular.drainage import GENERATOR_STATS

from dialects.common.reference.documents import document_of
from repository.registry import dialects
from tests.dialects.reference.holdings import default_root

pytestmark = pytest.mark.parametrize("dialect", dialects())


def operations_of(dialect):
    for route, by_method in document_of(dialect)["paths"].items():
        for method, operation in by_method.items():
            yield f"{method} {route}", operation


def test_it_is_valid_and_made_without_a_warning(dialect):
    GENERATOR_STATS.reset()
    document = document_of.__wrapped__(dialect)
    assert not GENERATOR_STATS
    schemathesis.openapi.from_dict(json.loads(json.dumps(document))).validate()


def test_every_operation_says_what_it_takes_and_gives(dialect):
    for name, operation in operations_of(dialect):
        in_path = {each["name"] for each in operation.get("parameters", ()) if each["in"] == "path"}
        bodies = operation.get("requestBody", {}).get("content", {}).values()
        assert operation["summary"], name
        assert in_path == set(re.findall("{(.+?)}", name)), name
        assert all(body["schema"] for body in bodies), name
        assert operation["responses"].keys() > {"4XX", "503"}, name


def test_it_tells_how_to_sign_in(dialect):
    schemes = document_of(dialect)["components"].get("securitySchemes", {})
    used = {
        name
        for _, each in operations_of(dialect)
        for way in each.get("security", ())
        for name in way
    }
    assert used == set(schemes)
    assert bool(schemes) == (dialect != "oai")


def test_it_is_served_with_a_page_that_needs_no_other_host(client, institution, dialect):
    document = client.get(f"/docs/{dialect}/openapi.json").json()
    assert document["servers"] == [{"url": f"http://testserver{default_root(dialect)}"}]
    assert f'href="/docs/{dialect}/"' in client.get("/docs/").text
    page = client.get(f"/docs/{dialect}/").text
    assert f"/docs/{dialect}/openapi.json" in page
    assert not re.search('(src|href)="(https?:)?//', page)
