import json
import re

import pytest

from repository.background import jobs
from repository.models import Bitstream, Collection, Element, Item, Tag
from repository.transfer import ledger
from repository.transfer.parsing import decoding
from repository.transfer.readers.omeka import plugins
from repository.transfer.sources import Unreadable
from tests import samples
from tests.imports import counts, described, items, tally, titles


def api(resource, number, **members):
    return {"id": number, "url": f"https://old.example/api/{resource}/{number}", **members}


def text(value, element=(50, "Title"), element_set=(1, "Dublin Core"), html=False):
    return {
        "html": html,
        "text": value,
        "element_set": api("element_sets", element_set[0], name=element_set[1]),
        "element": api("elements", element[0], name=element[1]),
    }


def item(number, title, **members):
    return api("items", number, **{"public": True, "element_texts": [text(title)], **members})


def file(number, item_number, **members):
    details = {"filename": f"f{number}.jpg", "original_filename": "scan.jpg", "size": 900}
    return api("files", number, item=api("items", item_number), **details, **members)


def test_a_folder_of_dumps_is_one_source(bring, saved, guest):
    tides = item(
        12,
        "Tides",
        added="2011-05-04T09:30:00+00:00",
        collection=api("collections", 3),
        tags=[api("tags", 40, name="sea")],
    )
    tides["element_texts"].append(text("<b>B 12</b>", (88, "Shelf"), (9, "Local"), html=True))
    charts = api("collections", 3, public=False, element_texts=[text("Charts")])
    saved("dump/a.json", json.dumps([file(7, 12, authentication="A" * 32, metadata={"x": "\0"})]))
    saved("dump/b.json", json.dumps([tides, item(13, "Diary", public=False)]))
    folder = saved("dump/c.json", json.dumps(charts)).parent

    report = bring(folder)

    assert counts(report) == (2, 0, 0, 0)
    assert [line[:38] for line in report.warnings] == ["Files recorded without their bytes: 1."]
    shown = Item.objects.shown_to(guest).get()
    assert (shown.omeka_id, shown.created.year) == (12, 2011)
    assert described(shown) == [("dc.title", "Tides"), ("local.shelf", "<b>B 12</b>")]
    assert (Element.objects.get(name="Shelf").omeka_id, Tag.objects.get().omeka_id) == (88, 40)
    assert Collection.objects.values_list("omeka_id", "name", "private").get() == (
        3,
        "Charts",
        True,
    )
    assert shown.files.values_list("omeka_id", "size", "md5", "blob").get() == (
        7,
        900,
        "a" * 32,
        None,
    )
    assert counts(bring(folder)) == (0, 0, 2, 0)


def test_files_may_come_after_their_items(bring, saved):
    bring(saved("items.json", json.dumps([item(12, "Tides")])))

    report = bring(saved("files.json", json.dumps([file(7, 12), file(8, 99)])))

    assert [each.omeka_id for each in items()[0].files.all()] == [7]
    assert report.errors == ["files.json, record 2: Its item, 99, has not been imported."]


def test_a_dump_with_only_some_of_an_items_files_removes_none(bring, saved):
    tides = item(12, "Tides", files={"count": 2})
    bring(saved("all.json", json.dumps([tides, file(7, 12), file(8, 12)])))

    bring(saved("page.json", json.dumps([tides, file(8, 12)])))

    assert Bitstream.objects.count() == 2


@pytest.mark.parametrize("layout", ["[{}, {}]", "{}\n{}\n", "[{}][{}]", "[[{}], [{}]]"])
def test_pages_may_be_joined_in_any_way(bring, saved, layout, monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK", 7)
    dump = layout.format(json.dumps(item(1, "Marées")), json.dumps(item(2, "Dues")))

    bring(saved("items.txt", dump.encode("utf-16")))

    assert titles() == ["Marées", "Dues"]


@pytest.mark.parametrize(
    "fault",
    [
        {"id": 2**70},
        {"id": None},
        {"element_texts": "x"},
        {"element_texts": [3]},
        {"tags": {"a": 1}},
        {"public": "maybe"},
        {"collection": 4},
        {"element_texts": [{"text": "No element"}]},
    ],
)
def test_a_malformed_item_is_refused_alone(bring, saved, fault):
    report = bring(saved("items.json", json.dumps([item(1, "Tides"), item(2, "Bad") | fault])))

    assert counts(report) == (1, 0, 0, 1)
    assert report.errors[0].startswith("items.json, record 2: ")


@pytest.mark.parametrize("cut", [1, 30])
def test_a_dump_that_is_cut_short_changes_nothing(bring, saved, cut):
    dump = json.dumps([item(1, "Tides"), item(2, "Dues")])

    with pytest.raises(Unreadable, match="The JSON is not valid"):
        bring(saved("items.json", dump[:-cut]))

    assert items() == []


def test_a_folder_whose_dumps_are_all_broken_changes_nothing(bring, saved):
    dump = json.dumps([item(1, "Tides"), item(2, "Dues")])
    saved("dump/a.json", dump[:-1])

    with pytest.raises(Unreadable, match=r"a\.json, record 3: The JSON is not valid: It is cut"):
        bring(saved("dump/b.json", dump[:-30]).parent)

    assert items() == []


def test_the_ledger_accounts_for_all_that_an_archiving_client_saved(bring, saved):
    place = {"geolocations": api("geolocations", 2), "exhibit_pages": {"count": 0}}
    tides = item(12, "Tides", files={"count": 3}, extended_resources=place)
    relation = {"id": 1, "subject": {}, "relation": {}, "object": {}}
    saved("dump/page 1.json", json.dumps([tides, file(7, 12), item(13, "Bad", public="maybe")]))
    saved("dump/page 2.json", json.dumps([tides, file(7, 12), file(8, 13)]))
    saved("dump/site.json", json.dumps({"omeka_url": "https://old.example"}))
    folder = saved("dump/more.json", json.dumps([api("posters", 1), relation])).parent

    report = bring(folder)

    passed_over = {ledger.REFUSED: 1, ledger.REPEATED: 1}
    assert tally(report, "items") == tally(report, "values") == (1, passed_over)
    assert tally(report, "files") == (1, passed_over | {"named by an item, but in no dump": 2})
    assert tally(report, "posters") == (0, {plugins.NOT_READ: 1})
    assert tally(report, "item_relations") == (0, {plugins.NOT_READ: 1})
    assert tally(report, "links to geolocations") == (0, {"named by an item, but in no dump": 1})
    assert not [line for line in report.warnings if "accounted" in line or "counted" in line]
    assert report.next_steps[-1].endswith("dragoman mount add https://old.example/ omeka")


def test_the_id_of_a_refused_item_goes_to_no_other(bring, saved, make):
    bring(saved("items.json", json.dumps([item(1, "Tides"), item(9, "Bad", public="maybe")])))

    assert make.item("Dues").omeka_id == 10


def test_a_file_in_a_folder_keeps_its_addresses(bring, saved, client):
    folder = saved("files/original/15/view.png", samples.picture()).parents[2]
    scan = file(7, 15) | {"filename": "15/view.png", "size": None}
    bring(saved("all.json", json.dumps([item(15, "Tides"), scan])), files=folder)
    jobs.run_pending()

    urls = client.get("/omeka/api/files/7").json()["file_urls"]

    assert urls["original"].endswith("/omeka/files/original/15/view.png")
    assert urls["thumbnail"].endswith("/omeka/files/thumbnails/15/view.jpg")
    assert {client.get(url).status_code for url in urls.values()} == {200}


@pytest.mark.parametrize("name", ["../a.jpg", "/a.jpg", "15//a.jpg", "15/./a.jpg", "15/", ".."])
def test_a_stored_name_that_no_link_could_hold_is_replaced(bring, saved, name):
    bring(saved("all.json", json.dumps([item(15, "Tides"), file(7, 15) | {"filename": name}])))

    assert re.fullmatch(r"[0-9a-f]{32}\.jpg", Bitstream.objects.get().stored_name)


def test_harvesters_hear_of_an_item_made_private_but_not_of_one_that_always_was(
    bring, saved, client
):
    diary = item(2, "Diary", public=False)
    bring(saved("items.json", json.dumps([item(1, "Tides"), diary])))

    bring(saved("items.json", json.dumps([item(1, "Tides", public=False), diary])))

    listed = client.get("/oai", {"verb": "ListIdentifiers", "metadataPrefix": "oai_dc"}).text
    assert (listed.count("<header"), listed.count('status="deleted"')) == (1, 1)
    assert Item.objects.get(omeka_id=1).uuid in listed


def test_a_stated_encoding_is_used_without_a_warning(bring, saved):
    dump = json.dumps([item(1, "Приливы")], ensure_ascii=False).encode("cp1251")

    report = bring(saved("items.json", dump), encoding="cp1251")

    assert (titles(), report.warnings) == (["Приливы"], [])
