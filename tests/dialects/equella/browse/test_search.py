from datetime import UTC, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.access.entries import Entry
from repository.models import Item
from repository.search import counting, ranking
from repository.services.content import lifecycle
from repository.structure import UNFILED
from tests.dialects.equella.client import refusal


@pytest.fixture
def found(visitor, names):
    return lambda caller=visitor, **params: names(caller.read("api/search", **params))


def test_a_page_counts_its_own_results_and_all_that_there_are(maps, visitor, names):
    page = visitor.read("api/search/", order="name", start=1, length=2)
    assert (page["start"], page["length"], page["available"]) == (1, 2, 4)
    assert names(page) == ["Harbour chart", "Harbour plan"]
    assert set(page["results"][0]) == {"uuid", "version", "name", "links"}
    assert visitor.read("api/search", length=0)["available"] == 4
    assert visitor.read("api/search", start=10**30)["results"] == []


def test_the_orders(make, found):
    for title, month, rating in (("beacon", 3, None), ("Anchor beacon", 1, 2.0), ("Cove", 2, 4.5)):
        item = make.item(title, make.text("subject", "beacon"))
        Item.objects.filter(pk=item.pk).update(
            edited=datetime(2020, month, 1, tzinfo=UTC),
            created=datetime(2019, 12 - month, 1, tzinfo=UTC),
            rating=rating,
        )
    newest = ["beacon", "Cove", "Anchor beacon"]
    assert found() == found(order="relevance", q="*") == found(order="nonsense") == newest
    assert found(q="beacon", order="datemodified") == newest
    assert found(order="datecreated") == found(reverse="yes") == newest[::-1]
    assert found(order="NAME") == ["Anchor beacon", "beacon", "Cove"]
    assert found(order="rating") == ["Cove", "Anchor beacon", "beacon"]
    assert (
        found(q="beacon") == found(q="beacon", order="rank") == ["beacon", "Anchor beacon", "Cove"]
    )
    assert found(q="beacon", reverse="true") == ["Cove", "Anchor beacon", "beacon"]


def test_words_a_clause_and_collections_narrow_together(maps, make, found):
    make.item("Harbour lights")
    assert found(q="harbours", order="name") == ["Harbour chart", "Harbour lights", "Harbour plan"]
    assert found(q="harbour", where="/xml/dc/type = 'plan'") == ["Harbour plan"]
    assert found(q="lights", collections=maps.uuid) == []
    assert found(collections=f"unknown,{UNFILED.uuid}") == ["Harbour lights"]
    assert found(collections="") == []
    assert len(found(q="", where="", order="", owner="", showAll="true")) == 5


def test_only_live_items_unless_asked(maps, make, operator, admin, found):
    lifecycle.delete_every_version(operator, make.item("Gone").pk)
    assert len(found(admin)) == len(found(admin, status="draft,lost")) == 4
    assert len(found(admin, showall="on")) == 6
    assert found(admin, status="DRAFT,Deleted", showall="true") == ["Gone", "Sketch"]
    assert len(found(showall="true")) == 4


def test_an_item_must_be_discoverable(make, found):
    make.item("Unlisted", collection=make.collection("A", Entry("DISCOVER_ITEM", "*", False)))
    make.item("Listed", collection=make.collection("B", Entry("VIEW_ITEM", "*", False)))
    assert found() == ["Listed"]


def test_dates_are_days_in_the_institutions_zone(make, institution, found):
    institution.time_zone = "Australia/Hobart"
    institution.save()
    late = datetime(2024, 3, 4, 14, tzinfo=UTC)  # It is the 5th there.
    Item.objects.filter(pk=make.item().pk).update(edited=late)
    assert found(modifiedAfter="2024-03-05") == ["Tides"]
    assert found(modifiedBefore="2024-03-05") == []
    assert found(modifiedAfter="2024-03-05", modifiedBefore="2024-03-05") == ["Tides"]
    assert found(modifiedAfter="0001-01-01", modifiedBefore="9999-12-31") == ["Tides"]
    assert found(modifiedAfter="9999-12-31", modifiedBefore="9999-12-31") == []


def test_owner_matches_collaborators_too(make, found):
    make.item("Owned", owner="17")
    make.item("Shared", collaborators=["17"])
    make.item("Other", collaborators=["170"])
    assert found(owner="17") == ["Shared", "Owned"]


@pytest.mark.parametrize(
    ("params", "status", "words"),
    [
        ({"length": 101}, 400, "at most 100"),
        ({"start": "²"}, 400, "whole number"),
        ({"q": '"open'}, 400, "quotation mark"),
        ({"where": "/xml/a near 'x'"}, 400, "position 8"),
        ({"modifiedAfter": "last week"}, 400, "'modifiedAfter' is not valid"),
        ({"modifiedAfter": "2021-01-02", "modifiedBefore": "2021-01-01"}, 400, "later than"),
        ({"dynacollection": "unknown"}, 404, "no dynamic collection"),
        ({"advancedsearch": "unknown"}, 404, "no advanced search"),
    ],
)
def test_bad_parameters_are_refused(visitor, params, status, words):
    code, description = refusal(visitor.get("api/search", **params))
    assert (code, words in description) == (status, True), description


def test_the_number_of_queries_does_not_grow_with_the_page(maps, visitor):
    def queries(length):
        with CaptureQueriesContext(connection) as captured:
            visitor.read("api/search", q="chart OR plan", info="all", length=length)
        return len(captured)

    queries(1)
    assert queries(1) == queries(4)


def test_ones_own_items(make, signed_in, visitor, names):
    me = signed_in("contributor")
    make.item("Mine", by=me.account.actor)
    make.item("My draft", by=me.account.actor, public=False)
    make.item("Shared", collaborators=[me.id])
    make.item("Nobody's", owner="")
    searches = {each["id"]: each for each in me.read("api/search/myresources")}
    assert {name: each["count"] for name, each in searches.items()} == {
        "published": 2,
        "draft": 1,
        "scrapbook": 0,
        "modqueue": 0,
        "archived": 0,
        "all": 3,
    }
    parts = searches["modqueue"]["subSearches"]
    assert [each["id"] for each in parts] == ["moderating", "review", "rejected"]
    assert names(me.read(searches["all"]["links"], order="name", length=0)) == [
        "Mine",
        "My draft",
        "Shared",
    ]
    assert names(me.read("api/search/myresources/published", q="shared")) == ["Shared"]
    assert names(visitor.read("api/search/myresources/all")) == []
    assert refusal(me.get("api/search/myresources/others"))[0] == 404


def test_facets_count_what_the_caller_may_discover(maps, make, visitor, admin):
    def counts(caller=visitor, **params):
        results = caller.read("api/search/facet", **params)["results"]
        return [(each["term"], each["count"]) for each in results]

    make.file(Item.objects.get(title="Fjord chart"))
    assert counts(nodes="/dc/type", showall="true") == [("chart", 2), ("plan", 2)]
    assert counts(admin, nodes="/dc/type", showall="true") == [("chart", 2), ("plan", 3)]
    assert counts(nodes="/dc/coverage,/dc/type", q="harbour") == [
        ("New York,chart", 1),
        ("New York,plan", 1),
    ]
    assert counts(nodes="/dc/type", mimeTypes=["text/plain", "image/png"]) == [("chart", 1)]
    musts = ["/dc/coverage:Oslo", "/dc/coverage:New York", "itemstatus:live"]
    assert counts(nodes="/dc/type", musts=musts) == [("chart", 2), ("plan", 1)]
    assert counts(nodes="/dc/unknown") == []
    assert refusal(visitor.get("api/search/facet"))[0] == 400
    assert refusal(visitor.get("api/search/facet", nodes="/dc/type", musts="live"))[0] == 400


def test_a_common_word_is_narrowed_before_its_titles_are_bounded(make, found, monkeypatch):
    monkeypatch.setattr(counting, "MAX_COUNTED", 2)
    monkeypatch.setattr(ranking, "MAX_TITLES", 2)
    for title in ("Cove", "Cove at dusk", "Cove map"):
        make.item(title, make.text("type", "Map"))
    make.item("Cove song")
    maps = {"q": "cove", "where": "/xml/dc/type = 'Map'"}
    assert found(**maps) == ["Cove map", "Cove at dusk", "Cove"]
    assert found(**maps, start=2) == ["Cove"]
