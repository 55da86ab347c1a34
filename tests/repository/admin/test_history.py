"""The pages that show changes and revert them."""

import pytest

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry, only_for
from repository.admin.history import pages
from repository.metadata.texts import appending
from repository.models import Change, Item
from repository.services.content import history, items, lifecycle
from tests.dialects.across.client import Dialects


def history_of(item):
    return f"repository/item/{item.pk}/history/"


def rows(page):
    return [
        [" / ".join(filter(str.strip, cell.itertext())) for cell in row]
        for row in page.xpath("//table[@class='differences']/tbody/tr")
    ]


def words(page):
    return " ".join(page.get_element_by_id("content").text_content().split())


def test_a_change_shows_who_by_what_route_and_old_beside_new(staff, make):
    boss = staff()
    api, title = Dialects(boss.account), {"element": {"id": 50}, "html": False}
    made = api.omeka("POST", "items", {"element_texts": [title | {"text": "Tides"}]})
    body = {"element_texts": [title | {"text": "<b>Currents</b>"}], "tags": [{"name": "sea"}]}
    api.omeka("PUT", f"items/{made['id']}", body)
    item = Item.objects.get()
    boss.submit(f"repository/item/{item.pk}/change/", featured="on", closed_until="2090-01-02")

    page = boss.page(history_of(item))
    assert page.xpath("//section/h2/text()") == ["Edited", "Edited", "Created"]
    bylines = [each.split(", ") for each in page.xpath("//section/p[1]/text()")]
    assert [(each[0], each[-1]) for each in bylines] == [
        ("super", "in a form"),
        *[("super", "through the Omeka API")] * 2,
    ]
    featured, rules, *by_omeka = rows(page)
    assert featured == ["Featured", "No", "Yes"]
    assert rules[:2] == ["Access rules", "Nothing"]
    assert "2090" in rules[2]
    assert by_omeka == [["Title", "Tides", "<b>Currents</b>"], ["Tags", "Nothing", "sea"]]
    assert rows(boss.page("repository/change/")) == rows(page)


def test_hidden_values_closed_files_and_rules_stay_hidden(staff, make, operator):
    reader = staff("researcher")
    grant = Entry(p.VIEW_HISTORY_ITEM, who.user(reader.account.user.uuid))
    item = make.item(collection=make.collection("Maps", grant))
    added = [make.text("description.provenance", "SECRET"), make.text("subject", "Harbours")]
    items.update(operator, item.pk, items.ItemChanges(texts=appending(added)))
    make.file(item, "SECRET.txt", rules=only_for(p.VIEW_ATTACHMENTS, []))
    with history.grouped(operator, "A SECRET batch") as change_set:
        items.set_rules(operator, item.pk, [Entry(p.EDIT_ITEM, "G:SECRET")])

    singles = [f"repository/change/{each.pk}/change/" for each in Change.objects.all()]
    others = ["repository/change/", "repository/changeset/"]
    for path in (history_of(item), *singles, *others):
        assert "SECRET" not in words(reader.page(path))
    page = reader.page(history_of(item))
    assert rows(page) == [["Subject", "Nothing", "Harbours"]]
    assert "Revert" not in words(page)
    assert (
        reader.client.get(f"/admin/repository/changeset/{change_set.pk}/change/").status_code == 404
    )
    assert "do not have the right" in reader.client.post(f"/admin/{singles[0]}").text
    assert words(staff().page(history_of(item))).count("SECRET") == 5


def test_a_private_item_is_in_no_list_of_changes(staff, make, operator):
    item = make.item(public=False)
    items.update(operator, item.pk, items.ItemChanges(featured=True))
    for outsider in (staff("member"), staff("super", make.tenant())):
        outsider.client.force_login(outsider.account.user)
        assert "Tides" not in words(outsider.page("repository/change/"))
        path = f"/admin/repository/change/{Change.objects.get().pk}/change/"
        assert outsider.client.post(path).status_code == 404


def test_one_click_reverts_and_a_second_confirms_an_opening(staff, make, operator):
    boss, item = staff(), make.item()
    lifecycle.perform(operator, item.pk, "suspend")
    path = f"repository/change/{Change.objects.get().pk}/change/"
    page = boss.submit(path)
    assert "Nothing was reverted. Reverting would show the item to the public." in words(page)
    page = boss.submit(page, may_open="")
    assert rows(page)[0] == ["Status", "Withdrawn", "Published"]
    assert rows(boss.page("repository/change/")) == rows(page)
    assert "none that you may see" in words(boss.page("repository/changeset/"))
    assert "already as it was" in words(boss.submit(path))


def test_a_set_is_listed_paged_and_reverted(staff, make, operator, monkeypatch):
    monkeypatch.setattr(pages, "PER_PAGE", 1)
    boss, made = staff(), [make.item("Tides"), make.item("Currents")]
    with history.grouped(operator, "Featured two"):
        for item in made:
            items.update(operator, item.pk, items.ItemChanges(featured=True))
    items.update(operator, made[0].pk, items.ItemChanges(tags=["sea"]))

    (path,) = boss.page("repository/changeset/").xpath("//a[.='Featured two']/@href")
    page = boss.page(path)
    assert "It changed 2 items." in words(page)
    assert "Tides" in words(boss.page(path + page.xpath("//a[.='Older']/@href")[0]))
    assert "Tides. It has been edited since." in words(boss.submit(page))
    assert list(Item.objects.filter(featured=True)) == made[:1]


@pytest.mark.parametrize("before", ["x", "-1", "9" * 30, "²"])
def test_a_bad_page_is_the_first(staff, before):
    assert "no changes" in words(staff().page(f"repository/change/?before={before}"))
