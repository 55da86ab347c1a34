import pytest

pytestmark = pytest.mark.usefixtures("institution")


@pytest.mark.parametrize(
    ("path", "header", "served"),
    [
        ("users", "", "v1.1"),
        ("v1/users/", "", "v1.1"),
        ("users", "v1.0", "v1.0"),
        ("v1.1/users", "v1.0", "v1.1"),
    ],
)
def test_the_version_is_the_urls_or_the_headers_or_the_highest(client, path, header, served):
    answer = client.get(f"/nnels/api/{path}", headers={"X-API-Version": header})
    assert answer["X-API-Version"] == served


@pytest.mark.parametrize(
    "path", ["v1.1/repo_items", "v2.0/users", "v1.1/genre", "v1.0/users/1/2", "%0A"]
)
def test_unknown_resources_and_versions(nnels, path):
    answer = nnels(path)
    assert answer["Content-Type"] == "application/problem+json; charset=utf-8"
    assert (answer.status_code, answer.json()["title"]) == (404, "Invalid URL path.")


def test_discovery_lists_the_highest_versions_or_all(nnels):
    assert [each["name"] for each in nnels("").json()["data"]] == [
        "users:1.1",
        "repo_items:1.0",
        "repositoryItems:1.2",
        "fileResources:1.1",
        "basic_search:1.1",
        "basicSearch:1.2",
        "bookshelf:1.0",
        "genre:1.0",
        "subject:1.0",
        "collection:1.0",
        "refresh_token:1.0",
    ]
    assert nnels("v1.0/discovery?all=true").json()["count"] == 14


def test_options_needs_no_token_and_no_record(client):
    answer = client.options("/nnels/api/repositoryItems/404")
    assert answer.json()["data"][0]["title"]["info"]["label"] == "Title"
    assert answer["Access-Control-Allow-Methods"] == "GET, HEAD, OPTIONS"


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE"])
def test_the_catalogue_cannot_be_written(client, method):
    answer = client.generic(method, "/nnels/api/repositoryItems/1")
    assert (answer.status_code, answer["Allow"]) == (405, "GET, HEAD, OPTIONS")
