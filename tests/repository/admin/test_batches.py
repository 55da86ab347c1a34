from datetime import date

import pytest

from repository.admin.batches import pages
from repository.background import jobs, rewrites
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item, ItemType
from repository.models.operations import Batch
from repository.records import items as item_records
from repository.records import texts
from repository.services.content import batch_previews, versions
from repository.services.metadata import hidden_fields
from tests.repository.admin.conftest import parsed

NEXT_YEAR = date(date.today().year + 2, 1, 1)


@pytest.fixture
def dc(institution):
    return vocabulary_of(institution.pk).dc


@pytest.fixture
def boss(staff):
    return staff("admin")


def preview(user, kind, query="", **typed):
    return user.submit(f"repository/batch/edit/{kind}/{query}", preview="", **typed)


def edit(user, kind, query="", **typed):
    return user.submit(preview(user, kind, query, **typed), apply="")


def values(item):
    return texts.of_items([item.pk], with_hidden=True)[item.pk][1:]


def tags(item):
    return [tag.name for tag in item_records.tags_of([item.pk])[item.pk]]


def listed(page):
    rows = page.xpath("//table[@aria-labelledby='values']/tbody/tr")
    return [(row[0].text_content(), int(row[1].text)) for row in rows]


def merge_form(user, page, *spellings):
    [form] = page.xpath("//*[@id='content']//form[@method='post']")
    ticked = [form.xpath(".//label[span=$text]/input/@value", text=each)[0] for each in spellings]
    return parsed(user.client.post(form.action, dict(form.form_values()) | {"old": ticked}))


def test_a_preview_counts_and_compares_and_changes_nothing(boss, make, operator, dc):
    smyth = make.text("creator.author", "Smyth", language="en")
    first, locked = make.item("Bay", smyth), make.item("Cape", smyth)
    make.item("Reef", make.text("creator", "smyth"))
    versions.lock(operator, locked.pk)

    page = preview(boss, "replace", element_id=dc["creator"], old="Smyth", new="<Smith>")
    assert "1 item would change" in page.text_content()
    assert "“Cape”. It is locked" in page.text_content()
    assert "Smyth" in page.xpath("//del")[0].text
    assert "<Smith>" in page.xpath("//ins")[0].text
    assert values(first) == [smyth]

    result = boss.submit(page, apply="")
    assert values(first) == [smyth._replace(text="<Smith>")]
    assert values(locked) == [smyth]
    assert "Cape. It is locked" in result.text_content()
    assert "Replace a value in Creator: “Smyth” to “<Smith>”" in result.text_content()


def test_one_click_reverts_a_batch(boss, make):
    make.item("Bay"), make.item("Cape")
    result = edit(boss, "find", find="a", new="o")
    assert sorted(map(str, Item.objects.all())) == ["Boy", "Cope"]
    boss.submit(result.xpath("//a[starts-with(., 'See the changes')]/@href")[0])
    assert sorted(map(str, Item.objects.all())) == ["Bay", "Cape"]
    assert "“a” to “o”" in boss.page("repository/batch/").text_content()


def test_a_long_preview_says_how_far_it_looked(boss, make, monkeypatch):
    monkeypatch.setattr(batch_previews, "MOST_EXAMINED", 1)
    make.item(), make.item()
    page = preview(boss, "featured")
    assert "among the first 1. The edit also goes through 1 more" in page.text_content()
    boss.submit(page, apply="")
    assert Item.objects.filter(featured=True).count() == 2


def test_values_are_added_and_removed_and_hidden_ones_stay(boss, make, dc):
    note, blurb = make.text("description.provenance", "Old"), make.text("description", "Old")
    item, field = make.item("Bay", note, blurb), {"element_id": dc["description"]}
    for _ in range(2):
        page = preview(boss, "add", **field, qualifier="abstract", text="New", language="en")
        boss.submit(page, apply="")
    added = make.text("description.abstract", "New", language="en")
    assert values(item) == [note, blurb, added]
    edit(boss, "find", find="Old", new="Older")
    edit(boss, "remove", **field, old="New")
    assert values(item) == [note, blurb._replace(text="Older")]
    edit(boss, "remove", **field, everything="on")
    assert values(item) == [note]
    page = edit(boss, "find", **field, qualifier="provenance", find="Old", new="Secret")
    assert values(item) == [note._replace(text="Secret")]
    assert "Secret" not in page.text_content()


def test_tags_type_featuring_and_embargo_are_set(boss, make, guest):
    item, kind = make.item(tags=["Coast", "Old"]), ItemType.objects.first()
    edit(boss, "tags", add="coast\r\nSea", remove="OLD")
    edit(boss, "type", item_type=kind.pk)
    edit(boss, "featured")
    edit(boss, "embargo", until=NEXT_YEAR)
    item.refresh_from_db()
    assert (tags(item), item.item_type, item.featured) == (["Coast", "Sea"], kind, True)
    assert not Item.objects.visible_to(guest).exists()
    shown = boss.page(f"repository/item/{item.pk}/change/").get_element_by_id("id_hidden_until")
    assert shown.value == str(NEXT_YEAR)
    edit(boss, "embargo", lift="on")
    assert Item.objects.visible_to(guest).exists()


@pytest.mark.parametrize(
    ("kind", "typed", "wrong"),
    [
        ("add", {"text": "Kept"}, "element_id"),
        ("add", {"text": "a\0"}, "text"),
        ("replace", {"element_id": "9" * 30}, "element_id"),
        ("remove", {}, "old"),
        ("remove", {"old": "Kept", "everything": "on"}, "old"),
        ("find", {"new": "Kept"}, "find"),
        ("find", {"find": "Kept", "qualifier": "author"}, "qualifier"),
        ("tags", {}, "add"),
        ("tags", {"add": "x" * 300}, "add"),
        ("tags", {"add": "Kept", "remove": "kept"}, "remove"),
        ("type", {"item_type": "0"}, "item_type"),
        ("embargo", {}, "until"),
        ("embargo", {"until": "2001-01-01"}, "until"),
        ("merge", {"old": ["[", "[1, 2, 3]", '["\\ud800", 1, 0]'], "new": "Kept"}, "old"),
        ("merge-tags", {"new": "Kept"}, "old"),
    ],
)
def test_bad_input_is_named_beside_its_field_and_kept(boss, kind, typed, wrong):
    page = preview(boss, kind, **typed)
    assert page.xpath(f"//*[@id='id_{wrong}_error']")
    assert not page.xpath("//button[@name='apply']")
    for name in (name for name, text in typed.items() if text == "Kept"):
        assert page.get_element_by_id(f"id_{name}").value.strip() == "Kept"


def test_the_ticked_items_or_all_that_a_search_finds_are_edited(boss, make, client):
    bay, *_ = make.item("Bay"), make.item("Bay again"), make.item("Cape")
    sent = {"action": "edit", "index": 0, "_selected_action": bay.pk}
    for across, featured in (0, ["Bay"]), (1, ["Bay", "Bay again"]):
        url = client.post("/admin/repository/item/?q=bay", sent | {"select_across": across}).url
        edit(boss, "featured", url[url.index("?") :])
        assert sorted(map(str, Item.objects.filter(featured=True))) == featured
    for query in ("items=x", "list=status%3Dx"):
        assert client.get(f"/admin/repository/batch/edit/?{query}").status_code == 404


def test_only_what_was_previewed_is_applied_and_only_once(boss, make):
    make.item("Bay")
    page = preview(boss, "find", find="a", new="aa")
    assert "changed since the preview" in boss.submit(page, apply="", new="b").text_content()
    make.item("Cape")
    page = boss.submit(page, apply="")
    assert not Batch.objects.exists()
    for _ in range(2):
        assert "finished" in boss.submit(page, apply="").text_content()
    assert sorted(map(str, Item.objects.all())) == ["Baay", "Caape"]


def test_progress_refreshes_and_is_private(staff, make, client, monkeypatch):
    monkeypatch.setattr(rewrites, "BATCH", 1)
    make.item(), make.item()
    page = edit(staff("admin"), "featured")
    assert "Running: 0 of 2 items" in page.text_content()
    assert client.get(page.base_url)["Refresh"]
    assert "Refresh" not in client.get(f"{page.base_url}?paused=yes")
    jobs.run_pending()
    assert "Refresh" not in client.get(page.base_url)
    staff("contributor")
    assert client.get(page.base_url).status_code == 404


def test_values_are_counted_searched_paged_and_merged(boss, make, dc, monkeypatch):
    right, wrong = make.text("creator", "Brontë"), make.text("creator.author", "Bronte\r\n")
    both, one = make.item("Bay", wrong, wrong), make.item("Cape", wrong, right)
    make.item("Reef", right, make.text("creator", "Austen")), make.item("Strait", right)
    page = boss.page("repository/batch/values/?containing=BRONTE")
    assert [(text.strip(), count) for text, count in listed(page)] == [("Brontë", 3), ("Bronte", 2)]

    form = merge_form(boss, page, "Brontë", listed(page)[1][0])
    assert not form.xpath("//*[@class='errorlist']")
    boss.submit(boss.submit(form, preview=""), apply="")
    merged = wrong._replace(text="Brontë")
    assert (values(both), values(one)) == ([merged], [merged, right])
    monkeypatch.setattr(pages, "ROWS_PER_PAGE", 1)
    assert listed(boss.page("repository/batch/values/?page=2")) == [("Brontë", 4)]


def test_tags_are_counted_and_merged(boss, make):
    tagged = [make.item(tags=names) for names in (["Maps"], ["Maps", "Mpas"], ["Mpas"], ["Sea"])]
    page = boss.page("repository/batch/values/?element_id=")
    assert listed(page) == [("Maps", 2), ("Mpas", 2), ("Sea", 1)]
    form = merge_form(boss, page, "Maps", "Mpas")
    assert "is spelt “Maps”" in boss.submit(form, preview="", new="MAPS").text_content()
    boss.submit(boss.submit(form, preview=""), apply="")
    assert list(map(tags, tagged)) == [["Maps"], ["Maps"], ["Maps"], ["Sea"]]
    for query, names in {"": ["Maps", "Sea"], "?use=none": ["Mpas"]}.items():
        page = boss.page(f"repository/tag/{query}")
        assert page.xpath("//*[@id='result_list']/tbody//a/text()") == names


def test_hidden_values_and_items_are_in_no_list_count_or_preview(staff, make, operator, dc):
    writer, field = staff("contributor"), dc["source"]
    hidden_fields.set_hidden(operator, field, [""])
    make.item("Theirs", make.text("source", "Gift of Lowe"), tags=["Open"])
    make.item("Mine", make.text("source", "Gift of Hale"), by=writer.account.actor)
    make.tenant().item("Far", tags=["Far"])
    assert listed(writer.page(f"repository/batch/values/?element_id={field}")) == [
        ("Gift of Hale", 1)
    ]
    assert listed(writer.page("repository/batch/values/?element_id=")) == [("Open", 1)]
    assert "Theirs" not in preview(writer, "find", element_id=field, find="Lowe").text_content()
    page = preview(writer, "add", element_id=field, text="Sale").text_content()
    assert "“Theirs”. Your rights" in page
    assert "Lowe" not in page
    assert listed(staff("member").page("repository/batch/values/?element_id=")) == []
