"""Names, settings, tasks and recorded verdicts come from an export as they were."""

import pytest

from dialects.equella.models import Topic
from repository.models import Bitstream, Institution, Item
from repository.models.workflow import StepState
from repository.services import rules
from repository.services.content import items
from tests.dialects.equella.client import Equella
from tests.repository.transfer.moving.archives import INSTITUTION, Export, bean, words

BY_STUDENTS = "var bRet = false; if( user.hasRole('students') ) { bRet = true; } return bRet;"


@pytest.fixture
def api(make):
    return Equella.of(make.account("super"))


def role(number, name, expression):
    prefix = f"wrapper.role.roles.{number}"
    return {f"{prefix}.id": name, f"{prefix}.expression": expression}


@pytest.mark.parametrize("script", [BY_STUDENTS, "return launch();"])
def test_the_export_says_which_metadata_rules_hold(script, export, bring, guest, operator):
    rule = bean("Rule", id="r1", name="Essays", script=script)
    export.collection("charts", 20, slow={"itemMetadataRules": [rule]})
    export.item(1, owner="in-a-directory", metadataSecurityTargets=["r1"])
    export.item(2, metadataSecurityTargets=[])
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    export.rule("M:20:r1", "VIEW_ITEM", "*", -1200, granted=False)

    def shown():
        return sorted(Item.objects.visible_to(guest).values_list("uuid", flat=True))

    bring(export)
    rules.reclassify(Item.objects.all())
    items.update(operator, Item.objects.get(uuid="i-1").pk, items.ItemChanges(featured=True))
    assert shown() == ["i-2"]

    export.item(1, "<note>Marked</note>", metadataSecurityTargets=[])
    export.item(2, metadataSecurityTargets=["r1"])
    bring(export)
    assert shown() == ["i-1"]


def test_a_recorded_verdict_ends_when_the_xml_is_changed_here(export, bring, guest, operator):
    script = "var bRet = false; if( xml.contains('/kind', 'sealed') ) { bRet = true; } return bRet;"
    export.collection("charts", 20, slow={"itemMetadataRules": [bean("R", id="r", script=script)]})
    export.item(1, metadataSecurityTargets=[])
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    export.rule("M:20:r", "VIEW_ITEM", "*", -1200, granted=False)
    bring(export)
    sealed = items.ItemChanges(document="<xml><kind>sealed</kind></xml>")
    items.update(operator, Item.objects.get().pk, sealed)
    assert not Item.objects.visible_to(guest).exists()


@pytest.mark.parametrize(("own_order", "shown"), [(None, False), (0, False), (2, True)])
def test_a_revoke_on_all_topics_holds_in_its_place(own_order, shown, export, bring, guest):
    export.write("hierarchy/1/30.xml", bean("Topic", id=30, uuid="exams", name=words("Exams")))
    export.rule("*", "VIEW_HIERARCHY_TOPIC", "*", INSTITUTION)
    export.rule("*", "VIEW_HIERARCHY_TOPIC", "*", 0, granted=False, order=1)
    if own_order is not None:
        export.rule("H:30", "VIEW_HIERARCHY_TOPIC", "*", 0, order=own_order)
    bring(export)
    assert guest.policy.holds("VIEW_HIERARCHY_TOPIC", Topic.objects.get()) == shown


@pytest.mark.parametrize(
    ("name", "kept"),
    [("keepers", True), ("chiefs", True), ("anyone", False), ("loop", False), ("unknown", False)],
)
def test_management_is_granted_to_a_role_made_of_people(name, kept, export, bring, named):
    export.properties(
        role(0, "chiefs", "R:keepers G:staff OR")
        | role(1, "keepers", "U:u-reader")
        | role(2, "anyone", "R:keepers * OR")
        | role(3, "loop", "R:loop U:u-reader OR")
    )
    export.rule("*", "EDIT_USER_MANAGEMENT", f"R:{name}", INSTITUTION)
    (warning,) = bring(export).warnings
    assert named("reader").policy.holds("EDIT_USER_MANAGEMENT") == kept
    assert ("is kept" if kept else "dropped") in warning


def test_an_item_without_a_schema_keeps_its_stored_name(export, bring, api):
    def export_item(name):
        document = f"<xml><item><name>{name}</name><description>A sign</description></item></xml>"
        stored = {"name": words(name), "description": words("A sign")}
        export.item(1, collection="symbols", files={"_ITEM/item.xml": document}, **stored)
        assert bring(export).errors == []
        texts = Item.objects.get().texts.order_by("position").values_list("text", flat=True)
        assert list(texts) == [name, "A sign"]
        answer = api.read("api/item/i-1/1")
        assert (answer["name"], answer["metadata"]) == (name, document)

    export.entity("itemdefinition", "symbols", 21)
    export_item("Plus or minus")
    export_item("Minus or plus")


def test_the_settings_come_with_the_export(tmp_path, bring, api):
    export = Export(tmp_path / "hobart", zone="Australia/Hobart")
    export.properties({"one.click.collection": "charts"})
    export.write("mimetypes/mp3.xml", bean("MimeEntry", type="audio/x-mp3", extensions=["mp3"]))
    export.item(1, files={"Bell.MP3": "ding"})

    bring(export)

    assert api.read("api/item/i-1/1")["createdDate"] == "2019-07-01T12:00:00.250+10:00"
    assert api.get("api/item/i-1/1/file/Bell.MP3")["Content-Type"] == "audio/x-mp3"
    made = api.put("api/item/quick/horn.mp3", b"toot")
    assert api.read(made["Location"])["collection"]["uuid"] == "charts"
    assert set(Bitstream.objects.values_list("media_type", flat=True)) == {"audio/x-mp3"}


def test_a_zone_that_was_set_here_stays(tmp_path, bring):
    Institution.objects.update(time_zone="Europe/Oslo")
    report = bring(Export(tmp_path / "hobart", zone="Australia/Hobart"))
    assert Institution.objects.get().time_zone == "Europe/Oslo"
    assert report.ledger["settings"]["left"] == {"it was set differently here": 1}


def test_system_entities_answer_but_are_not_listed(export, bring, api, settings):
    settings.DRAGOMAN_ADMIN_PASSWORD = "ebb"
    export.collection("scrapbook", 22, systemType=True)
    export.entity("schema", "scraps", 11, systemType=True)
    bring(export)
    for kind, uuid in (("collection", "scrapbook"), ("schema", "scraps")):
        assert uuid not in [each["uuid"] for each in api.read(f"api/{kind}")["results"]]
        assert api.read(f"api/{kind}/{uuid}")["uuid"] == uuid
        assert Equella("admin_token=ebb").read(f"api/{kind}")["results"][-1]["uuid"] == uuid


@pytest.mark.parametrize("assignee", ["", "u-clerk"])
def test_a_task_is_assigned_as_it_was(assignee, export, bring):
    nodes = [
        bean("SerialNode", uuid="start"),
        bean("WorkflowItem", uuid="check", parent={"uuid": "start"}, users=["u-clerk"]),
    ]
    export.entity("workflow", "review", 40, nodes=nodes)
    export.collection("charts", 20, workflow="review")
    statuses = [bean("Status", node="check", status="i", assignedTo=assignee)]
    export.item(1, status="MODERATING", moderating=True, moderation={"statuses": statuses})
    bring(export)
    assert StepState.objects.get(is_task=True).assigned_to == assignee


def test_a_collection_whose_schema_was_not_exported_still_comes(export, bring):
    export.entity("itemdefinition", "scrapbook", 21, '<schema uuid="lost"/>')
    export.item(1, collection="scrapbook", name=words("Sketch"))
    report = bring(export)
    assert (report.errors, Item.objects.get().title) == ([], "Sketch")
    assert "Its schema lost is not in the export" in report.warnings[0]
