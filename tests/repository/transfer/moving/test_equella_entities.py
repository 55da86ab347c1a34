from datetime import UTC, datetime

import pytest
from django.utils import timezone

from dialects.equella.models import Activation, Connector, DynamicCollection, OAuthClient, Topic
from dialects.equella.services.oauth import clients
from repository.models import Item, Schema, Workflow
from repository.models.taxonomy import TaxonomyTerm
from repository.services.content import moderation
from repository.transfer.sources import Unreadable
from repository.workflow import inbox
from repository.workflow.steps import Step
from tests.repository.transfer.moving.archives import THEN, Raw, bean, pairs, tags, words


@pytest.fixture
def reviewed(export):
    """An item that the desk has accepted, and that now waits, overdue, for the clerk."""
    nodes = [
        bean(
            "WorkflowItem", uuid="second", childIndex=1, users=["u-clerk"], parent={"uuid": "root"}
        ),
        bean("WorkflowItem", uuid="first", childIndex=0, users=["u-desk"], parent={"uuid": "root"}),
        Raw('<com.tle.SerialNode reference="../com.tle.WorkflowItem/parent"/>'),
    ]
    export.entity("workflow", "review", 30, nodes=nodes)
    export.collection("charts", 20, workflow="review")
    note = bean("WorkflowMessage", type="a", user="u-desk", message="Fine", date=THEN)
    statuses = [
        bean("Status", node="root", status="i"),
        bean("Status", node="first", status="c", acceptedUsers=["u-desk"], comments=[note]),
        bean("Status", node="second", status="i", started=THEN, dateDue=THEN),
    ]
    export.item(1, status="MODERATING", moderating=True, moderation={"statuses": statuses})
    overdue = {"itemid": "i-1.second/1", "itemidOnly": "i-1/1", "userTo": "u-clerk", "date": THEN}
    export.write("notifications/1/1.xml", bean("Notification", reason="overdue", **overdue))
    export.write("notifications/1/2.xml", bean("Notification", reason="moderate", **overdue))
    return export


def test_an_open_task_can_be_finished_here_and_stays_finished(reviewed, bring, named):
    assert bring(reviewed).errors == []

    assert [step["uuid"] for step in Workflow.objects.get().root["children"]] == ["first", "second"]
    assert list(inbox.tasks_of(named("desk"))) == []
    (task,) = inbox.tasks_of(named("clerk"))
    assert (task.step, task.overdue) == ("second", True)
    assert task.item.steps.get(step="first").comments[0]["message"] == "Fine"
    assert [each.reason for each in inbox.notifications_of(named("clerk"))] == ["overdue"]

    moderation.accept(named("clerk"), task.item_id, "second")
    bring(reviewed)

    assert (Item.objects.get().status, list(inbox.tasks_of(named("clerk")))) == ("live", [])


def test_a_task_that_was_finished_at_the_source_closes(reviewed, bring, named):
    bring(reviewed)
    reviewed.item(1)
    assert bring(reviewed).updated == 1
    assert list(inbox.tasks_of(named("clerk"))) == []


def test_a_workflow_with_a_loop_is_refused(export, bring):
    loop = [bean("WorkflowItem", uuid=a, parent={"uuid": b}) for a, b in ("xy", "yx")]
    export.entity("workflow", "review", 30, nodes=[bean("SerialNode", uuid="root"), *loop])
    assert bring(export).errors == ["export/workflow/7/review.xml: Its steps do not form one tree."]


def test_a_schema_keeps_its_definition_and_a_changed_one_renames_its_items(export, bring):
    export.item(1, "<caption>The bar</caption>")
    bring(export)
    schema = Schema.objects.get(uuid="basic", owner="u-desk", from_archive=True)
    title = {"_indexed": True, "_type": "text", "@lang": {"_nested": True}}
    assert schema.definition == {"xml": {"title": title}}

    export.entity("schema", "basic", 10, itemNamePath="/caption")
    bring(export)

    assert Item.objects.get().title == "The bar"


def test_terms_keep_their_tree_order_and_data(export, bring):
    export.entity("taxonomy2", "places", 40)
    depth = pairs(depth=bean("Attribute", key="depth", value="6"))
    terms = {0: ("Coast", ""), 2: ("Sound", 0), 10: ("Bay", 0), 11: ("Cove", 10), 12: ("Lost", 99)}
    for number, (value, parent) in terms.items():
        term = bean(
            "Term", id=number, uuid=value, value=value, parent={"id": parent}, attributes=depth
        )
        export.write(f"taxonomy2/7/places/terms/{99 - number}/{number}.xml", term)

    (error,) = bring(export).errors

    assert "12.xml: The term's parent" in error
    assert list(TaxonomyTerm.objects.order_by("id").values_list("path", "position")) == [
        ("Coast", 0),
        ("Coast\\Sound", 0),
        ("Coast\\Bay", 1),
        ("Coast\\Bay\\Cove", 0),
    ]
    assert TaxonomyTerm.objects.get(uuid="Cove").data == {"depth": "6"}


def test_topics_keep_their_places_scripts_key_resources_and_rules(export, bring, named):
    script = bean("Script", '<entity uuid="charts"/>', script="/xml/kind = 'map'")
    places = {"late": (7, "all"), "early": (3, "all"), "all": (0, ""), "stray": (0, "lost")}
    for number, (uuid, (position, parent)) in enumerate(places.items()):
        members = {"name": words(uuid), "listPosition": position, "parent": {"uuid": parent}}
        topic = bean("Topic", id=number, uuid=uuid, inhIdefs=[script], **members)
        export.write(f"hierarchy/{number}/{number}.xml", topic)
    resource = {"hierarchyCompoundUuid": "late:New+York,all:x", "itemUuid": "i-1", "itemVersion": 0}
    export.write("keyresources/1.xml", bean("KeyResource", **resource))
    export.rule("H:0", "VIEW_HIERARCHY_TOPIC", "U:u-clerk")

    (error,) = bring(export).errors

    assert "Its parent topic is missing" in error
    early, late = Topic.objects.get(uuid="all").children.order_by("position")
    assert (early.name, early.position, late.position) == ("early", 0, 1)
    assert late.entries == [("collection", "charts", "/xml/kind = 'map'", True)]
    assert late.key_items == [("i-1", 0, "New York")]
    policy = named("clerk").policy
    assert [policy.holds("VIEW_HIERARCHY_TOPIC", each) for each in (early, late)] == [False, True]


def test_dynamic_collections_connectors_courses_and_activations_arrive(export, bring):
    values = "<list><string>north</string><string>south</string></list>"
    manual = bean("Attribute", key="manualListVirtualiser", value=values)
    export.entity("dynacollection", "coasts", 50, attributes=[manual], usageIds=["searchUsage"])
    export.entity("connector", "here", 51, lmsType="local")
    export.entity("courseinfo", "pilotage", 52, code="NAV1", courseType="s", disabled=True)
    export.item(1)
    dates = {"from": THEN, "until": "2999-01-01 00:00:00.0"}
    request = {"uuid": "r", "type": "cal", "attachment": "a", "status": 1, **dates}
    listed = [bean("ActivateRequest", '<course uuid="pilotage"/>', **request)]
    export.write("items/3/1-extra/activations.xml", tags(list=listed))

    assert bring(export).errors == []

    assert DynamicCollection.objects.get().virtualisation_values == ["north", "south"]
    assert Connector.objects.get().type == "equella"
    activation = Activation.objects.get(item__uuid="i-1")
    assert (activation.course.type, activation.course.archived) == ("Staff", True)
    assert activation.starts == datetime(2019, 7, 1, 12, 0, 0, 250_000, tzinfo=UTC)
    assert activation.status_at(timezone.now()) == "expired"


def test_oauth_clients_keep_clear_secrets_and_never_act_as_the_administrator(export, bring):
    encrypted = "QUJDREVGR0hJSktMTU5PUA=="
    plain = {"clientSecret": "ebb-tide", "userId": "u-desk", "tokenValidity": 2}
    export.entity("oauthclient", "loader", 60, clientId="loader", **plain)
    sealed = {"clientSecret": encrypted, "userId": "TLE_ADMINISTRATOR"}
    export.entity("oauthclient", "portal", 61, clientId="portal", **sealed)

    report = bring(export)

    loader, portal = OAuthClient.objects.order_by("client_id")
    assert clients.secret_matches(loader, ["ebb-tide"], "127.0.0.1")
    assert (loader.user_id, loader.token_seconds) == ("u-desk", 172_800)
    assert not clients.secret_matches(portal, [encrypted], "127.0.0.1")
    assert (portal.user_id, len(report.warnings)) == ("", 2)
    assert "ebb-tide" not in repr(report)


@pytest.mark.parametrize(
    ("key", "works"), [(f"{'0f' * 16}:{'1e' * 16}", True), ("1e" * 16 + ":" + "0f" * 16, False)]
)
def test_an_encrypted_secret_is_kept_by_a_run_that_has_its_key(key, works, export, bring):
    sealed = "dFWjO4zVbM2sjuqMAYp9nTq7MS3bdhJUUbRawbkbJv4="
    export.entity("oauthclient", "portal", 61, clientId="portal", clientSecret=sealed)
    bring(export)

    report = bring(export, key=key)

    assert (
        clients.secret_matches(OAuthClient.objects.get(), ["spring-tide-at-dawn"], "127.0.0.1")
        == works
    )
    assert len(report.warnings) == (0 if works else 1)


def test_a_key_of_the_wrong_form_is_refused(export, bring):
    with pytest.raises(Unreadable, match="KEY:IV"):
        bring(export, key="lantern")


def test_a_task_keeps_what_it_does_when_overdue(export, bring):
    actions = {"yes": {"autoAction": True}, "no": {"autoAction": False}, "wait": {}}
    tasks = [bean("WorkflowItem", uuid=u, parent={"uuid": "root"}, **m) for u, m in actions.items()]
    export.entity("workflow", "review", 30, nodes=[bean("SerialNode", uuid="root"), *tasks])

    bring(export)

    root = Step.from_stored(Workflow.objects.get().root)
    assert [task.auto_action for task in root.children] == ["accept", "reject", "none"]


def test_key_resources_are_found_where_older_servers_wrote_them(export, bring):
    export.item(4, version=2)
    stubs = [bean("Item", id=4), bean("Item", id=99)]
    export.write("hierarchy/1/1.xml", bean("Topic", uuid="all", keyResources=stubs))
    virtual = bean("KeyResource", dynamicHierarchyId="all:New+York", uuid="i-7", version=1)
    export.write("dynakeyresources/1/1.xml", virtual)

    bring(export)

    assert Topic.objects.get().key_items == [("i-4", 2, ""), ("i-7", 1, "New York")]
