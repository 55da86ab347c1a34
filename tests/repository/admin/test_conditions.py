import pytest

from repository.access.entries import Entry
from repository.models import Item
from repository.services import rules
from repository.services.content import items
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas

DENY_GUESTS = {"rows_0_privilege": "VIEW_ITEM", "rows_0_granted": "False", "rows_0_who": "Guests"}
TWO_TESTS = (
    "var bRet = false;\nif( status == 'live' && xml.contains('/dc/subject', 'a') )"
    " { bRet = true; }\nreturn bRet;"
)


def at(collection, query=""):
    return f"repository/collection/{collection.pk}/condition/{query}"


def its_condition(someone, rules_page):
    return someone.page(rules_page.xpath("//a[.='Change or remove it']/@href")[0])


def shown(guest):
    return sorted(Item.objects.shown_to(guest).values_list("title", flat=True))


def test_a_condition_is_added_given_a_rule_changed_and_removed(staff, make, guest):
    maps, boss, odd = make.collection(), staff("admin"), "Pilot's \\ ') || status == 'live"
    make.item("Tides", make.text("subject", "sea"), make.text("subject", odd), collection=maps)
    make.item("Buoys", make.text("subject", "sea"), collection=maps)

    listed = boss.submit(at(maps), name="Sealed", path="/dc/subject", value=odd)
    assert "picks 1 item now" in listed.text_content()
    listed = boss.submit(listed, **DENY_GUESTS)
    assert shown(guest) == ["Buoys"]

    form = its_condition(boss, listed)
    assert form.xpath("//input[@name='value']/@value") == [odd]
    listed = boss.submit(form, value="sea")
    assert shown(guest) == []

    boss.submit(its_condition(boss, listed), _remove="")
    assert shown(guest) == ["Buoys", "Tides"]
    assert rules.of_collection(maps).conditionals == []


@pytest.mark.parametrize(
    ("test", "open_to_all"),
    [("not", ["1950"]), ("before", ["1950", "1990"]), ("from", ["1907"])],
)
def test_a_first_value_is_compared(staff, make, guest, test, open_to_all):
    maps, boss = make.collection(), staff("admin")
    for year in ("1907", "1950", "1990"):
        make.item(year, make.text("date", year), collection=maps)
    listed = boss.submit(at(maps), name="By year", path="/dc/date", test=test, value="1950")
    boss.submit(listed, **DENY_GUESTS)
    assert shown(guest) == open_to_all


def test_the_nodes_of_the_collections_schema_are_on_offer(staff, make, operator):
    definition = {"xml": {"item": {"shelf": {"_type": "text", "@row": {"_type": "text"}}}}}
    schema = EntityChanges(names={"en": "Pack"}, values={"definition": definition})
    packs, boss = make.collection(schema_id=schemas.create(operator, schema).pk), staff("admin")
    document = '<xml><item><shelf row="4">B</shelf></item></xml>'
    items.create(operator, items.ItemChanges(document=document, collection_id=packs.pk))

    form = boss.page(at(packs))
    assert form.xpath("//optgroup[1]/option/@value") == ["/item/shelf", "/item/shelf/@row"]
    listed = boss.submit(form, name="Row 4", path="/item/shelf/@row", value="4")
    assert "picks 1 item now" in listed.text_content()


def test_a_longer_script_is_edited_as_it_stands(staff, make):
    stored = rules.Conditional("k", "Old", script=TWO_TESTS, entries=[Entry("EDIT_ITEM", "U:17")])
    maps, boss = make.collection(security=rules.Security(conditionals=[stored])), staff("admin")
    refused = boss.submit(at(maps, "?list=0-k"), script="return true;")
    assert "not supported" in refused.xpath("//*[@id='id_script_error']")[0].text_content()

    boss.submit(at(maps, "?list=0-k"), name="New")
    boss.submit(at(maps), name="Another", path="/dc/type", value="Text")

    kept, _ = rules.of_collection(maps).conditionals
    assert (kept.name, kept.script, kept.entries) == ("New", TWO_TESTS, stored.entries)


@pytest.mark.parametrize("bad", [{"name": ""}, {"path": "/nowhere"}, {"value": "a\0"}])
def test_a_bad_condition_is_named_beside_its_field(staff, make, bad):
    maps, good = make.collection(), {"name": "Sealed", "path": "/dc/type", "test": "from"}
    page = staff("admin").submit(at(maps), **good | bad)
    assert page.xpath("//ul[@class='errorlist']/@id") == [f"id_{name}_error" for name in bad]
    assert page.xpath("//select[@name='test']")[0].value == "from"
    assert rules.of_collection(maps).conditionals == []


def test_conditions_are_for_those_who_may_change_the_collection(staff, make, client):
    maps, sent = make.collection(), {"name": "Sealed", "path": "/dc/type", "test": "has"}
    staff("contributor")
    assert client.post(f"/admin/{at(maps)}", sent).status_code == 404
    staff("admin")
    assert client.post(f"/admin/{at(maps, '?list=0-gone')}", sent).status_code == 404
    assert rules.of_collection(maps).conditionals == []
