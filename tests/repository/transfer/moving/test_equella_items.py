import shutil
from datetime import UTC, datetime

import pytest

from repository.models import Item, Relation
from repository.services.content import lifecycle
from repository.transfer.sources import Unreadable
from tests.repository.transfer.moving.archives import THEN, Export, Raw, bean, pairs, tags

LOOP = '<list><list reference=".."/></list>'


def test_versions_arrive_with_their_history_and_comments(tmp_path, bring):
    export = Export(tmp_path / "export", zone="Australia/Hobart")
    history = [
        bean(
            "HistoryEvent", user="u-a", date=THEN, type="rejected", state="REJECTED", comment="No"
        ),
        bean("HistoryEvent", user="u-a", date="2019-06-01 08:00:00.0", type="edit", state="DRAFT"),
    ]
    comment = bean("Comment", uuid="c", comment=Raw("Go&#x1;od"), rating=4, dateCreated=THEN)
    export.item(1, uuid="chart", status="ARCHIVED", history=history, rating=-1.0)
    export.item(2, uuid="chart", version=2, comments=[comment], rating=4.0, collaborators=["ldap"])
    export.item(3, status="SUSPENDED", moderation={"resumeStatus2": "DRAFT"})
    relation = bean("Relation", firstItem={"id": 2}, secondItem={"id": 3}, relationType="part")
    export.write("item_relations/1/9.xml", relation)
    packed = shutil.make_archive(tmp_path / "packed", "gztar", export.folder)

    report = bring(packed)

    assert (report.created, report.warnings, report.errors) == (3, [], [])
    old, new = Item.objects.filter(uuid="chart").order_by("version")
    assert (old.status, old.current, old.rating, new.rating) == ("archived", False, None, 4)
    assert (new.title, new.owner, new.collaborators) == ("Chart 2", "u-desk", ["ldap"])
    assert new.created == datetime(2019, 7, 1, 2, 0, 0, 250_000, tzinfo=UTC)
    events = old.history.order_by("id").values_list("type", "details")
    assert list(events) == [("edit", {}), ("rejected", {"comment": "No"})]
    assert list(new.comments.values_list("uuid", "text", "rating")) == [("c", "Good", 4)]
    assert Relation.objects.get(source=new).target.status_before_suspension == "draft"

    assert (bring(packed).unchanged, Relation.objects.count()) == (3, 1)


def test_files_are_kept_attached_or_not_and_attachments_keep_their_fields(export, bring):
    video = pairs(
        duration=tags(long=3725), uploaded=tags(long=86_400_000), playUrl=tags(string="v")
    )
    link = pairs(type=tags(string="p"), uuid=tags(string="i-9"), version=tags(int=0))
    tool = pairs(LAUNCH_URL=tags(string="u"), SHARED_SECRET=tags(string="hush"))
    attachments = [
        bean("FileAttachment", uuid="a", url="scans\\caf\u00e9.txt", description="Scan", value1=0),
        bean("FileAttachment", uuid="b", url="../../../../institutionInfo.xml"),
        bean("ZipAttachment", uuid="c", url="_zips/set.zip", value1=True, restricted=True),
        bean("HtmlAttachment", uuid="d", url="ignored.html"),
        bean("CustomAttachment", uuid="e", value1="youtube", data=video),
        bean("CustomAttachment", uuid="f", value1="resource", data=link),
        bean("CustomAttachment", uuid="g", value1="lti", data=tool),
    ]
    paths = ("scans/cafe\u0301.txt", "_zips/set.zip", "set.zip/a.txt", "_mypages/d/page.html")
    export.item(1, files=dict.fromkeys((*paths, "_THUMBS/a.jpeg"), "x"), attachments=attachments)

    (warning,) = bring(export).warnings

    assert "institutionInfo.xml' is not in the archive" in warning
    item = Item.objects.get()
    assert {file.path: (file.is_content, file.restricted) for file in item.files.all()} == {
        "scans/cafe\u0301.txt": (True, False),
        "_zips/set.zip": (False, True),
        "set.zip/a.txt": (False, True),
        "_mypages/d/page.html": (False, False),
    }
    found = {each.uuid: each for each in item.attachments.all()}
    assert [(each.type, bool(each.bitstream)) for each in found.values()] == [
        ("file", True),
        ("file", False),
        ("zip", True),
        ("htmlpage", True),
        ("youtube", False),
        ("linked-resource", False),
        ("lti", False),
    ]
    expected = {"duration": "PT1H2M5S", "uploadedDate": "1970-01-02T00:00:00.000+00:00"}
    assert found["e"].details.items() >= (expected | {"viewUrl": "v"}).items()
    assert found["f"].details.items() >= {"itemUuid": "i-9", "itemVersion": 0}.items()
    assert "hush" not in str(found["g"].details)


def test_navigation_is_rebuilt_from_nodes_that_refer_to_each_other(export, bring):
    target = '<attachment reference="../../../../../attachments/com.tle.LinkAttachment[2]"/>'
    parent = {"uuid": "top", "name": "Part one", "index": 0}
    nodes = [
        bean("Node", uuid="b", index=1, parent=parent, tabs=[bean("Tab", target, name="Map")]),
        bean("Node", '<parent reference="../../com.tle.Node/parent"/>', uuid="a", index=0),
        Raw('<com.tle.Node reference="../com.tle.Node/parent"/>'),
    ]
    links = [bean("LinkAttachment", uuid=uuid, url="http://example.org/") for uuid in "xy"]
    export.item(1, attachments=links, treeNodes=nodes)

    bring(export)

    (top,) = Item.objects.get().navigation["nodes"]
    assert (top["name"], [node["uuid"] for node in top["nodes"]]) == ("Part one", ["a", "b"])
    assert top["nodes"][1]["tabs"] == [{"name": "Map", "attachment": {"$ref": "y"}}]


@pytest.mark.parametrize(
    ("members", "reason"),
    [
        ({"status": "PURGED"}, "'PURGED' is not a status."),
        ({"version": "²"}, "must be a whole number"),
        ({"version": 2**70}, "must be a whole number"),
        ({"dateCreated": "0000-01-01 00:00:00"}, "is not a time"),
        ({"uuid": ""}, "It has no uuid."),
        ({"comments": [Raw('<c reference="//*[1 div 0]"/>')]}, "leads nowhere"),
        ({"attachments": [bean("Custom", data=pairs(a=LOOP))]}, "holds itself"),
        ({"metadata": "<open>"}, "not well-formed"),
        ({"collection": "lost"}, "Its collection, lost, was not imported"),
    ],
)
@pytest.mark.parametrize("dry_run", [False, True])
def test_one_bad_item_is_named_and_the_rest_load(members, reason, dry_run, export, bring):
    export.item(1, **members)
    export.item(2)

    report = bring(export, dry_run=dry_run)

    assert (report.created, report.failed, Item.objects.count()) == (1, 1, int(not dry_run))
    (error,) = report.errors
    assert error.startswith("export/items/3/1.xml: ") and reason in error


def test_an_export_of_version_4_is_refused(tmp_path, bring):
    (tmp_path / "institutionData.xml").write_text("<institution/>")
    with pytest.raises(Unreadable, match=r"4\.1 or older"):
        bring(tmp_path)


def test_an_old_item_without_a_creation_date_takes_that_of_its_last_change(export, bring):
    export.item(1, dateCreated="", dateModified="2006-02-03 04:05:06.0")
    bring(export)
    assert Item.objects.get().created == datetime(2006, 2, 3, 4, 5, 6, tzinfo=UTC)


def test_a_draft_that_was_suspended_and_then_deleted_comes_back_as_a_draft(export, bring, operator):
    before = {"deletedStatus2": "SUSPENDED", "resumeStatus2": "DRAFT"}
    export.item(1, status="DELETED", moderation=before)
    bring(export)

    for action in ("restore", "resume"):
        item = lifecycle.perform(operator, Item.objects.get().pk, action)

    assert item.status == "draft"


def test_files_of_moderators_are_said_to_be_left_out(export, bring):
    export.item(1)
    export.write("items/3/1-extra/workflow/m-1/notes.txt", "Page 3 is blank.")
    (warning,) = bring(export).warnings
    assert "moderators' messages are left out" in warning
