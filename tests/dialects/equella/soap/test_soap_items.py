"""These tests read and write items as XML, and look at the result through REST."""

import io
import zipfile
from base64 import b64encode
from types import SimpleNamespace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from repository.access.entries import Entry
from repository.models import Blob, Change, Item
from repository.services import locks, reverts
from repository.services.content import items, versions
from tests.dialects.equella.administration.bodies import rule
from tests.dialects.equella.envelopes import fault
from tests.dialects.matrix import rows

PAGE = "9d3c1f0e-5b7a-4c2d-8e6f-0a1b2c3d4e5f"
HIDING = ("VIEW_ITEM", "DISCOVER_ITEM", "EDIT_ITEM")
COVERED = (
    '<xml><!-- note --><item id="old" colour="red">\n <owner>Town</owner>\n <name>Tides</name>'
    '<rating average="9">PG</rating><url>/shelf/4</url><itembody/><history><old/></history>'
    "<description>Stored</description></item><local>x</local></xml>"
)
FILES = {"a.png": b"a", "secret.txt": b"s", f"_mypages/{PAGE}/page.html": b"p", "_IMS/p.zip": b"z"}
ATTACHMENTS = [
    {"type": "htmlpage", "uuid": PAGE},
    {"type": "package", "packageFile": "p.zip", "description": "Course", "expand": True},
    {"type": "file", "filename": "a.png", "uuid": "uuid:a", "preview": True, "viewer": "tiles"},
    {"type": "file", "filename": "secret.txt", "restricted": True},
    {"type": "url", "url": "/elsewhere", "restricted": True},
    {"type": "zip", "folder": "_zips/site.zip", "mapped": True},
    {"type": "scorm", "packageFile": "s.zip", "size": 7, "scormVersion": "1.2"},
    {"type": "scorm-res", "filename": "s/index.html"},
    {"type": "linked-resource", "itemUuid": PAGE, "itemVersion": 0, "resourceType": "p"},
    {"type": "flickr", "photoId": 7, "tags": ["sea"], "description": "Line\r\nbreak"},
]


def add(caller, collection, metadata="<xml><item><name>Tides</name></item></xml>", **fields):
    url = caller.contribute(
        collection=SimpleNamespace(uuid=collection), metadata=metadata, **fields
    )
    return url.split("/")[-3]


def rest(caller, uuid, version=1):
    return caller.read(f"api/item/{uuid}/{version}") | {"modifiedDate": None}


def attach(document, xml):
    document.find("item/attachments").append(etree.fromstring(xml))


@pytest.fixture
def full(boss, maps):
    """This is an item with every kind of thing that its XML cannot show."""
    tabs = [{"name": "Chart", "attachment": {"$ref": "uuid:a"}}]
    return add(
        boss,
        maps,
        COVERED,
        files=FILES,
        attachments=ATTACHMENTS,
        navigation={"nodes": [{"name": "Start", "tabs": tabs}]},
        drm={"options": {"termsOfAgreement": "Study only"}},
        collaborators=["tutor"],
        rating=4,
    )


@pytest.fixture
def editor(signed_in, boss):
    """This member may edit every item, but may not view restricted attachments."""
    member = signed_in()
    boss.save("api/collection/acl", {"rules": [rule("EDIT_ITEM", f"U:{member.id}")]})
    return member


def test_saving_what_was_read_changes_nothing(boss, editor, maps, full):
    before = rest(boss, full)
    for caller in (boss, editor):
        found = caller.xml("searchItems", "", [maps], "", True, 0, False, 0, 5).find("result/xml")
        for document in (
            found,
            caller.xml("getItem", full, 1),
            caller.xml("editItem", full, 1, True),
        ):
            caller.soap("saveItem", document, False)
            assert rest(boss, full) == before
    assert {each["name"] for each in boss.read(f"api/item/{full}/1/file")["files"]} == set(FILES)


def test_values_beyond_ascii_go_out_as_references_and_come_back_unchanged(boss, maps):
    metadata = '<xml><item à="é>"><name><![CDATA[é<]]>𝄞</name><!-- ô --><ü/></item></xml>'
    uuid = add(boss, maps, metadata)
    document = boss.soap("getItem", uuid, 1)
    assert 'à="&#x00e9;&gt;"' in document
    assert "<name>&#x00e9;&lt;&#x1d11e;</name><!-- ô --><ü/>" in document
    boss.soap("saveItem", document, False)
    assert rest(boss, uuid)["metadata"] == metadata


def test_an_item_from_another_dialect_gains_no_xml(boss, make):
    item = make.item("Harbour survey")
    document = boss.xml("getItem", item.uuid, 0)
    assert document.findtext("item/name") == "Harbour survey"
    boss.soap("saveItem", document, False)
    assert Item.objects.get(pk=item.pk).document == ""
    document.find("dc/title").text = "Estuary survey"
    boss.soap("saveItem", document, False)
    metadata = "<xml><dc><title>Estuary survey</title></dc></xml>"
    assert rest(boss, item.uuid)["metadata"] == metadata


def test_an_edit_keeps_the_stored_nodes_that_system_nodes_covered(boss, full):
    document = boss.xml("getItem", full, 1)
    assert document.xpath("item/owner/text()") == [boss.id]
    document.find("item/name").text = "Ebb"
    boss.soap("saveItem", document, False)
    metadata = etree.fromstring(rest(boss, full)["metadata"])
    expected = etree.fromstring(COVERED.replace("Tides", "Ebb"))
    assert etree.canonicalize(metadata, strip_text=True) == etree.canonicalize(
        expected, strip_text=True
    )


def test_removing_everything_shown_keeps_what_was_not(boss, editor, full):
    document = editor.xml("editItem", full, 1, True)
    assert "secret" not in etree.tostring(document, encoding="unicode")
    document.find("item/attachments").clear()
    document.find("item/itembody").clear()
    editor.soap("deleteFile", document.findtext("item/staging"), "")
    editor.soap("saveItem", document, False)
    item = rest(boss, full)
    assert [each["type"] for each in item["attachments"]] == ["htmlpage", "file", "url"]
    assert (item["attachments"][2]["url"], item["navigation"]["nodes"][0]["tabs"]) == (
        "/elsewhere",
        [],
    )
    files = {each["name"] for each in boss.read(f"api/item/{full}/1/file")["files"]}
    assert files == {"secret.txt", f"_mypages/{PAGE}/page.html"}


def test_xml_that_lists_no_attachments_keeps_them_and_the_package(boss, full):
    before = rest(boss, full)["attachments"]
    document = f'<xml><item id="{full}" version="1"><name>Ebb</name></item></xml>'
    boss.soap("saveItem", document, False)
    assert (rest(boss, full)["name"], rest(boss, full)["attachments"]) == ("Ebb", before)


def test_a_changed_attachment_keeps_the_fields_that_the_xml_lacks(boss, full):
    document = boss.xml("getItem", full, 1)
    document.find("item/attachments/attachment/description").text = "Chart"
    boss.soap("saveItem", document, False)
    chart = rest(boss, full)["attachments"][2]
    assert (chart["description"], chart["preview"], chart["viewer"]) == ("Chart", True, "tiles")


def test_a_new_version_stays_in_its_collection_and_keeps_what_was_copied(boss, maps, full):
    document = boss.xml("newVersionItem", full, 1, True)
    document.find("item").set("itemdefid", "elsewhere")
    boss.soap("saveItem", document, True)
    old, new = rest(boss, full), rest(boss, full, 2)
    assert (old["status"], new["status"]) == ("archived", "live")
    for name in ("collection", "metadata", "navigation", "drm"):
        assert new[name] == old[name]
    assert [each | {"links": 0} for each in new["attachments"]] == [
        each | {"links": 0} for each in old["attachments"]
    ]
    assert "already exists" in fault(
        boss.send(
            "saveItem",
            boss.soap("getItem", full, 2).replace(">false</newitem", ">true</newitem"),
            True,
        )
    )


def test_a_package_is_uploaded_in_pieces_and_unpacked(boss, maps):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("index.html", "Lesson")
    document, content = boss.xml("newItem", maps), packed.getvalue()
    staging = document.findtext("item/staging")
    for piece, overwrite in ((b"junk", True), (content[:9], True), (content[9:], False)):
        boss.soap("uploadFile", staging, "_IMS/p.zip", b64encode(piece).decode(), overwrite)
    assert "base64" in fault(boss.send("uploadFile", staging, "_IMS/p.zip", "*", True))
    boss.soap("unzipFile", staging, "_IMS/p.zip", "p.zip")
    package = '<itembody><packagefile name="Course" size="1">p.zip</packagefile></itembody>'
    document.find("item").append(etree.fromstring(package))
    uuid = boss.xml("saveItem", document, False).find("item").get("id")
    item = rest(boss, uuid)
    assert (item["status"], item["metadata"]) == ("draft", "<xml/>")
    assert [(a["packageFile"], a["size"]) for a in item["attachments"]] == [("p.zip", len(content))]
    assert boss.download(f"file/{uuid}/1/p.zip/index.html") == b"Lesson"
    assert boss.get(f"api/staging/{staging}").status_code == 404


def upload_pieces(caller, staging, path, pieces):
    for position, piece in enumerate(pieces):
        caller.soap("uploadFile", staging, path, b64encode(piece).decode(), position == 0)


def test_pieces_are_joined_once_whatever_uses_the_area(boss, maps):
    pieces = [b"%02d" % (number % 7) for number in range(20)]
    document = boss.xml("newItem", maps)
    upload_pieces(boss, document.findtext("item/staging"), "a.bin", pieces)
    assert not Blob.objects.unused().exists()
    uuid = boss.xml("saveItem", document, False).find("item").get("id")
    assert boss.download(f"file/{uuid}/1/a.bin") == b"".join(pieces)
    assert sorted(Blob.objects.values_list("size", flat=True)) == [*[2] * 7, 40]

    area = boss.area()
    upload_pieces(boss, area, "b.bin", [b"ab", b"cd"])
    assert boss.download(f"api/file/{area}/content/b.bin") == b"abcd"
    boss.soap("uploadFile", area, "b.bin", b64encode(b"ef").decode(), False)
    boss.save(f"api/item/{uuid}/1", {}, file=area)
    assert boss.download(f"file/{uuid}/1/b.bin") == b"abcdef"


def test_a_piece_that_is_refused_leaves_the_file_as_it_was(boss, editor, settings):
    settings.DRAGOMAN_MAX_UPLOAD_BYTES, area = 5, boss.area()
    upload_pieces(boss, area, "in/a.bin", [b"ab", b"cd"])
    assert "limit" in fault(boss.send("uploadFile", area, "in/a.bin", "ZWY=", False), status=413)
    assert "folder" in fault(boss.send("uploadFile", area, "in", "ZQ==", False))
    assert "exist" in fault(editor.send("uploadFile", area, "in/a.bin", "ZQ==", False))
    assert boss.download(f"api/file/{area}/content/in/a.bin") == b"abcd"


@pytest.mark.parametrize(
    "attachment",
    [
        '<attachment type="hologram"/>',
        '<attachment type="custom"><type>hologram</type></attachment>',
        '<attachment type="local"><file>../x</file></attachment>',
        '<attachment type="remote"><uuid>nonsense</uuid></attachment>',
        '<attachment type="custom"><attributes><entry/></attributes></attachment>',
    ],
)
def test_a_bad_attachment_changes_nothing(boss, maps, attachment):
    document = boss.xml("editItem", add(boss, maps), 1, True)
    attach(document, attachment)
    before = rows.everything()
    assert fault(boss.send("saveItem", document, True))
    assert rows.everything() == before


def test_submitting_a_live_item_redrafts_it_and_is_all_or_nothing(boss, editor, maps):
    uuid = add(boss, maps)
    document = boss.xml("getItem", uuid, 1)
    document.find("item/name").text = "Ebb"
    assert "REDRAFT_ITEM" in fault(editor.send("saveItem", document, True))
    assert rest(boss, uuid)["name"] == "Tides"
    saved = boss.xml("saveItem", document, True)
    assert saved.xpath("item/history/statechange/@state") == ["live", "draft", "live"]


def test_cancelling_does_not_tell_whether_a_hidden_item_is_locked(editor, make):
    item = make.item(public=False)
    items.set_rules(make.operator, item.pk, [Entry(each, "*", granted=False) for each in HIDING])
    versions.lock(make.operator, item.pk)
    assert editor.send("getItem", item.uuid, 1, "").status_code == 500
    answers = (editor.send("cancelItemEdit", uuid, 1) for uuid in (item.uuid, "unknown"))
    assert len({(each.status_code, each.content) for each in answers}) == 1
    assert locks.find(item)


def test_another_users_lock_holds_until_it_is_lifted(boss, editor, maps):
    uuid = add(boss, maps)
    document = editor.xml("editItem", uuid, 1, False)
    assert fault(editor.send("editItem", uuid, 1, False)) == "Item is already locked"
    for call in (("saveItem", document), ("cancelItemEdit", uuid, 1), ("setOwner", uuid, 1, "x")):
        assert fault(boss.send(*call)) == "The record is locked."
    boss.soap("unlock", uuid, 1)
    boss.soap("setOwner", uuid, -1, "first")
    boss.soap("addSharedOwner", uuid, 1, "second")
    item = rest(boss, uuid)
    assert (item["owner"], item["collaborators"]) == ({"id": "first"}, [{"id": "second"}])
    boss.soap("removeSharedOwner", uuid, 1, "second")
    boss.soap("deleteItem", uuid, 0)
    assert [rest(boss, uuid)[name] for name in ("collaborators", "status")] == [[], "deleted"]


def test_a_search_takes_as_many_queries_for_many_results(boss, maps):
    def queries_after_adding(count):
        for _ in range(count):
            add(boss, maps, files={"a.txt": b"a"})
        search = ("searchItems", None, None, None, True, 2, False, 0, -1)
        boss.soap(*search)
        with CaptureQueriesContext(connection) as queries:
            boss.soap(*search)
            boss.read("api/search2")
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(3)


def test_an_edit_is_in_the_history_and_can_be_reverted(boss, editor, full):
    before, document = rest(boss, full), boss.xml("editItem", full, 1, True)
    document.find("item/name").text = "Ebb"
    document.find("item/attachments").clear()
    boss.soap("deleteFile", document.findtext("item/staging"), "")
    boss.soap("saveItem", document, False)
    change = Change.objects.latest("pk")
    assert (change.user_id, change.route) == (boss.id, "soap")
    assert rest(boss, full) != before

    reverts.revert_change(boss.account.actor, change.pk, may_open=True)
    assert rest(boss, full) == before
