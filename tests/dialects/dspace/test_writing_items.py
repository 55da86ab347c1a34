import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from repository.background import jobs
from repository.models import Bitstream, Item
from tests.dialects.dspace.client import DSpace, content, entry, fields, ids, names

SUBJECT = "<element>subject</element><value>tides</value>"


def flags(caller):
    item = caller.get("/items/1", detail="minimum")
    return item["isArchived"], item["isWithdrawn"]


@pytest.mark.parametrize(
    ("body", "content_type", "count"),
    [
        (f"<r><metadata>{SUBJECT}</metadata></r>", "text/xml", 1),
        (f"<r><metadata>{SUBJECT}</metadata><metadata>{SUBJECT}</metadata></r>", "text/xml", 2),
        (f"<r><metadata><e>{SUBJECT}</e></metadata></r>", "text/xml", 1),
        (f"<r><metadata><e>{SUBJECT}</e><e>{SUBJECT}</e></metadata></r>", "text/xml", 2),
        ("<r><metadata/></r>", "text/xml", 0),
        (
            f"metadata={json.dumps([entry('subject', 'tides')])}",
            "application/x-www-form-urlencoded",
            1,
        ),
    ],
)
def test_a_new_items_metadata_in_xml_and_in_forms(boss, body, content_type, count):
    content(boss.send("POST", f"/collections/{boss.collection()}/items", body, content_type), 201)
    assert fields(boss.data("/items/1/metadata")) == [("subject", "tides")] * count


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("POST", "/items", {"name": "Homeless"}, 400),
        ("POST", "/items", {"collectionId": 9}, 404),
        ("POST", "/items", {"collectionId": 1, "metadata": [entry("colour", "red")]}, 400),
        ("POST", "/items", {"collectionId": 1, "metadata": [None, 7, []]}, 400),
        ("POST", "/items", {"collectionId": 1, "metadata": 7}, 400),
        ("POST", "/items", {"collectionId": 1, "isArchived": {}}, 400),
        ("POST", "/items/1/action", {}, 400),
        ("POST", "/items/1", {"action": "createBitstream", "name": "a", "input": "é?"}, 400),
        ("POST", "/items/1", {"action": "createBitstream", "name": "a", "input": 7}, 400),
        ("POST", "/items/1", {"action": "createBitstream", "input": "YQ=="}, 400),
        ("POST", "/items/1?action=createBitstream&name=a&mimeType=text", "Text", 400),
        ("POST", "/items/1?action=createBitstream&name=a", "", 400),
        ("PUT", "/items/1", {"name": "New"}, 400),
        ("PUT", "/items/1", {"isWithdrawn": True, "owningCollection": 9}, 404),
        ("PUT", "/items/1", {"isWithdrawn": True, "submitter": 9}, 404),
        ("PUT", "/items/1/isArchived", {"value": "perhaps"}, 400),
        ("PUT", "/items/1/metadata", {"element": "subject"}, 400),
        ("PUT", "/items/1/metadata", entry("subject", "x", schema="other"), 400),
        ("DELETE", "/items/1/metadata", {}, 400),
        ("PUT", "/items/1/bundles", {}, 400),
        ("DELETE", "/items/1/bundles/9", "", 404),
    ],
)
def test_a_refused_write_changes_nothing(boss, tree, method, path, body, status):
    before = boss.get("/collections/1")
    content(boss.send(method, path, body), status)
    assert boss.get("/collections/1") == before


@pytest.mark.parametrize(
    ("asked", "left"),
    [
        ({}, ["lcsh"]),
        ({"qualifier": "lcsh"}, ["en", "fr"]),
        ({"qualifier": "*"}, []),
        ({"lang": "fr"}, ["en", "lcsh"]),
    ],
)
def test_values_are_removed_by_qualifier_and_language(boss, asked, left):
    values = [entry("subject", "en", lang="en"), entry("subject", "fr", lang="fr")]
    boss.item("", metadata=[*values, entry("subject.lcsh", "lcsh")])
    content(boss.send("DELETE", "/items/1/metadata", element="subject", **asked), 204)
    assert [value for _, value in fields(boss.data("/items/1/metadata"))] == left


def test_the_states_of_an_item(boss):
    boss.item(isArchived="false")
    draft = boss.get("/items/1")
    boss.put("/items/1", **draft)
    assert boss.get("/items/1") == draft
    assert (flags(boss), Item.objects.get().status) == ((False, False), "draft")
    content(boss.send("PUT", "/items/1", {"isArchived": True, "isWithdrawn": True}), 400)
    boss.change("POST", "/items/1/action", action="setArchived", value="true")
    assert flags(boss) == (True, False)
    boss.put("/items/1/isArchived", value=False)
    assert flags(boss) == (False, True)
    boss.put("/items/1", **boss.get("/items/1") | {"isWithdrawn": False})
    assert flags(boss) == (True, False)
    boss.change("POST", "/items", action="withdraw", id=1)
    assert flags(boss) == (False, True)


def test_only_administrators_change_the_submitter(make, boss, member, tree):
    contributor = DSpace(make.account("contributor"))
    path, user = f"/items/{contributor.item('Mine', 1)}", member.account.user.dspace_id
    contributor.put(path, **contributor.get(path))
    content(contributor.send("PUT", f"{path}/submitter", {"value": user}), 403)

    boss.change("POST", f"{path}/action", action="setSubmitter", value=user)
    assert (member.data(f"{path}/canedit"), contributor.data(f"{path}/canedit")) == (True, False)


@pytest.mark.parametrize(
    ("name", "declared", "query", "expected"),
    [
        ("a.pdf", "text/html; charset=utf-8", {"mimeType": "text/plain"}, ("text/plain", "Text")),
        ("a.pdf", "text/html; charset=utf-8", {}, ("text/html", "HTML")),
        ("a.PDF", "application/octet-stream", {}, ("application/pdf", "Adobe PDF")),
        ("a.xml", "application/x-www-form-urlencoded", {}, ("text/xml", "XML")),
        ("a.unheard", "", {}, ("application/octet-stream", "Unknown")),
    ],
)
def test_the_body_may_be_the_file(boss, name, declared, query, expected):
    query |= {"action": "createSingleBitstream", "name": name}
    content(boss.send("POST", f"/items/{boss.item()}/action", '{"a": 1}', declared, **query), 201)
    file = boss.get("/bitstream/1")
    assert (file["mimeType"], file["formatDescription"]) == expected
    assert content(boss.send("GET", "/bitstream/1/receive")) == b'{"a": 1}'


def test_a_part_gives_its_own_name(boss, tree):
    part = SimpleUploadedFile("côte&copy.txt", b"", "text/plain")
    response = boss.multipart(
        "/items?action=createBitstream", id=1, input=part, description="Empty"
    )
    file = boss.get(response["EntityReference"])
    assert (file["name"], file["size"], file["sequenceId"], file["description"]) == (
        "côte&copy.txt",
        0,
        2,
        "Empty",
    )


def test_a_bundle_moves_with_its_files_their_attachments_and_their_text(boss, tree):
    other = boss.item("Other", tree.collection)
    boss.upload(other, text="Ebb.")
    jobs.run_pending()
    boss.put(f"/items/{other}/bundle", id=1)
    jobs.run_pending()

    assert boss.data("/items/1/bundles") == []
    files = boss.data(f"/items/{other}/bitstreams")
    assert [(each["id"], each["sequenceId"]) for each in files] == [(1, 2), (2, 1)]
    attachments = Item.objects.get(dspace_id=other).attachments.all()
    assert [each.bitstream.path for each in attachments] == ["notes.txt", "2/notes.txt"]
    assert ids(boss.entries("search", query="water")) == [0, other]
    content(boss.send("DELETE", "/items/1/bundles", bid=1), 404)


def test_a_bundle_cannot_be_taken_from_someone_elses_item(make, tree):
    contributor = DSpace(make.account("contributor"))
    own = contributor.item("Mine", tree.collection)
    content(
        contributor.send("POST", f"/items/{own}/action", {"action": "addBundle", "bid": 1}), 403
    )


def test_the_licence_is_granted_once_and_removed_with_its_bundle(boss, tree):
    for wording in ("Lend it.", "Keep it."):
        boss.put("/collections/1/licence", value=wording)
        boss.change("POST", "/items/1/action", action="licenseGranted")
    [licence] = boss.data("/items/1/bundles", detail="extended")[1]["bitstreams"]
    assert (licence["name"], licence["mimeType"]) == ("license.txt", "text/plain")
    assert (licence["id"], licence["sequenceId"]) == (2, 2)
    assert content(boss.send("GET", f"/bitstream/{licence['id']}/receive")) == b"Keep it."

    before = boss.data("/items/1/lastModified")
    boss.delete("/items/1/licences/0")
    assert names(boss.data("/items/1/bundles")) == ["ORIGINAL"]
    assert Bitstream.objects.count() == 1
    assert boss.data("/items/1/lastModified") > before
