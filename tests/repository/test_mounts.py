import io

import pytest
from django.core.management import CommandError, call_command

from repository.errors import Forbidden
from repository.services.site import mounts


def mount(*arguments):
    out = io.StringIO()
    call_command("mount", *arguments, stdout=out)
    return out.getvalue()


def self_link(answer):
    return answer.json()["links"]["self"]


def test_an_old_host_name_gets_its_dialect_at_the_root(client, institution):
    old = {"Host": "Old.example.org:8443"}
    assert client.get("/api/repo_items", headers=old).status_code == 400
    mount("add", "https://old.example.org/", "nnels")
    link = self_link(client.get("/api/repo_items", headers=old))
    assert link == "http://Old.example.org:8443/api/v1.0/repo_items"
    assert [client.get(path, headers=old).status_code for path in ("/", "/docs/")] == [200, 200]
    assert client.get("/api/repo_items").status_code == 404
    mount("remove", "http://old.example.org")
    assert client.get("/api/repo_items", headers=old).status_code == 400


def test_a_path_mount_has_its_profile(client, institution):
    mount("add", "/a b/é", "nnels", "--profile", "guide")
    body = client.get("/a%20b/%C3%A9/api/repo_items").json()
    assert body["self"]["href"] == "http://testserver/a%20b/%C3%A9/api/v1.0/repo_items"
    assert ["/a", "b/é/", "nnels", "guide"] in [line.split() for line in mount("list").splitlines()]


def test_a_tenants_host_shows_nothing_of_the_default_institution(client, make):
    make.item("Ours")
    mounts.add(make.tenant().operator, "http://north.example.org/", "nnels")
    north = {"Host": "north.example.org"}
    assert client.get("/api/repo_items", headers=north).json()["data"] == []
    assert client.get("/nnels/api/repo_items", headers=north).status_code == 404
    assert "Ours" not in client.get("/", headers=north).text


def test_a_tenants_super_cannot_take_over_anothers_address(make):
    boss = make.tenant().account("super").actor
    for url in ("http://localhost/", "/omeka/api/"):
        with pytest.raises(Forbidden):
            mounts.add(boss, url, "omeka")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["add", "/omeka", "omeka"], "already"),
        (["add", "/admin/x/", "omeka"], "site's own"),
        (["add", "/", "omeka"], "site's own"),
        (["add", "old", "omeka"], "neither a path"),
        (["add", "http://host:port/", "omeka"], "not a valid URL"),
        (["add", "/a/../b/", "omeka"], "not usable"),
        (["add", "/old/", "fedora"], "must be one of"),
        (["add", "/old/", "omeka", "--profile", "2010"], "shipped, guide"),
        (["add", "/old/", "oai", "--option", "colour=red"], "no option colour"),
        (["add", "/old/"], "Use:"),
        (["remove", "/old/"], "Nothing is mounted"),
    ],
)
def test_a_bad_mount_is_refused_in_words(institution, arguments, message):
    before = mount("list")
    with pytest.raises(CommandError, match=message):
        mount(*arguments)
    assert mount("list") == before
