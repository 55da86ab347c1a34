import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository import paging
from repository.access.entries import only_for
from repository.admin.items.pages import ItemAdmin
from repository.background import jobs, rewrites
from repository.demo import pictures
from repository.models import Collection, Item, ItemType
from tests.repository.admin.conftest import parsed


def titles(page):
    return page.xpath("//*[@id='result_list']//*[@class='summary']/span[small]/text()")


def statuses():
    return list(Item.objects.order_by("id").values_list("status", flat=True))


def test_items_are_searched_filtered_and_sorted(staff, make, monkeypatch):
    boss, maps, kind = staff(), make.collection(), ItemType.objects.first()
    tides = make.item("Tides", make.text("subject", "harbours"), collection=maps)
    make.item("Buoys", public=False, by=boss.account.actor)
    make.item("Cliffs", item_type_id=kind.pk)
    for query, found in {
        "": ["Cliffs", "Buoys", "Tides"],
        "o=1": ["Buoys", "Cliffs", "Tides"],
        "o=-1": ["Tides", "Cliffs", "Buoys"],
        "q=harbour": ["Tides"],
        f"q={tides.handle}": ["Tides"],
        f"q={tides.uuid}": ["Tides"],
        "q=%21%21": [],
        "status=draft": ["Buoys"],
        "owner=me": ["Buoys"],
        f"collection={maps.pk}": ["Tides"],
        "collection=none": ["Cliffs", "Buoys"],
        f"type={kind.pk}": ["Cliffs"],
    }.items():
        assert titles(boss.page(f"repository/item/?{query}")) == found, query
    monkeypatch.setattr(ItemAdmin, "list_per_page", 2)
    assert titles(boss.page("repository/item/?p=2")) == ["Tides"]


@pytest.mark.parametrize("query", ["status=x", "collection=²", "type=" + "9" * 30, "o=99", "p=x"])
def test_a_bad_address_gives_the_whole_list(staff, make, query):
    make.item()
    assert titles(staff().page(f"repository/item/?{query}")) == ["Tides"]


def test_no_other_column_can_be_filtered_by(staff, client):
    staff("researcher")
    assert client.get("/admin/repository/item/?document__contains=gift").status_code == 400


@pytest.mark.parametrize("model", ["item", "collection", "community", "stepstate"])
def test_a_longer_list_takes_no_more_queries(staff, make, model):
    boss = staff()
    group = make.group("Reviewers", boss.account)

    def queries_after_adding(count):
        for _ in range(count):
            boss.submit("repository/community/add/", name="Harbour")
            boss.submit("repository/collection/add/", name="Maps", reviewers_1=group.pk)
            collection = Collection.objects.latest("pk")
            make.file(make.item(collection=collection))
        boss.page(f"repository/{model}/")
        with CaptureQueriesContext(connection) as queries:
            boss.page(f"repository/{model}/")
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(2)


def test_a_search_with_many_hits_is_counted_once_and_reads_one_page(staff, make, monkeypatch):
    monkeypatch.setattr(ItemAdmin, "list_per_page", 2)
    monkeypatch.setattr(paging, "SHORT_LIST", 3)
    boss = staff()
    for number in range(4):
        make.item(f"Tides {number}")
    with CaptureQueriesContext(connection) as queries:
        assert titles(boss.page("repository/item/?q=tides")) == ["Tides 3", "Tides 2"]
    # On PostgreSQL, Django records some statements without their text.
    count, page = (each["sql"] for each in queries if "repository_passage" in (each["sql"] or ""))
    assert count.startswith("SELECT COUNT(*)")
    assert page.endswith("LIMIT 2")


def test_a_thumbnail_needs_the_right_to_download(staff, make, client):
    closed = only_for("VIEW_ATTACHMENTS", [])
    file = make.file(make.item(), "chart.jpg", pictures.chart(0), rules=closed)
    [picture] = staff("admin").page("repository/item/").xpath("//*[@class='summary']/img/@src")
    assert client.get(picture)["Content-Type"] == "image/jpeg"

    researcher = staff("researcher")
    for path in ("repository/item/", f"repository/item/{file.item_id}/change/"):
        assert not researcher.page(path).xpath("//*[@class='summary']/img")
    assert client.get(picture).status_code == 404


def test_items_are_published_withdrawn_deleted_and_restored_together(staff, make):
    boss, both = staff("admin"), [make.item(public=False), make.item(public=False)]
    assert "2 items now “Published”" in boss.act("publish", *both).text_content()
    boss.act("withdraw", both[0])
    assert titles(boss.act("delete", *both)) == []
    boss.act("restore", *both, query="?status=deleted")
    assert statuses() == ["suspended", "live"]


def test_one_refusal_does_not_stop_the_rest(staff, make):
    contributor = staff("contributor")
    page = contributor.act("withdraw", make.item("Buoys"), make.item(by=contributor.account.actor))
    assert "“Buoys” was not changed" in page.text_content()
    assert statuses() == ["live", "suspended"]
    assert "purge" not in page.xpath("//select[@name='action']/option/@value")


def test_moving_and_purging_ask_first(staff, make):
    boss, item, maps = staff("admin"), make.item(public=False), make.collection()
    boss.submit(boss.act("move", item), collection=maps.pk)
    assert maps.items.count() == 1

    question = boss.act("purge", item)
    assert Item.objects.exists()
    assert "1 item purged" in boss.submit(question).text_content()
    assert not Item.objects.exists()


def test_many_at_once_are_confirmed_and_left_to_a_job(staff, make, client, monkeypatch):
    monkeypatch.setattr(rewrites, "BATCH", 1)
    boss, first, *_ = staff(), make.item(), make.item(), make.item("Buoys")
    sent = {"action": "withdraw", "index": 0, "_selected_action": first.pk, "select_across": 1}
    question = parsed(client.post("/admin/repository/item/?q=tides", sent))
    assert "Withdraw 2 items?" in question.text_content()

    make.item()
    question = boss.submit(question)
    assert "Withdraw 3 items?" in question.text_content()
    progress = boss.submit(question)
    assert statuses() == ["live"] * 4
    jobs.run_pending()
    assert statuses() == ["suspended", "suspended", "live", "suspended"]
    assert "3 now “Withdrawn”" in boss.page(progress.base_url).text_content()


def test_the_filtered_list_downloads_as_csv_with_no_formula(staff, make, client):
    make.item("=SUM(A1)", public=False)
    make.item("Buoys")
    staff("researcher")
    sheet = (
        client.post("/admin/repository/item/?status=draft", {"download": ""}).getvalue().decode()
    )
    assert len(sheet.splitlines()) == 2
    assert "SUM(A1)" in sheet
    assert '"=' not in sheet


def test_a_member_sees_only_their_own(staff, make):
    member = staff("member")
    make.item("Buoys")
    make.item("Mine", owner=member.account.user.uuid, public=False)
    page = member.page("repository/item/")
    assert titles(page) == ["Mine"]
    assert page.xpath("//*[@id='nav-sidebar']//th/a/text()") == [
        *("Items", "Moderation tasks", "Views and downloads", "API keys")
    ]


def test_nothing_crosses_institutions(staff, make, client):
    make.group("Harbour staff")
    collection = make.collection("Harbour maps")
    item = make.item("Harbour tides", collection=collection)
    file, north = make.file(item, "Harbour.txt"), make.tenant()
    own, boss = north.item("Fells"), staff("super", north)
    for path in (
        *("item/", "item/add/", "item/?q=tides", "collection/", "collection/add/", "rule/"),
        *(f"item/{item.pk}/{page}/" for page in ("change", "history", "rules", "why", "delete")),
        *(f"collection/{collection.pk}/{page}/" for page in ("history", "rules", "delete")),
        *(f"bitstream/{file.pk}/{page}/" for page in ("change", "download", "history", "delete")),
    ):
        assert "Harbour" not in client.get(f"/admin/repository/{path}", follow=True).text, path

    boss.act("delete", item)
    refused = boss.submit(f"repository/item/{own.pk}/change/", collection=collection.pk)
    assert refused.xpath("//*[@id='id_collection_error']")
    assert statuses() == ["live", "live"]
