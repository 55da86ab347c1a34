"""These tests cover the SOAP operations on users, tasks and taxonomies."""

from functools import partial

from tests.dialects.equella.envelopes import fault

TERMS = {"endpoint": "taxonomyTerm.service"}


def test_a_user_is_added_edited_and_deleted(boss, visitor):
    assert boss.soap("addUser", "w1", "wren", "Hedge-7", "Wren", "Example", "") == "w1"
    assert boss.soap("editUser", "w1", None, "", None, "Sample", None) == "w1"
    assert visitor.soap("login", "WREN", "Hedge-7") == (
        "<user><uuid>w1</uuid><username>wren</username><firstName>Wren</firstName>"
        "<lastName>Sample</lastName><email/></user>"
    )
    assert visitor.xml("getUser", "w1").findtext("username") == "wren"
    assert "LIST_USERS" in fault(visitor.send("getUser", boss.id))
    boss.soap("deleteUser", "w1")
    assert fault(boss.send("editUser", "w1", "wren"))


def test_a_search_for_users_puts_the_exact_username_first(boss):
    for name in ("ann", "al-ann", "bob"):
        boss.soap("addUser", name, name, "", "First", "Last", "")
    found = boss.xml("searchUsersByGroup", "", "Ann")
    assert found.xpath("user/uuid/text()") == ["ann", "al-ann"]
    assert len(boss.xml("searchUsersByGroup", "no such group", "ann")) == 0


def test_task_filters_are_those_of_rest(boss):
    counted = boss.read("api/task/filter", includeCounts="true")["results"]
    filters = boss.xml("getTaskFilterCounts", False)
    assert filters.xpath("filter/id/text()") == [each["id"] for each in counted]
    assert boss.get(filters[-1].findtext("href"))["Location"] == boss.base


def test_terms_are_written_by_path_under_a_lock(boss, admin, visitor):
    taxonomy = boss.create("api/taxonomy", {"name": "Life", "uuid": "life"})
    call = partial(boss.soap, **TERMS)
    call("lockTaxonomyForEditing", "life")
    for parent, term, index in (("", "Birds", -1), ("Birds", "Wren", 9), ("Birds", "Emu", 0)):
        call("insertTerm", "life", parent, term, index)
    call("setData", "life", "Birds\\Wren", "size", "small")
    assert call("listTerms", "life", "Birds") == ["Emu", "Wren"]
    assert boss.read(f"{taxonomy}/term?path=Birds")[1]["data"] == {"size": "small"}
    assert "no term" in fault(boss.send("insertTerm", "life", "Fish", "Cod", 0, **TERMS))
    assert "no term" in fault(boss.send("deleteTerm", "life", "", **TERMS))

    visitor.soap("unlockTaxonomy", "life", True, **TERMS)
    assert "locked" in fault(admin.send("unlockTaxonomy", "life", False, **TERMS))
    admin.soap("unlockTaxonomy", "life", True, **TERMS)
    admin.soap("deleteTerm", "life", "Birds", **TERMS)
    assert call("listTerms", "life", "") == []
