"""These tests look people up, and check that every new id can be named in a URL."""

import pytest

from repository.services.people import accounts
from tests.dialects.equella.administration.bodies import GROUPS, ROLES, USERS, rule
from tests.dialects.equella.client import refusal

FINCH = {"id": "f1", "username": "finch", "firstName": "Gold", "lastName": "Example"}
ANY_RECORD = {"name": "Name", "code": "C1", "username": "name", "firstName": "A", "lastName": "B"}


def test_users_groups_and_roles_are_found_by_name_id_and_group(admin):
    admin.create(USERS, FINCH)
    admin.create(GROUPS, {"id": "birds", "name": "Birds"})
    admin.create(GROUPS, {"id": "g1", "name": "Finches", "parentId": "birds", "users": ["f1"]})
    admin.create(ROLES, {"id": "r1", "name": "Finch keepers"})
    everything = {
        "users": [FINCH],
        "groups": [{"id": "g1", "name": "Finches"}],
        "roles": [{"id": "r1", "name": "Finch keepers"}],
    }
    assert admin.read("api/userquery/search", q="FIN*") == everything
    ids = {"users": ["f1", "nobody"], "groups": ["g1"], "roles": ["r1"]}
    assert admin.post("api/userquery/lookup", ids).json() == everything
    assert admin.read("api/userquery/filtered", byGroups=["birds", "other"]) == [FINCH]
    assert refusal(admin.get("api/userquery/filtered", byGroups="other"))[0] == 404


def test_admins_and_managers_may_list_users_unless_a_rule_says_otherwise(admin, signed_in):
    callers = member, manager, _ = signed_in(), signed_in(name="manager"), signed_in("admin")

    def statuses(*rules):
        entries = [*rules, rule("EDIT_USER_MANAGEMENT", f"U:{manager.id}")]
        admin.save("api/acl", {"entries": entries})
        return [each.get("api/userquery/search").status_code for each in callers]

    assert statuses() == [403, 200, 200]
    only_member = rule("LIST_USERS", f"U:{member.id}"), rule("LIST_USERS", "*", False)
    assert statuses(*only_member) == [200, 403, 403]
    assert member.get(USERS).status_code == 403


@pytest.mark.parametrize(
    ("path", "new_id"),
    [
        *((USERS, each) for each in ("a/", "username/a", "a/../b", "a\nb", "a/action/changeid")),
        (GROUPS, "a/user"),
        (ROLES, "name/a"),
        ("api/course", "bycode"),
        ("api/dynacollection", "a:b"),
    ],
)
def test_an_id_that_no_url_could_name_is_refused(admin, path, new_id):
    response = admin.post(path, ANY_RECORD | {"id": new_id, "uuid": new_id})
    assert "could not be part of an address" in refusal(response)[1]


def test_other_odd_ids_are_reachable_by_their_links(admin, operator):
    accounts.create(operator, accounts.AccountChanges(username="imported"), user_id="a/")
    assert admin.create(USERS, ANY_RECORD | {"id": "a/b*"}).endswith("/a/b*")
    for user in admin.read(USERS)["results"]:
        assert admin.read(user["links"]["self"]) == user


def test_a_full_list_shows_security_only_to_those_who_may_edit(admin, signed_in):
    reader = signed_in()
    url = admin.create("api/collection", {"name": "Maps"})
    admin.save("api/acl", {"entries": [rule("VIEW_SECURITY_TREE", f"U:{reader.id}")]})
    assert "security" in reader.read(url)
    assert "security" not in reader.read("api/collection", full="true")["results"][0]
    assert "security" in admin.read("api/collection", full="true")["results"][0]
