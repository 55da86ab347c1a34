from io import StringIO

import pytest
from django.core.management import call_command

from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import rule


def test_a_collections_security_comes_back_as_it_was_sent(admin):
    security = {
        "rules": [rule("VIEW_ITEM", "* ", False, True, until="2031-01-01T00:00:00.000Z")],
        "statuses": {"draft": [rule("EDIT_ITEM", "G:first+year")]},
        "metadata": {
            "/item/kind": {
                "name": "Sealed",
                "script": bodies.script("xml.contains('/item/kind', 'sealed')"),
                "entries": [rule("VIEW_ITEM", "$OWNER NOT", False)],
            }
        },
        "dynamicRules": [
            {
                "name": "Readers",
                "path": "/item/reader",
                "type": "GROUP",
                "targetList": [{"granted": True, "override": False, "privilege": "VIEW_ITEM"}],
            }
        ],
    }
    url = admin.create("api/collection", {"name": "Maps", "security": security})
    admin.save(url, {"name": "Charts"})
    assert admin.read(url)["security"] == security

    admin.save(url, {"name": "Charts", "security": {"statuses": {"LIVE": []}}})
    emptied = {"rules": [], "statuses": {}, "metadata": {}, "dynamicRules": []}
    assert admin.read(url)["security"] == emptied


@pytest.mark.parametrize(("path", "name"), [("api/acl", "entries"), ("api/schema/acl", "rules")])
def test_a_put_without_a_body_erases_no_rules(admin, path, name):
    body = {name: [rule("VIEW_SCHEMA", "*", False)]}
    admin.save(path, body)
    assert admin.put(path).status_code == 400
    assert admin.read(path) == body


def test_a_new_metadata_rule_covers_existing_items_at_once(admin, visitor):
    collection = admin.create("api/collection", {"name": "Maps"})
    sealed, plain = (admin.create("api/item", bodies.item(collection, kind=k)) for k in "sp")
    closing = [rule(privilege, "*", False) for privilege in ("VIEW_ITEM", "DISCOVER_ITEM")]
    embargo = {"script": bodies.script("xml.get('/item/kind') == 's'"), "entries": closing}

    admin.save(collection, {"name": "Maps", "security": {"metadata": {"embargo": embargo}}})

    assert [visitor.get(url).status_code for url in (sealed, plain)] == [403, 200]


def test_wide_rules_are_read_by_admins_and_written_by_supers(signed_in, visitor):
    admin, boss = signed_in("admin"), signed_in("super")
    for path, body in {
        "api/acl": {"entries": [rule("VIEW_PORTLET", "*"), rule("LIST_COURSE_INFO", "*")]},
        "api/course/acl": {"rules": [rule("CREATE_COURSE_INFO", "G:staff", override=True)]},
        "api/collection/acl": {"rules": [], "statuses": {"draft": [rule("VIEW_ITEM", "G:staff")]}},
    }.items():
        assert admin.put(path, body).status_code == visitor.get(path).status_code == 403
        boss.save(path, body)
        assert admin.read(path) == body


@pytest.mark.parametrize(
    "bad",
    [rule("fly", "*"), rule("VIEW_ITEM", "* AND"), rule("VIEW_ITEM", ""), {"who": "*"}, None],
)
def test_one_bad_rule_leaves_the_list_as_it_was(admin, bad):
    entries = [rule("LIST_COURSE", "*")]
    admin.save("api/acl", {"entries": entries})
    assert admin.put("api/acl", {"entries": [rule("EDIT_ITEM", "*"), bad]}).status_code == 400
    assert admin.read("api/acl") == {"entries": [rule("LIST_COURSE_INFO", "*")]}


def test_each_level_lists_the_privileges_that_it_takes(visitor):
    def privileges(node):
        return visitor.read("api/acl/privileges", node=node)

    assert privileges("SCHEMA") == ["DELETE_SCHEMA", "EDIT_SCHEMA", "LIST_SCHEMA", "VIEW_SCHEMA"]
    assert set(privileges("ALL_COLLECTIONS")) - set(privileges("COLLECTION")) == {
        "CREATE_COLLECTION"
    }
    assert "VIEW_ITEM" in privileges("ITEM_STATUS")
    assert "EDIT_USER_MANAGEMENT" in privileges("INSTITUTION")
    assert visitor.get("api/acl/privileges", node="ATTIC").status_code == 400


def test_privilegecheck_finds_a_grant_on_a_single_collection(admin, signed_in):
    member, asked = signed_in(), ["CREATE_ITEM", "EDIT_SCHEMA"]
    assert member.read("api/acl/privilegecheck", privilege=asked) == []
    security = {"rules": [rule("CREATE_ITEM", f"U:{member.id}")]}
    admin.create("api/collection", {"name": "Maps", "security": security})
    assert member.read("api/acl/privilegecheck", privilege=asked) == ["CREATE_ITEM"]


def test_rules_clear_ends_a_lock_out_and_keeps_narrower_rules(signed_in):
    boss = signed_in("super")
    own = [rule("VIEW_ITEM", "*", False)]
    collection = boss.create("api/collection", {"name": "Maps", "security": {"rules": own}})
    boss.save("api/schema/acl", {"rules": [rule("CREATE_SCHEMA", "*")]})
    boss.save("api/acl", {"entries": [rule("EDIT_SECURITY_TREE", "*", False)]})
    assert boss.put("api/acl", {"entries": []}).status_code == 403

    call_command("rules", "clear", stdout=(output := StringIO()))

    assert output.getvalue() == "Removed 2 rules.\n"
    assert boss.put("api/acl", {"entries": []}).status_code == 200
    assert boss.read(collection)["security"]["rules"] == own
