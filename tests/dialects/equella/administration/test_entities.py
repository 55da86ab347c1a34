import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.metadata.texts import setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Collection, Item
from repository.records import texts as text_records
from repository.services.content import lifecycle
from repository.services.metadata.schemas import schemas
from repository.services.site.seed import DUBLIN_CORE_SCHEMA_UUID
from repository.structure import UNFILED
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import column, key, ref, rule
from tests.dialects.equella.client import refusal

COURSE = {
    "code": "GEO/101",
    "type": "Staff",
    "citation": "Harvard",
    "departmentName": "Geography",
    "from": "2031-03-04T09:30:00.000Z",
    "until": "2031-07-01T00:00:00.000Z",
    "students": 12,
    "archived": False,
    "versionSelection": "FORCE_LATEST",
}
KINDS = {
    "schema": bodies.schema("Maps"),
    "collection": {"reviewPeriod": 30, "filestoreId": "cold"},
    "course": COURSE,
    "workflow": {"moveLive": True},
}


@pytest.mark.parametrize("kind", KINDS)
def test_what_either_profile_shows_can_be_sent_back(admin, kind):
    names = {"en": "Maps", "fr": "Cartes"}
    rules = {"rules": [rule(f"EDIT_{kind.upper().replace('COURSE', 'COURSE_INFO')}", "G:maps ")]}
    body = {**KINDS[kind], "nameStrings": names, "description": "Old", "security": rules}
    path = f"api/{kind}/{key(admin.create(f'api/{kind}', body))}"
    shown = admin.read(path)
    assert {field: shown[field] for field in KINDS[kind]} == KINDS[kind]
    assert (shown["name"], shown["nameStrings"]) == ("Maps", names)
    assert shown["security"]["rules"] == rules["rules"]

    in_guide = admin.guide.read(path)
    assert in_guide["nameStrings"] == [{"en": "Maps"}, {"fr": "Cartes"}]
    assert in_guide["links"]["self"] == f"{admin.guide.base}{path}/"
    admin.save(path, in_guide)
    assert admin.read(path) | {"modifiedDate": ""} == shown | {"modifiedDate": ""}

    assert admin.delete(path).status_code == 204
    assert admin.get(path).status_code == 404


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("schema", []),
        ("schema", {"name": " "}),
        ("schema", {"nameStrings": {"en": ["Maps"]}}),
        ("schema", {"name": "A", "uuid": "a/b"}),
        ("schema", {"name": "A", "uuid": DUBLIN_CORE_SCHEMA_UUID}),
        ("schema", {"name": "A", "definition": {"xml": {}, "other": {}}}),
        ("schema", {"name": "A", "definition": {"xml": {"two words": {}}}}),
        ("schema", {"name": "A", "definition": {"xml": {"item": "text"}}}),
        ("schema", {"name": "A", "definition": {"xml": {"_field": []}}}),
        ("schema", {"name": "A", "security": {"rules": [rule("VIEW_ITEM", "*")]}}),
        ("collection", {}),
        ("collection", {"name": "A", "uuid": UNFILED.uuid}),
        ("collection", {"name": "A", "schema": {"uuid": "absent"}}),
        ("collection", {"name": "A", "workflow": {"uuid": None}}),
        ("collection", {"name": "A", "reviewPeriod": 2**40}),
        ("collection", {"name": "A", "security": {"statuses": {"live": "everyone"}}}),
        ("collection", {"name": "A", "security": {"dynamicRules": [{"path": "/a", "type": "X"}]}}),
        ("course", {"name": "A", "code": " "}),
        ("course", {"name": "A", "code": "A", "type": "Online"}),
        ("course", {"name": "A", "code": "A", "from": "soon"}),
        ("workflow", {"name": "A", "root": {"type": "x"}}),
        ("workflow", {"name": "A", "root": bodies.node("s", "a", bodies.task("a"))}),
        ("workflow", {"name": "A", "root": bodies.node("s", "a", 7)}),
        ("workflow", {"name": "A", "root": bodies.node("d", "a", script="return true;")}),
        ("workflow", {"name": "A", "root": bodies.node("t", "a", bodies.task("b"))}),
    ],
)
def test_a_bad_body_is_refused_and_makes_nothing(admin, kind, body):
    before = admin.read(f"api/{kind}")
    assert refusal(admin.post(f"api/{kind}", body))[0] == 400
    assert admin.read(f"api/{kind}") == before


def test_a_list_is_searched_and_resumed(admin):
    for name, description in [("Écoles", ""), ("Maps", "Of écoles and farms"), ("Farms", "")]:
        admin.create("api/workflow", {"name": name, "description": description})
    assert column(admin.read("api/workflow", q="ÉCOLES"), "name") == ["Écoles", "Maps"]
    assert column(admin.read("api/workflow", q="of*farm"), "name") == ["Maps"]

    first = admin.read("api/workflow", length=2)
    rest = admin.read("api/workflow", resumption=first["resumptionToken"])
    assert (column(first, "name"), column(rest, "name")) == (["Écoles", "Maps"], ["Farms"])
    assert (rest["start"], rest["available"], "resumptionToken" in rest) == (2, 3, False)
    assert admin.get("api/workflow", resumption="two").status_code == 400


def test_a_list_holds_what_the_caller_may_list_in_the_form_they_may_view(admin, signed_in):
    reader = signed_in()
    for name, privileges in {"Hidden": [], "Listed": ["LIST"], "Open": ["LIST", "VIEW"]}.items():
        rules = [rule(f"{verb}_WORKFLOW", f"U:{reader.id}") for verb in privileges]
        admin.create("api/workflow", {"name": name, "security": {"rules": rules}})

    listed, opened = reader.read("api/workflow", full="true")["results"]
    assert (listed["name"], "root" in listed, "root" in opened) == ("Listed", False, True)
    assert "security" not in opened
    assert reader.get(listed["links"]["self"]).status_code == 403
    (granted,) = reader.read("api/workflow", privilege=["EDIT_WORKFLOW", "VIEW_WORKFLOW"])[
        "results"
    ]
    assert granted["readonly"] == {"granted": ["VIEW_WORKFLOW"]}


@pytest.mark.parametrize("kind", KINDS)
def test_a_longer_list_costs_no_more_queries(admin, kind):
    flow = ref(admin.create("api/workflow", {"name": "Review"}))

    def queries_after_adding(*codes):
        for code in codes:
            admin.create(f"api/{kind}", {"name": code, "code": code, "workflow": flow})
        admin.read(f"api/{kind}", full="true")
        with CaptureQueriesContext(connection) as queries:
            admin.read(f"api/{kind}", full="true")
        return len(queries)

    assert queries_after_adding("A") == queries_after_adding("B", "C", "D")


@pytest.mark.parametrize("kind", ["schema", "collection"])
def test_a_lock_stops_every_write_but_one_with_its_key(admin, signed_in, kind):
    other = signed_in("admin")
    url = admin.create(f"api/{kind}", {"name": "Maps"})
    assert admin.put(url, {"name": "Early"}, lock="none").status_code == 409
    lock = admin.post(f"{url}/lock").json()["uuid"]

    assert other.post(f"{url}/lock").status_code == other.delete(url).status_code == 409
    assert admin.put(url, {"name": "Keyless"}).status_code == 409
    assert admin.put(url, {}, lock=lock).status_code == 400
    admin.save(url, {"name": "Charts"}, lock=lock, keeplocked="true")
    assert other.read(f"{url}/lock")["owner"] == {"id": "TLE_ADMINISTRATOR"}

    assert [other.delete(f"{url}/lock").status_code for _ in range(2)] == [204, 204]
    assert (other.get(f"{url}/lock").status_code, other.read(url)["name"]) == (404, "Charts")


@pytest.mark.parametrize("kind", ["schema", "collection"])
def test_only_the_admin_token_imports_an_owner_and_dates(admin, signed_in, kind):
    origin = {"owner": {"id": "former"}, "createdDate": "2011-05-06T07:08:09.000Z"}
    shown = admin.read(admin.create(f"api/{kind}?import=true", {"name": "Old", **origin}))
    assert {field: shown[field] for field in origin} == origin
    boss = signed_in("super")
    assert boss.post(f"api/{kind}?import=true", {"name": "Forged", **origin}).status_code == 403
    assert boss.read(f"api/{kind}", q="Forged")["available"] == 0


def test_built_in_entities_are_shown_but_never_changed(admin):
    for path in (f"api/schema/{DUBLIN_CORE_SCHEMA_UUID}", f"api/collection/{UNFILED.uuid}"):
        assert admin.put(path, admin.read(path)).status_code == 400
        assert admin.delete(path).status_code == admin.post(f"{path}/lock").status_code == 400
    assert column(admin.read("api/schema"), "name") == ["Dublin Core"]
    assert admin.read("api/collection")["results"] == []


def test_what_is_in_use_stays_until_its_last_user_is_gone(admin, operator):
    schema = admin.create("api/schema", bodies.schema())
    flow = admin.create("api/workflow", {"name": "Review"})
    body = {"name": "Maps", "schema": ref(schema), "workflow": ref(flow)}
    collection = admin.create("api/collection", body)
    admin.delete(admin.create("api/item", bodies.item(collection)))
    assert [admin.delete(url).status_code for url in (schema, flow, collection)] == [400] * 3

    lifecycle.purge(operator, Item.objects.get().pk)
    assert [admin.delete(url).status_code for url in (collection, schema, flow)] == [204] * 3


def test_a_collection_keeps_what_only_other_dialects_show(admin, make):
    hidden = [make.text("title.alternative", "Charts"), make.text("creator", "Survey Office")]
    title = make.text("title", "Karten", language="de")
    collection = make.collection(None, texts=setting([title, *hidden]), private=True)
    path = f"api/collection/{collection.uuid}"
    assert admin.read(path)["nameStrings"] == {"de": "Karten"}

    admin.save(path, {"nameStrings": {"de": "Seekarten", "en": "Sea charts"}})

    assert text_records.of_collections([collection.pk])[collection.pk] == [
        make.text("title", "Sea charts"),
        title.reworded("Seekarten"),
        *hidden,
    ]
    assert Collection.objects.values_list("name", "private").get() == ("Sea charts", True)


def test_an_untitled_collection_can_be_sent_back(admin, make):
    path = f"api/collection/{make.collection(None).uuid}"
    assert admin.put(path, admin.read(path)).status_code == 200


def test_a_definition_drops_what_is_false_and_is_also_shown_as_xml(admin):
    nodes = {"title": {**bodies.NODE, "_nested": False}, "lang": {"_nested": True, "_type": None}}
    shown = admin.read(admin.create("api/schema", bodies.schema(definition={"xml": nodes})))
    assert shown["definition"] == {"xml": {"title": bodies.NODE, "@lang": {"_nested": True}}}
    assert '<title search="true" field="true" type="text"/>' in shown["serializedDefinition"]
    assert '<lang attribute="true"/>' in shown["serializedDefinition"]


def test_items_follow_a_change_of_their_schema(admin, operator):
    schema = admin.create("api/schema", bodies.schema())
    collection = admin.create("api/collection", {"name": "Maps", "schema": ref(schema)})
    admin.create("api/item", bodies.item(collection, label="Estuary", place="Oslo", kind="map"))

    def found(**params):
        return column(admin.read("api/search", **params), "name")

    assert found(where="/xml/item/place = 'Oslo'") == []
    admin.save(schema, bodies.schema(definition={"xml": {"item": {"place": bodies.NODE}}}))
    assert found(where="/xml/item/place = 'Oslo'") == ["Chart"]

    admin.save(schema, bodies.schema(namePath="/item/label"))
    assert (found(q="estuary"), Item.objects.get().title) == (["Estuary"], "Estuary")

    subject = vocabulary_of(operator.institution.pk).dc["subject"]
    schemas.set_mappings(operator, key(schema), {"/item/kind": (subject, "")})
    assert Item.objects.get().texts.get(element_id=subject).text == "map"

    other = admin.create("api/schema", bodies.schema(namePath="/item/place"))
    admin.save(collection, {"name": "Maps", "schema": ref(other)})
    assert (found(), admin.delete(schema).status_code) == (["Oslo"], 204)


def test_courses_are_found_by_code_and_listed_unless_archived(admin):
    admin.create("api/course", {"name": "Geography", **COURSE, "type": "e"})
    admin.create("api/course", {"name": "Alchemy", "code": "ALC", "archived": True})
    assert admin.read("api/course/bycode/GEO/101")["type"] == "External"
    assert column(admin.read("api/course"), "citation") == ["Harvard"]
    assert column(admin.read("api/course", archived="true", code="ALC"), "type") == ["Internal"]
    assert refusal(admin.post("api/course", {"name": "Twin", "code": "ALC"})) == (
        400,
        "The code 'ALC' is in use.",
    )


@pytest.mark.parametrize("privilege", ["LIST_SCHEMA", "VIEW_HIERARCHY_TOPIC", "CREATE_ITEM"])
def test_a_privilege_on_one_type_lists_nothing_of_another(admin, signed_in, privilege):
    bodies_by_type = {
        "course": {"code": "SV1"},
        "workflow": {},
        "oauth": {"clientId": "loader", "clientSecret": "secret"},
    }
    contributor = signed_in("contributor")
    for kind, body in bodies_by_type.items():
        admin.create(f"api/{kind}", {"name": "Surveying", **body})
        assert contributor.read(f"api/{kind}", privilege=privilege)["results"] == []


@pytest.mark.parametrize("privilege", ["VIEW_ITEM", "VIEW_ATTACHMENTS"])
def test_a_default_on_items_does_not_list_a_private_collection(make, visitor, signed_in, privilege):
    make.collection("Maps")
    make.collection("Bequests", private=True)
    for caller, names in ((visitor, ["Maps"]), (signed_in("researcher"), ["Maps", "Bequests"])):
        assert column(caller.read("api/collection", privilege=privilege), "name") == names
