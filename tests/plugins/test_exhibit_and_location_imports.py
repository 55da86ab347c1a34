"""Exhibits and locations come from Omeka's API and from its database."""

import pytest

from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from dragoman_plugins.locations.models import Location, TileServer
from repository.access.actors import Actor
from repository.models import Institution
from repository.transfer import ledger, loader
from repository.transfer.bags import restoring
from repository.transfer.bags.exporting import export
from repository.transfer.sources import Options
from tests.imports import tally
from tests.repository.transfer.conftest import start_afresh  # noqa: F401
from tests.repository.transfer.moving import test_omeka_api as api
from tests.repository.transfer.moving import test_omeka_database as database
from tests.stub_server import StubServer

QUAY = {"latitude": 50.12, "longitude": -5.52, "zoom_level": 12}
TABLES = {
    "plugins": ("name text, active int", [(1, "ExhibitBuilder", 1), (2, "Geolocation", 0)]),
    "exhibits": (
        "title text, slug text, public int, owner_id int, use_summary_page int, "
        "cover_image_file_id int, theme text, added datetime",
        [
            (9, "Sail", "sail", 1, 2, 0, 7, "berlin", database.THEN[0]),
            (10, "Steam", "steam", 1, 2, 0, 404, "", database.THEN[0]),
        ],
    ),
    "exhibit_pages": (
        "exhibit_id int, parent_id int, title text, short_title text, slug text, `order` int",
        [
            (3, 9, 5, "Ketches", None, "ketches", 1),
            (5, 9, None, "Rigs of the coast", "Rigs", "rigs", 1),
            (6, 404, None, "Stray", None, "stray", 1),
        ],
    ),
    "exhibit_page_blocks": (
        "page_id int, layout text, options text, text text, `order` int",
        [
            (11, 3, "file", '{"file-size": "thumbnail"}', None, 1),
            (12, 3, "text", '{"cut', "", 2),
            (13, 6, "text", None, "Stray", 1),
        ],
    ),
    "exhibit_block_attachments": (
        "block_id int, item_id int, file_id int, caption text, `order` int",
        [(21, 11, 7, 7, "A ketch", 1), (22, 11, 404, None, None, 2), (23, 11, 9, 404, "", 3)],
    ),
    "locations": (
        "item_id int, latitude double, longitude double, zoom_level int, address text",
        [
            (4, 7, 62.5, 366.25, 9, "Ålesund"),
            (5, 7, 1, 1, 9, "A second one"),
            (6, 404, 1, 1, 9, ""),
            (8, 9, 120, 1, 9, ""),
        ],
    ),
}


@pytest.mark.mysql_source
def test_the_tables_arrive_with_their_ids_and_are_accounted_for(mysql, bring, boss):
    cursor, url = mysql
    database.Omeka(cursor, url).install("")
    for table, (columns, rows) in TABLES.items():
        cursor.execute(f"CREATE TABLE {table} (id int PRIMARY KEY, {columns})")
        cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(rows[0]))})", rows)
    cursor.execute("INSERT INTO records_tags VALUES (30, 'Exhibit', 9, 6)")

    report = bring(url)

    assert {table: tally(report, table) for table in list(TABLES)[1:]} == {
        "exhibits": (2, {}),
        "exhibit_pages": (2, {"its exhibit is not here": 1}),
        "exhibit_page_blocks": (2, {"its page is not here": 1}),
        "exhibit_block_attachments": (2, {"its item is not here": 1}),
        "locations": (1, {"its item is not here": 1, ledger.REFUSED: 2}),
    }
    assert Institution.objects.get().plugins == {"ExhibitBuilder": True}
    assert any("own theme is left behind" in each for each in report.warnings)
    assert sum("The file of its cover is not here" in each for each in report.warnings) == 1
    assert any("The file of attachment 23 is not here" in each for each in report.warnings)
    assert tally(report, "exhibit themes") == (0, {"exhibits have the site's look here": 1})
    exhibit = Exhibit.objects.get(omeka_id=9)
    assert (exhibit.cover.omeka_id, exhibit.owner.username) == (7, "desk")
    assert (exhibit.use_summary_page, exhibit.added.year) == (False, 2019)
    assert [tag["id"] for tag in boss.read("exhibits/9")["tags"]] == boss.ids("tags")[1:] == [6]
    page = boss.read("exhibit_pages/3")
    files, text = page["page_blocks"]
    assert (page["parent"]["id"], files["id"], files["text"], text["text"]) == (5, 11, None, "")
    assert (files["options"], text["options"]) == ({"file-size": "thumbnail"}, None)
    assert [(each["id"], "file" in each) for each in files["attachments"]] == [
        (21, True),
        (23, False),
    ]
    assert Location.objects.values_list("omeka_id", "longitude").get() == (4, 6.25)


@pytest.fixture
def site():
    with StubServer(api.Omeka()) as server:
        first = server.answer.resources["items"][0]
        attachments = [{"id": 8, "item": first}, {"id": 9, "item": {"id": 404}}]
        server.block = {"id": 6, "layout": "file", "text": "Old", "attachments": attachments}
        server.exhibit = api.thing("exhibits", 2, slug="sail", public=True, tags=[{"name": "rig"}])
        page = api.thing("exhibit_pages", 4, slug="rigs", exhibit={"id": 2})
        server.answer.resources |= {
            "exhibits": [server.exhibit],
            "exhibit_pages": [page | {"page_blocks": [server.block]}],
            "geolocations": [api.thing("geolocations", 3, item=first, **QUAY)],
        }
        yield server


def test_the_resources_arrive_and_switch_the_plugins_on(site, bring, boss):
    report = bring(site.url, key=api.KEY)
    for resource in ("exhibits", "exhibit_pages", "geolocations"):
        assert tally(report, resource) == (1, {})
    assert any("attachment 9 is left behind" in each for each in report.warnings)
    assert tally(report, "exhibit_page_blocks") == (1, {})
    assert tally(report, "exhibit_block_attachments") == (1, {"its item is not here": 1})
    [block] = boss.read("exhibit_pages/4")["page_blocks"]
    assert (block["id"], [each["id"] for each in block["attachments"]]) == (6, [8])
    assert boss.read("exhibits/2")["tags"][0]["name"] == "rig"
    assert boss.read("geolocations/3").items() >= QUAY.items()


def test_a_block_that_staff_deleted_is_counted_with_its_attachments(site, bring):
    bring(site.url, key=api.KEY)
    Block.objects.all().delete()
    report = bring(site.url, key=api.KEY)
    assert tally(report, "exhibit_page_blocks") == (0, {"deleted here": 1})
    assert tally(report, "exhibit_block_attachments") == (0, {"its block is not here": 2})


def test_a_refused_page_counts_none_of_its_blocks_as_imported(site, bring):
    site.answer.resources["exhibit_pages"][0]["page_blocks"].append({"id": 7, "layout": ""})
    report = bring(site.url, key=api.KEY)
    assert tally(report, "exhibit_pages") == (0, {ledger.REFUSED: 1})
    assert "exhibit_page_blocks" not in report.ledger


def test_the_role_admin_imports_the_rows(site, institution, make):
    curator = make.account("admin", "curator").user
    options = Options(institution=institution, key=api.KEY)
    report = loader.import_from(Actor(institution, curator), site.url, options)
    for resource in ("exhibits", "exhibit_pages", "geolocations"):
        assert tally(report, resource) == (1, {})
    assert Institution.objects.get().plugins == {"ExhibitBuilder": True, "Geolocation": True}
    assert tally(report, "accounts")[0] == 0


def test_a_second_run_brings_changes_and_keeps_those_of_staff(site, bring):
    bring(site.url, key=api.KEY)
    Exhibit.objects.update(credits="Class 4B")
    Exhibit.objects.get().tags.clear()
    Attachment.objects.all().delete()
    site.exhibit["public"], site.block["text"] = False, "New"

    bring(site.url, key=api.KEY)

    assert Exhibit.objects.values_list("credits", "public", "tags").get() == (
        "Class 4B",
        False,
        None,
    )
    assert (Block.objects.get().text, Attachment.objects.count()) == ("New", 0)
    assert ExhibitPage.objects.filter(ExhibitPage.having("new")).exists()


@pytest.mark.usefixtures("own_store")
def test_the_rows_survive_an_export(site, bring, institution, tmp_path, start_afresh):  # noqa: F811
    site.block["options"] = {"file-size": "thumbnail"}
    bring(site.url, key=api.KEY)
    TileServer.objects.create(institution=institution, url="https://tiles.example/{z}/{x}/{y}")
    kept = (Exhibit, Exhibit.tags.through, ExhibitPage, Block, Attachment, Location, TileServer)
    before = [model.objects.values().get() for model in kept]

    export(tmp_path / "bag")
    start_afresh()
    restoring.restore(tmp_path / "bag")

    assert [model.objects.values().get() for model in kept] == before


@pytest.mark.parametrize(
    "damage",
    [{"layout": ""}, {"attachments": 7}, {"order": -1}, {"text": ["a"]}],
)
def test_a_damaged_block_refuses_its_page_whole(site, bring, damage):
    site.block |= damage
    assert tally(bring(site.url, key=api.KEY), "exhibit_pages") == (0, {ledger.REFUSED: 1})
    assert (ExhibitPage.objects.count(), Block.objects.count()) == (0, 0)
