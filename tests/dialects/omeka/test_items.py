"""Reading and writing items and collections."""

from itertools import takewhile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.access import entries
from repository.models import (
    Bitstream,
    Collection,
    Element,
    Item,
    ItemType,
    Lock,
    Status,
    Tag,
)
from repository.records import texts as stored_texts
from repository.services import locks
from repository.services.content import lifecycle
from tests.dialects.omeka.client import (
    API,
    CONTRIBUTOR,
    CREATOR,
    DENIED,
    NOT_AN_OBJECT,
    NOT_FOUND,
    TITLE,
    faults,
    path_of,
    refusal,
    tags,
    texts,
    values,
)


def link(resource, id, **more):
    return {"id": id, "url": f"{API}/{resource}/{id}", **more, "resource": resource}


def test_an_item_has_omekas_fields_in_omekas_order(boss, visitor):
    made = boss.item(
        "The old quay", item_type={"id": "6"}, collection=boss.create("collections", public=True)
    )
    boss.upload(boss.update(made, tags=tags("harbour")))
    shown = visitor.reread(made)
    expected = {
        "id": 1,
        "url": f"{API}/items/1",
        "public": True,
        "featured": False,
        "added": f"{Item.objects.get().created:%Y-%m-%dT%H:%M:%S}+00:00",
        "modified": f"{Item.objects.get().modified:%Y-%m-%dT%H:%M:%S}+00:00",
        "item_type": link("item_types", 6, name="Still Image"),
        "collection": link("collections", 1),
        "owner": link("users", boss.account.user.omeka_id),
        "files": {"count": 1, "url": f"{API}/files?item=1", "resource": "files"},
        "tags": [link("tags", 1, name="harbour")],
        "element_texts": [
            {
                "html": False,
                "text": "The old quay",
                "element_set": link("element_sets", 1, name="Dublin Core"),
                "element": link("elements", 50, name="Title"),
            }
        ],
        "extended_resources": [],
    }
    assert list(shown.items()) == list(expected.items())
    assert visitor.read("items") == [shown]


def test_a_hidden_collection_and_an_owner_without_an_account_are_null(make, visitor, boss):
    make.item(collection=make.collection(private=True))
    [shown] = visitor.read("items", collection=1)
    assert (shown["collection"], shown["owner"]) == (None, None)
    assert boss.reread(shown)["collection"] == link("collections", 1)


@pytest.mark.parametrize(
    ("sent", "read"),
    [
        (1, True),
        ("1", True),
        ("true", True),
        ("True", False),
        ("yes", False),
        (2, False),
        ([], False),
    ],
)
def test_booleans_are_read_as_omeka_reads_them(boss, sent, read):
    item = boss.item(featured=sent, element_texts=[{**texts((TITLE, "a"))[0], "html": sent}])
    assert (item["featured"], item["element_texts"][0]["html"]) == (read, read)


def test_texts_are_kept_as_sent_and_junk_is_dropped(boss):
    kept = [(CREATOR, " Guild "), (TITLE, "0"), (CREATOR, " Guild "), (7, "\U0001d11e<script>")]
    odd = texts((TITLE, 1911), (TITLE, 2.5), ("50", "a\0b"))
    junk = [*texts((TITLE, ""), (TITLE, None), (999, "x"), ("abc", "x"), (10**30, "x")), "x", None]
    item = boss.item(element_texts=[*texts(*kept), *junk, *odd])
    assert values(item) == [*kept, (TITLE, "1911"), (TITLE, "2.5"), (TITLE, "ab")]


def test_a_whole_number_may_be_written_with_a_point(boss):
    collection = boss.create("collections")
    item = boss.item(
        element_texts=texts((50.0, "Kept"), (50.5, "Dropped")),
        collection={"id": float(collection["id"])},
        item_type={"id": 6.0},
    )
    assert values(item) == [(TITLE, "Kept")]
    assert (item["collection"]["id"], item["item_type"]["id"]) == (collection["id"], 6)
    assert boss.upload({"id": float(item["id"])}, order=2.0)["order"] == 2
    assert boss.update("item_types/6", elements=[{"id": 10.0}])["elements"][0]["id"] == 10


def test_tags_are_trimmed_shared_and_sorted(boss):
    boss.item(tags=tags("Harbour"))
    item = boss.item(tags=[*tags(" harbour ", "Zinc", "a, b", "", 1911), "bare"])
    assert [tag["name"] for tag in item["tags"]] == ["1911", "a, b", "Harbour", "Zinc"]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("element_texts", [{"text": "no element"}]),
        ("element_texts", texts((TITLE, {"a": 1}))),
        ("tags", [{"id": 1}]),
        ("tags", tags("x" * 256)),
    ],
)
def test_a_refused_write_changes_nothing(boss, field, value):
    before = boss.item("Ledger", tags=tags("accounts"))
    body = {"featured": True, "tags": tags("new"), field: value}
    assert list(faults(boss.call("PUT", "items/1", body))) == [field]
    assert list(faults(boss.call("POST", "items", body))) == [field]
    assert (boss.read("items"), Tag.objects.count()) == ([before], 1)


@pytest.mark.parametrize("id", [0, 999, "abc", [1], 10**30])
def test_all_bad_links_are_reported_at_once(boss, id):
    assert faults(
        boss.call("POST", "items", {"collection": {"id": id}, "item_type": {"id": id}})
    ) == {
        "item_type_id": "Invalid item type.",
        "collection_id": "Invalid collection.",
    }


@pytest.mark.parametrize("nothing", [None, {"id": None}, {}])
def test_null_keeps_a_value_but_every_put_moves_the_date(boss, nothing):
    shelf = boss.create("collections")
    before = boss.item("Ledger", collection=shelf, item_type={"id": 1}, tags=tags("accounts"))
    stamp = Item.objects.get().modified
    body = dict.fromkeys(("collection", "item_type", "tags", "element_texts"), nothing)
    after = boss.update(before, **body, public=None, id=7, owner={"id": 7}, added="1999-01-01")
    assert after == {**before, "modified": after["modified"]}
    assert Item.objects.get().modified > stamp


def test_a_put_keeps_what_omeka_cannot_show(make, boss):
    note = make.text("description.provenance", "Keyed in by the desk")
    author = make.text("contributor.author", "Survey Office", language="en", authority="viaf:1")
    item = make.item("Tides", note, author)
    shown = boss.read("items/1")
    assert values(shown) == [(TITLE, "Tides"), (CONTRIBUTOR, "Survey Office")]

    boss.update(shown, **shown)
    assert stored_texts.of_items([item.pk], with_hidden=True)[item.pk][1:] == [note, author]

    boss.update(shown, element_texts=texts((CONTRIBUTOR, "Survey Dept")))
    reworded = author._replace(text="Survey Dept", authority="")
    assert {*stored_texts.of_items([item.pk], with_hidden=True)[item.pk]} == {note, reworded}
    assert boss.read("items", search="desk") == boss.read("element_texts", element=41) == []


def test_public_publishes_and_suspends(boss, visitor):
    item = boss.item(public=False)
    assert (Item.objects.get().status, refusal(visitor.get("items/1"))) == (Status.DRAFT, NOT_FOUND)
    assert boss.update(item, public=True) == visitor.reread(item)
    assert boss.update(item, public=False)["public"] is False
    assert Item.objects.get().status == Status.SUSPENDED


def test_an_item_that_a_rule_hides_is_not_public_and_stays_live(make, boss):
    make.item(collection=make.collection("Closed", *entries.only_for("VIEW_ITEM", [])))
    [shown] = boss.read("items", public=0)
    assert (
        boss.update(shown, **shown)["public"] is boss.update(shown, public=True)["public"] is False
    )
    assert Item.objects.get().status == Status.LIVE


def test_a_deleted_item_leaves_everything_and_can_be_restored(boss, operator):
    item = boss.item("Ledger", tags=tags("accounts"), collection=boss.create("collections"))
    file = boss.upload(item)
    assert boss.delete("items/1").status_code == 204
    for resource in ("items", "files", "tags", "element_texts"):
        assert boss.read(resource) == []
    assert boss.read("collections/1")["items"]["count"] == 0
    assert refusal(boss.get("items/1")) == refusal(boss.call("PUT", "items/1", {})) == NOT_FOUND

    lifecycle.perform(operator, Item.objects.get().pk, "restore")
    assert (boss.reread(item)["tags"], boss.read("files")) == (item["tags"], [file])


def test_a_lock_holds_even_against_its_holder(boss):
    item, shelf = boss.item(), boss.create("collections")
    file = boss.upload(item)
    for record in (Item.objects.get(), Collection.objects.get()):
        locks.acquire_unchecked(boss.account.actor, record)
    locked = (409, "The record is locked.")
    for path in map(path_of, (item, shelf, file)):
        assert refusal(boss.call("PUT", path, b"{")) == refusal(boss.delete(path)) == locked
    assert refusal(boss.send_file(item)) == locked


def test_a_new_collection_is_private_until_told_otherwise(boss, visitor):
    shelf = boss.create("collections", element_texts=texts((TITLE, "Maps")))
    assert list(shelf) == [
        *("id", "url", "public", "featured", "added", "modified", "owner", "items"),
        *("element_texts", "extended_resources"),
    ]
    assert (shelf["public"], refusal(visitor.get("collections/1"))) == (False, NOT_FOUND)
    boss.update(shelf, public=True)
    assert boss.update(shelf, featured=True) == visitor.reread(shelf)
    assert Collection.objects.get().name == "Maps"


def test_sending_back_a_collection_that_a_rule_hides_does_not_make_it_private(make, boss):
    make.collection("Closed", *entries.only_for("VIEW_COLLECTION", []))
    [shown] = boss.read("collections", public="false")
    boss.update(shown, **shown)
    assert not Collection.objects.get().private


def test_a_deleted_collection_leaves_its_items(boss, visitor):
    item = boss.item(collection=boss.create("collections", public=True))
    assert boss.delete("collections/1").status_code == 204
    assert visitor.reread(item)["collection"] is None


@pytest.mark.parametrize("mount", ["/omeka", "/guide/omeka"])
def test_no_list_runs_a_query_for_each_record(boss, mount):
    for number in range(3):
        shelf = boss.create("collections", element_texts=texts((TITLE, "Maps")))
        item = boss.item("Chart", public=False, collection=shelf, tags=tags(f"tag {number}"))
        boss.upload(item, element_texts=texts((TITLE, "Scan")))
    boss.mount = mount

    def queries(resource, per_page):
        boss.read(resource)
        with CaptureQueriesContext(connection) as captured:
            assert len(boss.read(resource, per_page=per_page)) == per_page
        return len(captured)

    for resource in ("items", "collections", "files", "tags", "item_types", "elements"):
        assert queries(resource, 1) == queries(resource, 3), resource
    assert queries("element_texts", 1) == queries("element_texts", 9)


def test_a_guest_reads_an_item_in_four_queries(boss, visitor, django_assert_num_queries):
    item = boss.item("Chart", tags=tags("maps"))
    visitor.reread(item)
    with django_assert_num_queries(4):
        visitor.reread(item)


def test_a_contributor_deposits_anywhere_but_changes_only_their_own(boss, signed_in):
    contributor, theirs = signed_in("contributor"), boss.create("collections")
    own = contributor.item(collection=theirs, featured=True)
    assert (own["public"], own["featured"]) == (True, True)
    for record in (theirs, boss.item()):
        assert refusal(contributor.call("PUT", path_of(record), {})) == DENIED
        assert refusal(contributor.delete(path_of(record))) == DENIED
    for record in (own, contributor.create("collections")):
        assert contributor.update(record, featured=False)["featured"] is False
        assert contributor.delete(path_of(record)).status_code == 204


@pytest.fixture
def one_of_each(boss):
    item = boss.item("Chart", tags=tags("maps"))
    element_set = boss.create("element_sets", name="Survey")
    return {
        "items": item,
        "collections": boss.create("collections"),
        "files": boss.upload(item),
        "item_types": boss.create("item_types", name="Sounding"),
        "elements": boss.create("elements", name="Depth", element_set=element_set),
    }


@pytest.mark.parametrize(
    ("resource", "model", "lock_checks", "most_queries"),
    [
        # History inserts one row, and reads an item's tags.
        ("items", Item, 1, 26),
        ("collections", Collection, 1, 24),
        ("files", Bitstream, 1, 18),
        ("item_types", ItemType, 0, 16),
        ("elements", Element, 0, 12),
    ],
)
def test_a_put_loads_and_checks_its_record_once(
    boss, one_of_each, resource, model, lock_checks, most_queries
):
    record = boss.reread(one_of_each[resource])
    with CaptureQueriesContext(connection) as captured:
        boss.update(record, element_texts=texts((TITLE, "Plan")), description="New", comment="New")
    logged = [query["sql"] or "" for query in captured]  # PostgreSQL logs some as None.
    statements = [sql for sql in logged if "pg_advisory" not in sql]
    before_saving = takewhile(lambda sql: not sql.startswith("UPDATE"), statements)
    whole_row = f'SELECT "{model._meta.db_table}"."id", '
    assert sum(sql.startswith(whole_row) for sql in before_saving) == 1
    assert sum(f'FROM "{Lock._meta.db_table}"' in sql for sql in statements) == lock_checks
    assert len(statements) <= most_queries


def test_a_put_reports_the_record_and_the_right_before_a_bad_body(boss, signed_in, visitor):
    path = path_of(boss.item("Chart"))
    for caller in (visitor, signed_in("contributor")):
        assert refusal(caller.call("PUT", "items/999", b"{")) == NOT_FOUND
        assert refusal(caller.call("PUT", path, b"{")) == DENIED
        assert refusal(caller.call("PUT", path, {"collection": {"id": 999}})) == DENIED
    assert refusal(boss.call("PUT", path, b"{")) == NOT_AN_OBJECT
