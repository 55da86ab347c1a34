import hashlib

import pytest

from repository.access import credentials
from repository.access.entries import Entry, only_for
from repository.access.hashers import EQUELLA_SALT
from repository.models import Bitstream
from repository.services.content import items
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import GROUPS, ROLES, USERS, column, ref, rule

CLERK = {"id": "cn=clerk/1", "username": "Clerk", "firstName": "Évening", "lastName": "Desk"}


def test_a_user_keeps_any_id_and_is_found_in_any_case(admin):
    url = admin.create(USERS, CLERK)
    assert admin.read(url) == admin.read(f"{USERS}/username/CLERK")
    assert admin.read(url) == {**CLERK, "links": {"self": url}}
    assert column(admin.read(USERS, q="éVEN desk"), "id") == ["cn=clerk/1"]
    assert column(admin.read(USERS, q="desk night"), "id") == []
    assert admin.put(url, CLERK | {"lastName": "Counter"}).content == b"cn=clerk/1"


@pytest.mark.parametrize(
    "change",
    [
        {"id": CLERK["id"]},
        {"id": "TLE_ADMINISTRATOR"},
        {"username": "cLERK"},
        {"username": " "},
        {"username": "x" * 256},
        {"firstName": None},
        {"emailAddress": "nowhere"},
        {"_export": "hash"},
    ],
)
def test_a_bad_user_is_refused(admin, change):
    admin.create(USERS, CLERK)
    assert (
        admin.post(USERS, CLERK | {"id": "other", "username": "other"} | change).status_code == 400
    )
    assert admin.read(USERS)["available"] == 1


def test_a_password_hash_is_ready_on_post_and_clear_text_on_put(admin, institution):
    def signs_in(password):
        return credentials.sign_in(institution, "clerk", password, "127.0.0.1").uuid == CLERK["id"]

    digest = hashlib.sha256(f"{EQUELLA_SALT}first".encode()).hexdigest()
    url = admin.create(USERS, CLERK | {"_export": {"passwordHash": f"SHA256:{digest}"}})
    admin.save(url, admin.read(url))
    assert signs_in("first")
    admin.save(url, CLERK | {"_export": {"passwordHash": "second"}})
    assert signs_in("second")


def test_an_account_without_a_name_can_be_sent_back(admin, signed_in):
    url = f"{USERS}/{signed_in().id}"
    assert admin.put(url, admin.read(url)).status_code == 200


def test_delegation_stops_short_of_admins(admin, signed_in):
    loader, member, manager = signed_in(name="loader"), signed_in(), signed_in("admin")
    assert (loader.get(USERS).status_code, manager.get(USERS).status_code) == (403, 200)
    assert manager.delete(f"{USERS}/{member.id}").status_code == 403
    admin.save("api/acl", {"entries": [rule("EDIT_USER_MANAGEMENT", f"U:{loader.id}")]})

    url = f"{USERS}/{manager.id}"
    assert loader.put(url, loader.read(url) | {"password": "mine"}).status_code == 403
    assert loader.delete(url).status_code == 403
    for old in (manager.id, "TLE_ADMINISTRATOR"):
        assert loader.post(f"api/user/{old}/action/changeid/{loader.id}").status_code == 403

    group = loader.create(GROUPS, {"name": "Desk", "users": [member.id, "ldap name"]})
    assert loader.delete(f"{USERS}/{member.id}").status_code == 204
    assert (loader.read(group)["users"], member.get("api/status").status_code) == (
        ["ldap name"],
        403,
    )


def test_groups_form_a_tree_without_cycles_or_twins(admin):
    top = admin.create(GROUPS, {"id": "top", "name": "Administrator", "users": ["a"]})
    admin.create(GROUPS, {"id": "low", "name": "Maps", "parentId": "top", "users": ["b", "b"]})
    for change in ({"parentId": "low"}, {"parentId": "top"}, {"parentId": "x"}, {"name": "MAPS"}):
        assert admin.put(top, admin.read(top) | change).status_code == 400
    assert admin.post(GROUPS, {"id": "DRAGOMAN_ADMINISTRATORS", "name": "Mine"}).status_code == 400
    assert admin.get(f"{GROUPS}/DRAGOMAN_EVERYONE").status_code == 404

    (listed,) = admin.read(GROUPS, name="Administrator", q="other")["results"]
    admin.save(top, listed)
    assert column(admin.read(f"{top}/user", recursive="true"), "id") == ["a", "b"]
    assert column(admin.read(GROUPS, user="b"), "id") == ["top", "low"]
    admin.save(top, listed | {"users": []})
    assert admin.read(top)["users"] == []


def test_a_change_of_group_or_role_holds_at_once(admin, make, signed_in):
    member = signed_in()
    collection = make.collection("Maps", Entry("VIEW_ITEM", "R:r"))
    item = f"api/item/{make.item(collection=collection, public=False).uuid}/1"
    role = admin.create(ROLES, {"id": "r", "name": "Readers", "expression": "G:top"})
    admin.create(GROUPS, {"id": "top", "name": "Top"})
    middle = admin.create(GROUPS, {"id": "middle", "name": "Middle", "parentId": "top"})
    assert member.get(item).status_code == 403

    admin.create(GROUPS, {"name": "Low", "parentId": "middle", "users": [member.id]})
    admin.delete(middle)
    assert member.get(item).status_code == 200
    admin.save(role, {"name": "Readers"})
    assert member.get(item).status_code == 403


def test_a_role_needs_a_sound_expression_that_does_not_lead_back_to_it(admin):
    first = admin.create(ROLES, {"id": "a", "name": "First", "expression": "U:1 "})
    admin.create(ROLES, {"id": "b", "name": "Second", "expression": "R:a NOT"})
    for change in ({"expression": "R:b"}, {"expression": "OR"}, {"name": "second"}, {"id": "c"}):
        assert admin.put(first, admin.read(first) | change).status_code == 400
    assert admin.read(f"{ROLES}/name/First")["expression"] == "U:1 "
    assert admin.delete(first).status_code == 204
    assert column(admin.read(ROLES), "id") == ["b"]


def test_a_successor_gets_all_that_named_the_leaver(admin, make, operator, signed_in):
    leaver, successor = signed_in("contributor"), signed_in()
    own = leaver.create("api/collection", {"name": "Notes"})
    root = bodies.node("s", "start", bodies.task("check", leaver))
    flow = admin.create("api/workflow", {"name": "Review", "root": root})
    reviewed = admin.create("api/collection", {"name": "Maps", "workflow": ref(flow)})
    pending = admin.create("api/item", bodies.item(reviewed))
    shared = make.item(public=False, collaborators=[leaver.id])
    granted = make.item(public=False)
    items.set_rules(operator, granted.pk, [Entry("VIEW_ITEM", f"U:{leaver.id}")])
    make.file(make.item(), rules=only_for("VIEW_ATTACHMENTS", [f"U:{leaver.id}"]))
    group = admin.create(GROUPS, {"name": "Team", "users": [leaver.id, successor.id]})
    role = admin.create(ROLES, {"name": "Lead", "expression": f"U:{leaver.id} U:x OR"})

    assert admin.post(f"api/user/{leaver.id}/action/changeid/{successor.id}").status_code == 200

    assert admin.read(own)["owner"] == {"id": successor.id}
    assert admin.read(flow)["root"]["nodes"][0]["users"] == [successor.id]
    assert admin.read(group)["users"] == [successor.id]
    assert admin.read(role)["expression"] == f"U:{successor.id} U:x OR"
    for url in (pending, f"api/item/{shared.uuid}/1", f"api/item/{granted.uuid}/1"):
        assert successor.get(url).status_code == 200
    assert Bitstream.objects.downloadable_by(successor.account.actor).count() == 1
    assert Bitstream.objects.downloadable_by(leaver.account.actor).count() == 0
    assert leaver.post(f"{pending}task/check/accept").status_code == 403
    assert successor.post(f"{pending}task/check/accept").status_code == 200


def test_a_group_takes_its_rules_along_to_a_new_id(admin, make, signed_in):
    member = signed_in()
    make.group("old", member.account), make.group("taken")
    collection = make.collection("Maps", Entry("VIEW_ITEM", "G:old U:old OR"))
    draft = make.item(collection=collection, public=False)
    assert member.post("api/group/old/action/changeid/new").status_code == 401
    assert admin.post("api/group/old/action/changeid/taken").status_code == 400

    assert admin.post("api/group/old/action/changeid/new id").status_code == 200

    (rewritten,) = admin.read(f"api/collection/{collection.uuid}")["security"]["rules"]
    assert rewritten["who"] == "G:new+id U:old OR"
    assert admin.read(f"{GROUPS}/new id")["users"] == [member.id]
    assert member.get(f"api/item/{draft.uuid}/1").status_code == 200
