import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.models import Collection, Item, Status, Workflow
from repository.services.containers import workflows
from repository.transactions import writing
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import GROUPS, ROLES, column, node, ref, task


@pytest.fixture
def author(signed_in):
    return signed_in("contributor")


@pytest.fixture
def checker(signed_in):
    return signed_in(name="checker")


@pytest.fixture
def approver(signed_in):
    return signed_in(name="approver")


@pytest.fixture
def moderated(admin):
    """Makes a collection whose workflow, `api/workflow/review`, has these nodes in turn."""

    def make(*nodes, **fields):
        body = {"uuid": "review", "name": "Review", "root": node("s", "start", *nodes), **fields}
        flow, schema = (
            admin.create("api/workflow", body),
            admin.create("api/schema", bodies.schema()),
        )
        return admin.create(
            "api/collection", {"name": "Maps", "schema": ref(schema), "workflow": ref(flow)}
        )

    return make


def act(caller, item, step, action="accept", **params):
    return caller.post(f"{item}task/{step}/{action}", **params).status_code


def waiting(caller, **params):
    return [each["uuid"] for each in column(caller.read("api/task", length=100, **params), "task")]


def status(caller, item):
    return caller.read(f"{item}moderation")["status"]


def test_parallel_branches_open_together_and_must_all_finish(author, checker, approver, moderated):
    both = node("p", "both", task("rights", checker), task("quality", approver))
    item = author.create("api/item", bodies.item(moderated(both, task("final", checker))))
    assert (waiting(checker), waiting(approver)) == (["rights"], ["quality"])
    assert act(checker, item, "final") == 404

    assert act(checker, item, "rights") == 200
    assert (waiting(checker), checker.get(item).status_code) == ([], 403)
    assert act(approver, item, "quality") == 200
    assert act(checker, item, "final") == 200

    assert author.read(f"{item}moderation") == {"status": "live"}
    assert act(checker, item, "final") == 403
    approvals = [e["stepName"] for e in author.read(f"{item}history") if e["type"] == "approved"]
    assert approvals == ["Rights", "Quality", "Final"]


def test_a_decision_is_taken_once_on_arrival(author, checker, approver, moderated):
    is_rare = bodies.script("xml.contains('/item/kind', 'rare')")
    collection = moderated(
        node("d", "rare", task("curate", checker), task("insure", checker), script=is_rare),
        node("d", "blank", task("never", checker)),
        task("nobody"),
    )
    assert status(author, author.create("api/item", bodies.item(collection))) == "live"

    rare = author.create("api/item", bodies.item(collection, kind="rare"))
    author.save(rare, bodies.item(collection, kind="common"))
    assert act(checker, rare, "curate") == 200
    assert waiting(checker) == ["insure"]


def test_moderators_come_from_groups_roles_and_the_item(
    admin, author, checker, approver, moderated
):
    admin.create(GROUPS, {"id": "staff", "name": "Staff"})
    admin.create(GROUPS, {"name": "Maps", "parentId": "staff", "users": [checker.id, approver.id]})
    admin.create(ROLES, {"id": "auditor", "name": "Auditor", "expression": f"U:{checker.id}"})
    collection = moderated(
        task("board", groups=["staff"], unanimousacceptance=True),
        task("audit", roles=["auditor"]),
        task("named", userPath="/item/reader"),
    )
    item = author.create("api/item", bodies.item(collection, reader=approver.id))

    assert [act(caller, item, "board") for caller in (author, checker, checker)] == [403, 200, 403]
    assert (waiting(checker), waiting(approver, filter="mustmoderate")) == ([], ["board"])
    assert act(approver, item, "board") == 200
    assert (waiting(checker, filter="assignednone"), waiting(approver)) == (["audit"], [])
    assert act(checker, item, "audit") == 200
    assert waiting(approver, filter="assignedme") == ["named"]


def test_a_moderator_edits_only_where_the_task_allows(author, checker, moderated):
    collection = moderated(task("read", checker), task("fix", checker, allowEditing=True))
    item = author.create("api/item", bodies.item(collection))
    assert checker.put(item, {}).status_code == 403
    act(checker, item, "read")
    assert checker.put(item, {}).status_code == 200


@pytest.mark.parametrize(
    ("of_workflow", "of_task", "expected"),
    [
        (True, "no", ["live", "live"]),
        (False, "arrival", ["live", "live"]),
        (False, "accepted", ["moderating", "live"]),
        (False, "no", ["moderating", "moderating"]),
    ],
)
def test_an_item_can_be_live_while_moderated(
    author, checker, moderated, of_workflow, of_task, expected
):
    steps = task("first", checker, moveLive=of_task), task("second", checker)
    item = author.create("api/item", bodies.item(moderated(*steps, moveLive=of_workflow)))
    before = status(author, item)
    act(checker, item, "first")
    assert [before, status(author, item)] == expected
    assert act(checker, item, "second", "reject") == 200
    assert status(author, item) == "rejected"


def test_a_rejection_returns_only_to_an_earlier_reject_point(author, checker, approver, moderated):
    collection = moderated(
        task("first", checker, rejectPoint=True),
        task("second", checker),
        node("s", "end", task("third", approver), task("last", approver, rejectPoint=True)),
    )
    item = author.create("api/item", bodies.item(collection))
    act(checker, item, "first"), act(checker, item, "second")
    for wrong in ("second", "last", "third", "start", "absent"):
        assert act(approver, item, "third", "reject", to=wrong) == 400

    assert act(approver, item, "third", "reject", to="first", message="No scale") == 200

    (first,) = author.read(f"{item}moderation")["nodes"]["children"]
    assert (first["status"], first["acceptedUsers"]) == ("incomplete", [])
    assert [(c["type"], c["message"]) for c in first["comments"]] == [("reject", "No scale")]
    assert (waiting(checker), waiting(approver)) == (["first"], [])
    assert author.read(f"{item}history")[-1]["toStepName"] == "First"


def test_a_rejection_is_announced_until_the_item_is_redrafted(author, checker, approver, moderated):
    body = bodies.item(moderated(task("check", checker))) | {"collaborators": [approver.id]}
    item = author.create("api/item", body)
    act(checker, item, "check", "reject", message="Blurred")
    assert author.read(f"{item}moderation")["rejectedMessage"] == "Blurred"
    (notice,) = approver.read("api/notification", q="chart")["results"]
    assert checker.delete(f"api/notification/{notice['id']}").status_code == 404
    assert checker.delete("api/notification/²").status_code == 400
    counted = author.read("api/task/filter", ignoreZero="true")
    assert column(counted, "id") == ["noteall", "noterejected"]

    author.post(f"{item}action/redraft")
    assert author.read("api/notification")["available"] == 0
    author.post(f"{item}action/submit", message="Sharper now")
    assert act(author, item, "check", "comment", message="Any news?") == 200
    (check,) = checker.read(f"{item}moderation")["nodes"]["children"]
    assert [comment["type"] for comment in check["comments"]] == ["submit", "comment"]


def test_an_overdue_task_is_announced_once_to_each_moderator(author, checker, approver, moderated):
    timed = {"escalate": True, "escalationdays": 3, "dueDatePath": "/item/due"}
    collection = moderated(task("board", checker, approver, unanimousacceptance=True, **timed))
    author.create("api/item", bodies.item(collection, due="some day"))
    late = author.create("api/item", bodies.item(collection, due="2001-02-03"))
    tasks = checker.read("api/task", length=10, order="duedate")
    assert column(tasks, "overdue") == [True, False]
    assert column(tasks, "dueDate")[0] == "2001-02-03T00:00:00.000Z"

    def notices(caller):
        return column(caller.read("api/notification", type="overdue"), "id")

    assert len(notices(checker)) == len(notices(checker)) == 1
    act(checker, late, "board")
    assert notices(checker) == []
    (notice,) = notices(approver)
    assert approver.delete(f"api/notification/{notice}").status_code == 204
    assert notices(approver) == []


def test_tasks_are_filtered_ordered_and_paged(author, checker, visitor, moderated):
    both = node("p", "both", task("low", checker, priority=10), task("high", checker, priority=30))
    collection = moderated(both)

    def queries_after_adding(*names):
        for name in names:
            author.create("api/item", bodies.item(collection, name=name))
        waiting(checker)
        with CaptureQueriesContext(connection) as queries:
            waiting(checker)
        return len(queries)

    assert queries_after_adding("Zuider Zee") == queries_after_adding("Alps")
    assert waiting(checker) == ["high", "high", "low", "low"]
    assert waiting(checker, reverse="true", start=1) == ["low", "high", "high"]
    assert waiting(checker, q="alps", order="waiting") == ["low", "high"]
    by_name = column(checker.read("api/task", length=1, order="name"), "item")
    assert checker.read(by_name[0]["links"]["self"])["name"] == "Alps"
    assert waiting(checker, collections="other") == waiting(visitor) == []
    assert checker.get("api/task", length=101).status_code == 400
    counts = checker.read("api/task/filter", includeCounts="true")
    assert column(counts, "count")[:5] == [4, 4, 0, 0, 4]
    assert checker.read("api/task/filter")["results"][0] == {"id": "taskall", "count": 0}


def test_items_in_moderation_follow_an_edited_workflow(admin, author, checker, approver, moderated):
    item = author.create("api/item", bodies.item(moderated(task("a", checker), task("b", checker))))
    act(checker, item, "a")

    def rewrite(*nodes):
        admin.save("api/workflow/review", {"name": "Review", "root": node("s", "start", *nodes)})

    rewrite(task("a", checker), task("new", approver), task("b", checker))
    assert (waiting(checker), waiting(approver)) == ([], ["new"])
    assert (checker.get(item).status_code, approver.get(item).status_code) == (403, 200)
    rewrite(task("a", checker))
    assert (status(author, item), waiting(approver)) == ("live", [])


def test_taking_the_workflow_away_publishes_nothing(admin, author, checker, moderated):
    collection = moderated(task("check", checker))
    item, deleted, reviewed = (author.create("api/item", bodies.item(collection)) for _ in range(3))
    admin.delete(deleted)
    act(checker, reviewed, "check")
    admin.post(f"{reviewed}action/review")
    assert status(admin, reviewed) == "review"

    admin.save(collection, {"name": "Renamed by a client that knows of no workflow"})
    admin.post(f"{deleted}action/restore")

    assert [status(admin, each) for each in (item, deleted, reviewed)] == ["draft", "draft", "live"]
    assert waiting(checker) == []
    assert "workflowremoved" in [event["type"] for event in author.read(f"{item}history")]
    author.post(f"{item}action/submit")
    assert status(author, item) == "live"


def test_a_locked_item_cannot_be_accepted(author, checker, moderated):
    item = author.create("api/item", bodies.item(moderated(task("check", checker))))
    author.post(f"{item}lock")
    assert (act(checker, item, "check"), waiting(checker)) == (409, ["check"])


def test_review_steps_become_a_workflow(make, checker, approver):
    collection = make.collection()
    with writing():
        for step, caller in ((3, approver), (1, checker)):
            group = make.group(f"step {step}", caller.account)
            collection.review_steps.create(step=step, group=group)
        workflows.sync_review_steps_unchecked(collection)
    item = f"api/item/{make.item(collection=collection).uuid}/1/"

    for caller in (checker, approver):
        assert Item.objects.get().status == Status.MODERATING
        assert act(caller, item, *waiting(caller)) == 200
    assert Item.objects.get().status == Status.LIVE

    with writing():
        collection.review_steps.all().delete()
        workflows.sync_review_steps_unchecked(collection)
    assert Collection.objects.get().workflow is None
    assert not Workflow.objects.exists()
