import json
from functools import partial

from django.core.files.uploadedfile import SimpleUploadedFile

from repository.background import jobs
from repository.models import Element, Institution, Item, ItemType, Schema, UploadedImport
from repository.models.taxonomy import Taxonomy, TaxonomyTerm
from repository.services.content import items


def test_site_settings_hold_at_once(staff, client):
    staff().submit("repository/sitesettings/", title="Harbour archive", omeka_api_enabled=None)
    assert "<h1>Harbour archive</h1>" in client.get("/").text
    assert client.get("/omeka/api/items").json() == {"message": "API is disabled"}


def test_a_mount_is_served_and_a_refused_change_keeps_it(staff, client, institution):
    boss = staff()
    boss.submit("repository/mount/add/", address="/old/", dialect="nnels")
    path = f"repository/mount/{institution.mounts.get(path='/old/').pk}/change/"
    assert boss.submit(path, profile="2010").xpath("//*[@id='id_profile_error']")
    assert client.get("/old/api/repo_items").status_code == 200


def test_only_the_default_institutions_super_makes_tenants(staff, client, make):
    staff().submit(
        "repository/institution/add/",
        name="South",
        filestore_id="south",
        url="http://testserver/south/",
    )
    assert client.get("/south/api/status").status_code == 200
    staff("super", make.tenant())
    south = Institution.objects.get(name="South")
    assert (
        client.post(
            f"/admin/repository/institution/{south.pk}/delete/", {"post": "yes"}
        ).status_code
        != 200
    )
    assert Institution.objects.count() == 3


def test_an_item_type_lists_its_elements_in_order(staff):
    boss = staff("admin")
    boss.submit(
        "repository/itemtype/add/",
        name="Chart",
        element_ids="Item Type Metadata: Duration\r\ntitle",
    )
    chart = ItemType.objects.get(name="Chart")
    assert [slot.element.name for slot in chart.slots.all()] == ["Duration", "Title"]
    title = Element.objects.get(name="Title")
    assert boss.client.get(f"/admin/repository/element/{title.pk}/delete/").status_code == 403


def test_mapping_a_node_gives_existing_items_its_value(staff, make, operator):
    boss = staff("admin")
    boss.submit("repository/schema/add/", name="Pack", name_path="/item/name")
    schema = Schema.objects.get(built_in=False)
    document = "<xml><item><name>Tides</name><by>Survey Office</by></item></xml>"
    collection = make.collection(schema_id=schema.pk)
    item = items.create(operator, items.ItemChanges(document=document, collection_id=collection.pk))

    boss.submit(f"repository/schema/{schema.pk}/change/", mapped="/item/by = Contributor [author]")

    jobs.run_pending()
    assert item.texts.get(qualifier="author").text == "Survey Office"
    assert (
        "cannot be deleted" in boss.submit(f"repository/schema/{schema.pk}/delete/").text_content()
    )


def test_terms_are_placed_by_path(staff):
    boss = staff("admin")
    boss.submit("repository/taxonomy/add/", name="Places")
    add = partial(boss.submit, "repository/taxonomyterm/add/", taxonomy=Taxonomy.objects.get().pk)
    add(value="Europe")
    add(value="France", under="Europe", pairs="code=FR")
    assert add(value="Peru", under="America").xpath("//*[@id='id_under_error']")
    france = TaxonomyTerm.objects.get(path="Europe\\France")
    boss.submit(f"repository/taxonomyterm/{france.pk}/change/", under="", place=1, pairs="iso=FRA")
    france.refresh_from_db()
    assert (france.path, france.position, france.data) == ("France", 0, {"iso": "FRA"})


def test_a_sheet_is_tried_and_then_imported(staff):
    boss = staff("admin")
    sheet = SimpleUploadedFile("sheet.csv", b"Name,public\nTides,1\nBuoys,0\n")
    waiting = boss.submit(
        "repository/uploadedimport/add/", file=sheet, mapping="Name=Dublin Core:Title"
    )
    assert waiting.xpath("//progress")
    jobs.run_pending()
    assert boss.page(waiting.base_url).xpath("//*[@class='figures']//strong/text()") == [
        "2",
        "0",
        "0",
        "0",
    ]
    assert not Item.objects.exists()

    real = boss.submit(waiting.base_url)
    jobs.run_pending()

    assert "The import is finished." in boss.page(real.base_url).text_content()
    assert sorted(Item.objects.values_list("title", "status")) == [
        ("Buoys", "draft"),
        ("Tides", "live"),
    ]


def test_an_imports_report_shows_its_ledger_and_an_older_report_still_opens(staff):
    boss = staff("admin")
    items = [{"id": 1, "url": "https://old.example/api/items/1", "files": {"count": 1200}}]
    dump = SimpleUploadedFile("items.json", json.dumps(items).encode())
    address = boss.submit("repository/uploadedimport/add/", file=dump).base_url
    jobs.run_pending()

    page = boss.page(address)

    rows = page.xpath("//table[@class='ledger']/tbody/tr")
    assert [" ".join(row.text_content().split()) for row in rows] == [
        "Items 1 1 None",
        "Files 1,200 0 1,200 named by an item, but in no dump",
    ]
    assert "mount add https://old.example/ omeka" in page.xpath("string(//main//ol)")
    UploadedImport.objects.update(report={"created": 1, "warnings": [], "errors": []})
    assert "The dry run is finished" in boss.page(address).text_content()


def test_an_unreadable_upload_says_why(staff):
    boss = staff("admin")
    report = boss.submit(
        "repository/uploadedimport/add/", file=SimpleUploadedFile("a.bin", b"\x00\x01\x02")
    )
    jobs.run_pending()
    text = boss.page(report.base_url).text_content()
    assert "nothing was changed" in text
    assert "a.bin" in text.partition("Errors")[2]
