import io
from hashlib import md5

import pytest
from PIL import Image

from repository.access.entries import Entry, only_for
from repository.models import Attachment, Bitstream, Item
from repository.services.content import files
from tests.dialects.equella.client import refusal

LINK = {"type": "url", "url": "https://example.org/tides"}
EVERY_TYPE = [
    LINK,
    {"type": "linked-resource", "itemUuid": "u", "itemVersion": 0, "resourceType": "a"},
    {"type": "htmlpage", "filename": "_mypages/a/page.html", "size": 3, "parentFolder": "_mypages"},
    {"type": "zip", "folder": "site", "mapped": True},
    {"type": "package", "packageFile": "course.zip", "size": 9, "expand": True},
    {"type": "scorm", "packageFile": "course.zip", "scormVersion": "1.2"},
    {"type": "package-res", "filename": "course.zip/index.html"},
    {"type": "scorm-res", "filename": "course.zip/index.html"},
    {"type": "youtube", "videoId": "v", "duration": "PT2S", "customParameters": "t=1"},
    {"type": "kaltura", "mediaId": "m", "duration": 69},
    {"type": "cloud", "json": {"size": 2**70}},
    *({"type": name, "title": "T"} for name in ("googlebook", "flickr", "itunesu", "qtitest")),
    *({"type": name, "title": "T"} for name in ("lti", "echo")),
]


@pytest.fixture
def editor(signed_in):
    return signed_in(name="editor")


@pytest.fixture
def collection(make, editor):
    """Its editor may not open restricted attachments."""
    rights = ("EDIT_ITEM", "NEWVERSION_ITEM", "CREATE_ITEM")
    return make.collection("Packs", *(Entry(right, f"U:{editor.id}") for right in rights))


def file(name, **fields):
    return {"type": "file", "filename": name, **fields}


def copy_of(caller, item):
    return caller.post("api/file/copy", uuid=item["uuid"], version=item["version"]).json()


def test_every_type_keeps_its_own_fields_and_the_shared_ones(admin):
    shared = {"preview": True, "restricted": True, "erroredIndexing": True, "viewer": "fancy"}
    sent = [{**each, **shared} for each in EVERY_TYPE]
    url = admin.contribute(attachments=sent)
    shown = admin.read(url)["attachments"]
    assert [
        {name: got[name] for name in given} for given, got in zip(sent, shown, strict=True)
    ] == sent
    admin.save(url, {"attachments": shown[::-1]})
    assert admin.read(url)["attachments"] == shown[::-1]


def test_the_server_fills_in_what_is_its_own_to_say(admin):
    sent = [
        file("a.txt", size=99, md5="wrong"),
        file("missing.txt", size=99, md5="wrong"),
        {**LINK, "disabled": True, "unknown": 1},
        {"type": "youtube", "duration": 69},
    ]
    url = admin.contribute(files={"a.txt": b"abc"}, attachments=sent)
    there, missing, link, video = admin.read(url)["attachments"]
    assert (there["size"], there["md5"]) == (3, md5(b"abc").hexdigest())
    assert (missing["filename"], missing["size"], "md5" in missing) == ("missing.txt", -1, False)
    assert (link["disabled"], "unknown" in link, video["duration"]) == (False, False, "PT1M9S")

    admin.save(url, {}, file=admin.area({"missing.txt": b"found"}))
    sizes = [(each["filename"], each["size"]) for each in admin.read(url)["attachments"][:2]]
    assert sizes == [("a.txt", -1), ("missing.txt", 5)]


def test_a_placeholder_stands_only_for_a_whole_text(admin):
    xml = '<xml><a b="uuid:x">uuid:x</a><c>see uuid:x</c></xml>'
    attachments = [{**LINK, "uuid": "uuid:x"}]
    item = admin.read(
        admin.contribute(metadata=xml, attachments=attachments, thumbnail="custom:uuid:x")
    )
    uuid = item["attachments"][0]["uuid"]
    assert item["metadata"] == xml.replace(">uuid:x<", f">{uuid}<")
    assert item["thumbnail"] == f"custom:{uuid}"
    body = {"metadata": "<xml><a>uuid:y</a></xml>", "attachments": attachments}
    url = item["links"]["self"]
    assert refusal(admin.put(url, body)) == (400, "No attachment is using this placeholder: uuid:y")
    admin.save(url, {"metadata": body["metadata"]})
    admin.save(url, body)
    assert admin.read(url)["metadata"] == body["metadata"]


def test_an_attachment_that_a_tab_uses_cannot_be_removed_here(admin, operator):
    navigation = {"nodes": [{"nodes": [{"tabs": [{"attachment": {"$ref": "uuid:a"}}]}]}]}
    attachments = [file("a.txt", uuid="uuid:a")]
    url = admin.contribute(files={"a.txt": b"a"}, attachments=attachments, navigation=navigation)
    assert refusal(admin.put(url, {"attachments": []}))[0] == 400
    files.delete(operator, Bitstream.objects.get().pk)
    admin.save(url, admin.read(url))


def test_what_an_import_stored_may_be_sent_back(admin):
    url = admin.contribute()
    details = {"depth": 3, "url": ["odd"]}
    for position, kind in enumerate(("hologram", "url")):
        Attachment.objects.create(
            item=Item.objects.get(), position=position, type=kind, uuid=kind, details=details
        )
    Item.objects.update(drm={"options": {"usages": ["a b"]}}, rating=7)
    before = admin.read(url)
    admin.save(url, before | {"attachments": before["attachments"][::-1]})
    assert admin.read(url)["attachments"] == before["attachments"][::-1]
    assert admin.read(url)["drm"] == before["drm"]


def test_attaching_makes_a_file_content_and_the_list_gives_the_order(admin):
    url = admin.contribute(files={"a.txt": b"a", "b.txt": b"b", "c.txt": b"c"})
    admin.save(url, {"attachments": [file("c.txt", description="Last"), file("a.txt")]})
    content = Bitstream.objects.filter(is_content=True, bundle__name="ORIGINAL").order_by(
        "position"
    )
    assert [(each.name, each.description) for each in content] == [("c.txt", "Last"), ("a.txt", "")]
    assert admin.download(f"{url}file/b.txt") == b"b"


def test_a_file_keeps_its_ids_through_new_bytes_or_a_new_name(admin):
    url = admin.contribute(files={"a.txt": b"a", "b.txt": b"b"})
    ids = dict(Bitstream.objects.values_list("path", "dspace_id"))
    admin.save(url, {}, file=admin.area({"a.txt": b"new", "scans/c.txt": b"b"}))
    after = dict(Bitstream.objects.values_list("path", "dspace_id"))
    assert after == {"a.txt": ids["a.txt"], "scans/c.txt": ids["b.txt"]}
    assert admin.download(f"{url}file/a.txt") == b"new"


def test_what_an_editor_may_not_open_survives_their_save(admin, editor, collection):
    sent = [file("open.txt"), file("closed.txt", restricted=True), {**LINK, "restricted": True}]
    content = {"open.txt": b"open", "closed.txt": b"closed"}
    url = admin.contribute(collection=collection, files=content, attachments=sent)
    before, seen = admin.read(url)["attachments"], editor.read(url)
    assert "url" not in seen["attachments"][2]
    for attachment in seen["attachments"][1:]:
        assert {editor.get(link).status_code for link in attachment["links"].values()} == {403}
    assert refusal(editor.get(f"{url}file/closed.txt"))[0] == 403
    copy = copy_of(editor, seen)
    assert [each["filename"] for each in copy["files"]] == ["open.txt"]

    seen["attachments"][0]["description"] = before[0]["description"] = "Edited"
    editor.save(url, seen, file=copy["uuid"])
    assert admin.read(url)["attachments"] == before
    assert admin.download(f"{url}file/closed.txt") == b"closed"


def test_detaching_a_restricted_file_does_not_open_it(admin, visitor):
    url = admin.contribute(files={"a.txt": b"a"}, attachments=[file("a.txt", restricted=True)])
    admin.save(url, {"attachments": []})
    assert refusal(visitor.get(f"{url}file/a.txt"))[0] == 403


def test_a_new_version_keeps_the_rules_on_a_copied_file(admin, visitor, make):
    held = make.item()
    make.file(held, "thesis.txt", rules=only_for("VIEW_ATTACHMENTS", ["G:staff"]))
    item = admin.read(f"api/item/{held.uuid}/1")
    second = admin.create("api/item", {**item, "version": 0}, file=copy_of(admin, item)["uuid"])
    assert admin.download(f"{second}file/thesis.txt") == b"High water at noon."
    assert refusal(visitor.get(f"{second}file/thesis.txt"))[0] == 403


def test_files_of_other_dialects_are_attachments_under_their_names(admin, make):
    held = make.item()
    for bundle in ("ORIGINAL", "ORIGINAL", "LICENSE"):
        make.file(held, "scan.txt", bundle=bundle)
    Bitstream.objects.filter(path="2/scan.txt").update(blob=None)
    url = f"api/item/{held.uuid}/1/"
    item = admin.read(url)
    assert [(a["filename"], a["size"]) for a in item["attachments"]] == [
        ("scan.txt", 19),
        ("2/scan.txt", 19),
    ]
    assert [each["name"] for each in admin.read(f"{url}file")["files"]] == ["scan.txt"]
    before = list(Bitstream.objects.order_by("id").values())
    admin.save(url, item, file=copy_of(admin, item)["uuid"])
    assert list(Bitstream.objects.order_by("id").values()) == before


def test_a_download_is_typed_by_extension_and_matches_either_spelling_of_an_accent(admin, visitor):
    url = admin.contribute(files={"scans/mare\u0301e.html": b"plain words"})
    answer = visitor.get(f"{url}file/scans%2Fmar\u00e9e.html", headers={"Range": "bytes=0-4"})
    assert (answer.status_code, b"".join(answer.streaming_content)) == (206, b"plain")
    assert (answer["Content-Type"], answer["Content-Security-Policy"]) == ("text/html", "sandbox")
    (listed,) = visitor.read(f"{url}file")["files"]
    cached = visitor.get(listed["links"]["self"], headers={"If-None-Match": listed["etag"]})
    assert cached.status_code == 304


def test_public_urls_lead_to_the_page_the_file_and_the_link(admin, visitor):
    url = admin.contribute(files={"my notes.txt": b"a"}, attachments=[file("my notes.txt"), LINK])
    item = visitor.read(url)
    page, (notes, link) = item["links"]["view"], item["attachments"]
    assert b"Tides" in visitor.get(page).content
    assert visitor.get(page.removesuffix("/"), a="b")["Location"] == f"{page}?a=b"
    assert visitor.get(page.replace("/1/", "/0/"))["Location"] == page
    address = f"{visitor.base}file/{item['uuid']}/1/my%20notes.txt"
    assert visitor.get(notes["links"]["view"])["Location"] == address
    assert visitor.download(address) == b"a"
    assert visitor.get(link["links"]["view"])["Location"] == LINK["url"]
    assert visitor.get(page, **{"attachment.uuid": "unknown"}).status_code == 404


@pytest.mark.parametrize(
    ("address", "target"),
    [
        (" https://example.org/a b\n", "https://example.org/a%20b"),
        ("mailto:maps@example.org", "mailto:maps@example.org"),
        ("/opening-hours", "/opening-hours"),
        ("http://[", None),
        ("//[", None),
        ("javascript:alert(1)", None),
        ("ask at the desk", None),
    ],
)
def test_a_link_that_cannot_be_followed_leads_to_the_page(admin, address, target):
    item = admin.read(admin.contribute(attachments=[{"type": "url", "url": address}]))
    (link,) = item["attachments"]
    assert link["url"] == address
    assert admin.get(link["links"]["view"])["Location"] == (target or item["links"]["view"])


def test_an_imported_attachment_is_reached_whatever_its_uuid(admin):
    url = admin.contribute(attachments=[LINK])
    Attachment.objects.update(uuid="notes & #2+")
    (link,) = admin.read(url)["attachments"]
    assert admin.get(link["links"]["view"])["Location"] == LINK["url"]


def test_a_token_in_the_query_follows_a_redirect_only_within_the_mount(signed_in, visitor):
    author = signed_in("contributor")
    sent = {"files": {"a.txt": b"a"}, "attachments": [file("a.txt"), LINK]}
    item = author.read(author.contribute(query={"draft": "true"}, **sent))
    own, outside = (attachment["links"]["view"] for attachment in item["attachments"])
    assert visitor.get(own).status_code == visitor.get(item["links"]["view"]).status_code == 403
    assert visitor.download(visitor.get(own, access_token=author.account.key)["Location"]) == b"a"
    assert visitor.get(outside, access_token=author.account.key)["Location"] == LINK["url"]


def test_a_thumbnail_is_the_picture_or_an_icon(admin, visitor):
    picture = io.BytesIO()
    Image.new("RGB", (8, 8)).save(picture, "PNG")
    url = admin.contribute(files={"dot.png": picture.getvalue(), "a.txt": b"a"})
    dot, text = (each["links"]["thumbnail"] for each in visitor.read(url)["attachments"])
    assert visitor.get(dot)["Content-Type"] == "image/jpeg"
    assert visitor.get(visitor.get(text)["Location"])["Content-Type"] == "image/svg+xml"
