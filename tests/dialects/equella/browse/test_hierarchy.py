import pytest

from dialects.equella.models import Topic
from repository.access.entries import Entry
from repository.models import Rule
from repository.search import logic
from repository.services import rules
from tests.dialects.equella.client import refusal

BY_PLACE = {
    "virtualisationPath": "/dc/coverage",
    "virtualisationId": "contributedValuesVirtualiser",
}


@pytest.fixture
def add(admin):
    """Adds a topic, and gives its uuid."""

    def add(name, parent=None, **fields):
        body = {"name": name, "parent": parent and {"uuid": parent}, **fields}
        answer = admin.post("api/hierarchy", body)
        assert answer.status_code == 201, answer.content
        assert answer["Location"] == answer.json()["links"]["self"]
        return answer.json()["uuid"]

    return add


@pytest.fixture
def results(visitor, names):
    return lambda topic: names(
        visitor.read(f"api/browsehierarchy/{topic}", order="name")["searchResults"]
    )


def restrict(uuid, *entries):
    topic = Topic.objects.get(uuid=uuid)
    rules.store_on_unchecked(topic.institution_id, topic, rules.Security(entries))


def test_topics_are_placed_moved_and_deleted(admin, add, names):
    places = add("Places")
    north, south, _ = add("North", places), add("South", places), add("People")

    def below():
        return names(admin.read(f"api/hierarchy/{places}").get("subTopics", []))

    assert (names(admin.read("api/hierarchy")), below()) == (
        ["People", "Places"],
        ["South", "North"],
    )
    admin.save(f"api/hierarchy/move/{south}", parent=places, index=99)
    assert below() == ["North", "South"]
    admin.save(f"api/hierarchy/move/{north}", index=1)
    assert names(admin.read("api/hierarchy")) == ["People", "North", "Places"]
    assert refusal(admin.put(f"api/hierarchy/move/{places}", parent=south))[0] == 400
    assert refusal(admin.put(f"api/hierarchy/move/{places}", parent="unknown"))[0] == 404

    restrict(south, Entry("VIEW_HIERARCHY_TOPIC", "*", granted=False))
    assert admin.delete(f"api/hierarchy/{places}").status_code == 204
    assert (admin.get(f"api/hierarchy/{south}").status_code, Rule.objects.count()) == (404, 0)


def test_what_was_read_can_be_written_back(admin, add, make, maps, script):
    item = make.item()
    parent = add("Maps", additionalCollectionScripts=[script(maps), script()])
    fields = {
        "shortDescription": "By place",
        "freetext": "harbour",
        "showResults": True,
        "inheritedCollectionScripts": [script(maps, "/xml/dc/type = 'plan'")],
        **BY_PLACE,
    }
    uuid = add("Plans", parent, keyResources=[{"uuid": item.uuid, "version": 1}], **fields)
    shown = admin.read(f"api/hierarchy/{uuid}")
    assert {name: shown[name] for name in fields} == fields
    assert shown["eligibleCollectionScripts"] == [script()]
    assert "additionalSchemaScripts" not in shown

    item.delete()
    admin.save(shown["links"]["self"], shown)
    assert admin.read(shown["links"]["self"]) == shown
    admin.save(shown["links"]["self"], {"name": "Bare"})
    assert set(admin.read(shown["links"]["self"])) & set(fields) == {"showResults"}


@pytest.mark.parametrize(
    "fields",
    [
        {"name": " "},
        {"uuid": "taken"},
        {"parent": {"uuid": "unknown"}},
        {"freetext": "(open"},
        {"virtualisationId": "random"},
        {"additionalSchemaScripts": [{"schema": {"uuid": "unknown"}}]},
        {"additionalCollectionScripts": [None]},
        {"keyResources": [{"uuid": "unknown", "version": 10**30}]},
    ],
)
def test_a_bad_topic_changes_nothing(admin, add, fields):
    add("First", uuid="taken")
    assert refusal(admin.post("api/hierarchy", {"name": "Second", **fields}))[0] == 400
    assert list(Topic.objects.values_list("name", "position")) == [("First", 0)]


def test_an_imported_script_that_cannot_be_read_finds_nothing_but_is_kept(
    admin, add, maps, script, results
):
    uuid = add("Maps", additionalCollectionScripts=[script(maps)])
    broken = {"name": "Maps", "additionalCollectionScripts": [script(maps, "kind == map")]}
    assert "position 1" in refusal(admin.put(f"api/hierarchy/{uuid}", broken))[1]

    topic = Topic.objects.get()
    topic.scripts[0]["script"] = "kind == map"
    topic.save()
    admin.save(f"api/hierarchy/{uuid}", broken)
    assert results(uuid) == []


def test_editing_and_viewing_are_granted_topic_by_topic(add, signed_in, visitor, names):
    editor = signed_in()
    open_topic, closed = add("Open"), add("Closed")
    child = add("Child", closed)
    restrict(open_topic, Entry("EDIT_HIERARCHY_TOPIC", f"U:{editor.id}"))
    restrict(closed, Entry("VIEW_HIERARCHY_TOPIC", "*", granted=False))

    assert names(editor.read("api/hierarchy")) == ["Open"]
    editor.create("api/hierarchy", {"name": "Mine", "parent": {"uuid": open_topic}})
    for answer in (
        editor.post("api/hierarchy", {"name": "Root"}),
        editor.get(f"api/hierarchy/{closed}"),
        editor.put(f"api/hierarchy/move/{open_topic}", parent=closed),
        visitor.get(f"api/browsehierarchy/{closed}"),
    ):
        assert refusal(answer)[0] == 403
    assert names(visitor.read("api/browsehierarchy/", length=5000)) == ["Open"]
    assert "parent" not in visitor.read(f"api/browsehierarchy/{child}")


def test_results_match_the_free_text_and_any_one_entry(add, make, maps, script, results):
    elsewhere = make.item("Harbour lights")
    entries = [script(maps, "/xml/dc/type = 'plan'"), script()]
    assert len(results(add("Everything"))) == 5
    assert results(add("Harbours", freetext="harbour", additionalCollectionScripts=entries)) == [
        "Harbour lights",
        "Harbour plan",
    ]
    by_schema = {"schema": {"uuid": elsewhere.schema.uuid}, "script": "/xml/dc/coverage = 'Oslo'"}
    assert results(add("Oslo", additionalSchemaScripts=[by_schema])) == ["Fjord chart"]


def test_only_what_is_listed_is_inherited(add, make, maps, script, results):
    make.item("Harbour lights")
    charts = add(
        "Charts",
        freetext="harbour",
        additionalCollectionScripts=[script(maps, "/xml/dc/type = 'chart'")],
    )
    middle = add("Middle", charts, inheritedCollectionScripts=[script(maps), script()])
    assert results(middle) == ["Fjord chart", "Harbour chart"]
    oslo = [script(maps, "/xml/dc/coverage <> 'New York'")]
    assert results(add("Oslo", middle, inheritFreetext=True, inheritedCollectionScripts=oslo)) == [
        "Fjord chart"
    ]
    assert results(add("Plans", charts, inheritFreetext=True, freetext="plan")) == ["Harbour plan"]


def test_the_deepest_script_runs_inside_a_topic(add, maps, script, signed_in):
    clause = "/xml/item/datemodified like '2%'"
    for level in range(logic.MAX_DEPTH // 2):
        clause = f"/xml/a <> {level} and (/xml/b = {level} or {clause})"
    entries = [script(maps, clause), script()]
    uuid = add("In %s", freetext="ch?rt", additionalCollectionScripts=entries, **BY_PLACE)
    member = signed_in()
    assert member.read("api/browsehierarchy")["available"] == 2
    assert member.read(f"api/browsehierarchy/{uuid}:Oslo")["searchResults"]["available"] == 1


def test_a_virtual_topic_appears_once_for_each_value(add, maps, visitor, names, results):
    uuid = add("In %s", shortDescription="Maps of %s", **BY_PLACE)
    odd, new_york, oslo = listed = visitor.read("api/browsehierarchy")["results"]
    assert names(listed) == ["In a/b, c+d 100%", "In New York", "In Oslo"]
    assert (oslo["uuid"], oslo["shortDescription"]) == (uuid, "Maps of Oslo")
    assert new_york["links"]["self"] == f"{visitor.base}api/browsehierarchy/{uuid}:New+York"
    assert names(visitor.read(odd["links"]["self"])["searchResults"]) == ["Island plan"]
    assert results(f"{uuid}:Lima") == []
    assert refusal(visitor.get(f"api/browsehierarchy/{uuid}"))[0] == 400


def test_values_pass_down_to_the_topics_below(add, maps, visitor, names, results):
    place = add("%s", **BY_PLACE, hideSubtopicsWithNoResults=True)
    kind = add(
        "Every %s",
        place,
        virtualisationPath="/dc/type",
        virtualisationId="manualListVirtualiser",
        virtualisationValues=["plan", "globe", "chart"],
    )
    plain = add("All", kind)
    below = visitor.read(f"api/browsehierarchy/{place}:New+York")["subTopics"]
    assert names(below) == ["Every plan", "Every chart"]

    (child,) = visitor.read(below[0]["links"]["self"])["subTopics"]
    compound = f"{kind}:plan,{place}:New+York"
    assert child["links"]["self"].endswith(f"/{plain},{compound}")
    assert visitor.read(child["links"]["self"])["parent"]["uuid"] == compound
    assert results(f"{plain},{compound}") == ["Harbour plan"]


def test_key_resources_are_shown_to_those_who_may_discover_them(add, make, admin, visitor, names):
    live, draft = make.item("Live"), make.item("Draft", public=False)
    keys = [{"uuid": draft.uuid, "version": 1}, {"uuid": live.uuid, "version": 0}]
    topic = f"api/browsehierarchy/{add('Picks', keyResources=keys)}"
    assert names(admin.read(topic)["keyResources"]) == ["Draft", "Live"]
    assert names(visitor.read(topic)["keyResources"]) == ["Live"]


def test_another_institutions_topics_are_unknown(make, admin):
    Topic.objects.create(institution=make.tenant().institution, uuid="far", name="Far", position=0)
    assert (
        admin.read("api/hierarchy")["results"] == admin.read("api/browsehierarchy")["results"] == []
    )
    assert refusal(admin.get("api/browsehierarchy/far"))[0] == 404
