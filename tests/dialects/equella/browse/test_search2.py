"""These tests cover what `api/search2` adds to `api/search`."""

import csv
import io

import pytest
from django.utils import timezone
from PIL import Image

from dialects.equella.representations.search2 import highlight
from tests.dialects.equella.administration.bodies import key, rule, task
from tests.dialects.equella.client import refusal


def picture():
    content = io.BytesIO()
    Image.new("RGB", (4, 4)).save(content, "PNG")
    return content.getvalue()


def names(caller, **params):
    return [each["name"] for each in caller.read("api/search2", order="NAME", **params)["results"]]


@pytest.fixture
def maps(make, admin):
    maps = make.collection()
    attachments = [
        {"type": "url", "url": "/answers", "restricted": True},
        {"type": "file", "filename": "chart.png"},
        {"type": "file", "filename": "lost.pdf"},
        {"type": "linked-resource", "itemUuid": "gone", "itemVersion": 0},
    ]
    admin.contribute("Coast", maps, {"chart.png": picture()}, attachments=attachments)
    admin.contribute("=Film", maps, attachments=[{"type": "youtube"}], query={"draft": "true"})
    return maps


def test_a_result_shows_the_attachments_that_the_caller_may_view(visitor, maps):
    (coast,) = visitor.read("api/search2")["results"]
    shown = [(each["attachmentType"], each["brokenAttachment"]) for each in coast["attachments"]]
    assert shown == [("file", False), ("file", True), ("custom/resource", True)]
    assert (coast["attachmentCount"], "commentCount" in coast) == (3, False)
    thumbnail = coast["thumbnailDetails"]
    assert thumbnail["mimeType"] == "image/png"
    assert visitor.get(thumbnail["link"])["Content-Type"] == "image/jpeg"


def test_filters(admin, maps):
    today = timezone.now().date().isoformat()
    assert sorted(names(admin, modifiedBefore=today, collections="")) == ["=Film", "Coast"]
    assert names(admin, status="live,archived") == ["Coast"]
    assert names(admin, musts="realthumb:true") == ["Coast"]
    assert names(admin, musts=["videothumb:true", "moderating:false"]) == ["=Film"]
    assert names(admin, musts="realthumb:maybe") == names(admin, musts="colour:red") == []
    for name, value in (("musts", "realthumb:true"), ("mimeTypes", "image/png")):
        assert names(admin, **{name: [value, ""]}) == ["Coast"]
    topic = key(admin.create("api/hierarchy", {"name": "Coasts", "freetext": "coast"}))
    assert names(admin, hierarchy=topic) == ["Coast"]
    body = {"query": "film", "status": ["DRAFT"], "length": 1, "reverseOrder": True, "owner": None}
    assert admin.post("api/search2", body).json()["available"] == 1
    facets = admin.read("api/search2/facet", nodes="/dc/title", status="live")
    assert facets == {"results": [{"term": "Coast", "count": 1}]}


@pytest.mark.parametrize(
    ("name", "value", "status"),
    [
        *((name, "nothing", 404) for name in ("status", "collections", "hierarchy")),
        *((name, "nothing", 404) for name in ("dynaCollection", "advancedSearch")),
        *((name, "nothing", 400) for name in ("modifiedAfter", "musts", "whereClause", "start")),
        ("length", 101, 400),
    ],
)
def test_a_bad_parameter_is_refused_in_the_query_and_in_a_body(visitor, name, value, status):
    assert refusal(visitor.get("api/search2", **{name: value}))[0] == status
    assert refusal(visitor.post("api/search2", {name: value}))[0] == status


def test_highlight_has_words_and_phrases_without_operators():
    query = '("Sea wall" or tide*) AND NOT -ebb~ *'
    assert highlight(query) == ["Sea wall", "tide*", "ebb"]


def test_a_rejected_item_has_moderation_details(admin, signed_in):
    checker = signed_in()
    flow = admin.create("api/workflow", {"name": "Check", "root": task("check", checker)})
    theses = admin.create("api/collection", {"name": "Theses", "workflow": {"uuid": key(flow)}})
    item = admin.create("api/item", {"collection": {"uuid": key(theses)}})
    assert checker.read("api/content/currentuser")["counts"] == {"tasks": 1, "notifications": 0}
    checker.post(f"{item}task/check/reject", message="Too short")
    details = admin.read("api/search2")["results"][0]["moderationDetails"]
    assert details["rejectionMessage"] == "Too short"
    assert details["submittedDate"] <= details["lastActionDate"]


def test_the_export_holds_what_the_caller_may_see_and_no_formula(admin, signed_in, maps):
    def export(caller):
        text = caller.download(f"api/search2/export?collections={maps.uuid}").decode()
        rows = csv.DictReader(io.StringIO(text))
        return {row["dc/title"]: (row["Attachments"], row["Rating"]) for row in rows}

    member = signed_in()
    assert member.get("api/search2/export", collections=maps.uuid).status_code == 403
    admin.save("api/acl", {"entries": [rule("EXPORT_SEARCH_RESULT", f"U:{member.id}")]})
    assert export(member) == {"Coast": ("chart.png|lost.pdf", "-1.0")}
    assert export(admin).keys() == {"Coast", "'=Film"}


def test_an_image_names_a_thumbnail_that_follows_its_file(admin, visitor, maps):
    url = visitor.read("api/search2")["results"][0]["links"]["self"]
    item = admin.read(url)
    chart = item["attachments"][1]
    assert chart["thumbnail"] == chart["thumbFilename"] == "_THUMBS/chart.png.jpeg"
    assert visitor.get(f"{url}file/{chart['thumbnail']}")["Content-Type"] == "image/jpeg"
    chart["filename"] = "map.png"
    admin.save(url, item, file=admin.area({"map.png": picture()}))
    assert admin.read(url)["attachments"][1]["thumbFilename"] == "_THUMBS/map.png.jpeg"
    assert visitor.get(f"{url}file/_THUMBS/chart.png.jpeg").status_code == 404
