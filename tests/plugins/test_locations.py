"""Locations in the API, on the map, as KML and in the admin."""

import pytest
from lxml import etree

from dragoman_plugins.locations.models import Location, TileServer
from tests.dialects.omeka.client import API, DENIED, NOT_FOUND, faults, refusal
from tests.plugins.exhibits import pictured
from tests.repository.admin.conftest import parsed

QUAY = {"latitude": 50.12, "longitude": -5.52, "zoom_level": 12}
TILES = "https://{s}.tiles.example.org/{z}/{x}/{y}.png"


@pytest.fixture(autouse=True)
def place(institution, switch_on):
    switch_on("Geolocation")
    return lambda item, **fields: Location.objects.create(
        institution=institution, item=item, **QUAY | fields
    )


def placemarks(client, query=""):
    response = client.get(f"/omeka/geolocation/map.kml?{query}", headers={"Accept-Language": "fr"})
    assert response["Content-Type"].startswith("text/xml")
    return etree.fromstring(response.content).findall(".//{*}Placemark")


def test_a_location_is_made_changed_and_deleted(boss):
    item = boss.item("Quay")
    made = boss.create("geolocations", item=item, address="1 Quay", **QUAY)
    assert made == {
        "id": 1,
        "url": f"{API}/geolocations/1",
        **QUAY,
        "map_type": "",
        "address": "1 Quay",
        "item": {"id": 1, "url": item["url"], "resource": "items"},
        "extended_resources": [],
    }
    assert boss.reread(item)["extended_resources"]["geolocations"]["url"] == made["url"]
    assert boss.update(made, **made) == made
    assert boss.update(made, latitude=0, zoom_level=None) == made | {"latitude": 0, "address": ""}
    assert boss.delete("geolocations/1").status_code == 204
    assert boss.reread(item)["extended_resources"] == []
    assert boss.create("geolocations", item=item, **QUAY)["id"] == 2


def test_refusals_are_in_omekas_words(boss, make, place):
    assert faults(boss.call("POST", "geolocations", {"item": 7, "latitude": None})) == {
        "latitude": "Location requires a latitude.",
        "longitude": "Location requires a longitude.",
        "zoom_level": "Location requires a zoom level.",
        "item_id": "Location requires a valid item ID.",
    }
    place(make.item())
    assert faults(boss.call("POST", "geolocations", {"item": {"id": "1"}, **QUAY})) == {
        "latitude": "A location already exists for the provided item."
    }


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("latitude", each) for each in (91, "nan", "north", [], "1" + "0" * 400)),
        ("longitude", "-inf"),
        *(("zoom_level", each) for each in (-1, 1.5, 2**40)),
        ("map_type", "x" * 256),
        ("address", {"street": "Quay"}),
    ],
)
def test_a_bad_value_changes_nothing(boss, make, place, name, value):
    place(make.item())
    assert list(faults(boss.call("PUT", "geolocations/1", {name: value}))) == [name]
    assert Location.objects.values(*QUAY).get() == QUAY


def test_only_an_items_editors_place_it(make, place, visitor, signed_in):
    owner = signed_in("contributor", "owner")
    body = {"item": owner.item("Quay"), **QUAY}
    place(make.item())
    for outsider in (visitor, signed_in("contributor")):
        assert refusal(outsider.call("POST", "geolocations", body)) == DENIED
        assert refusal(outsider.call("PUT", "geolocations/1", {})) == DENIED
        assert refusal(outsider.delete("geolocations/1")) == DENIED
    assert owner.create("geolocations", **body)["id"] == 2


def test_a_private_items_location_shows_nowhere(make, place, client, visitor, signed_in):
    place(make.item("Wreck", public=False), address="Gull Reef")
    assert (visitor.ids("geolocations"), refusal(visitor.get("geolocations/1"))) == ([], NOT_FOUND)
    assert signed_in("researcher").ids("geolocations") == [1]
    for path in ("items/map", "geolocation/map.kml", "search/?q=reef"):
        assert "Gull" not in client.get(f"/omeka/{path}").text
    assert "Map" not in parsed(client.get("/")).xpath("//nav//a/text()")


def test_kml_is_well_formed_whatever_the_text_and_the_language(make, place, client):
    place(pictured(make, "Salt & <b>tar</b>\x03"), address="<Quay>")
    [mark] = placemarks(client)
    assert mark.findtext("{*}name") == "Salt & <b>tar</b>"
    assert mark.findtext("{*}namewithlink").endswith(">Salt &amp; &lt;b&gt;tar&lt;/b&gt;</a>")
    assert '<img alt="" src="http://testserver/omeka/picture/' in mark.findtext("{*}description")
    assert mark.findtext("{*}Point/{*}coordinates") == "-5.52,50.12"
    assert mark.findtext("{*}address") == "<Quay>"


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("tags=&collection=&page=x", ["Quay", "Mill"]),
        ("tags=SEA,stone", ["Quay"]),
        ("collection=1", ["Mill"]),
        ("range=2-9", ["Mill"]),
        ("featured=1", []),
        ("page=2", []),
    ],
)
def test_kml_takes_filters(make, place, client, query, names):
    place(make.item("Quay", tags=["sea", "stone"]))
    place(make.item("Mill", tags=["stone"], collection=make.collection()))
    assert [mark.findtext("{*}name") for mark in placemarks(client, query)] == names


@pytest.mark.parametrize("path", ["items/map", "geolocation/map/browse", "items/show/1"])
def test_a_map_may_call_only_the_tile_server_that_staff_chose(
    make, place, client, institution, path
):
    place(make.item("Quay"), address="North Quay")
    response = client.get(f"/omeka/{path}", headers={"Accept-Language": "fr"})
    assert parsed(response).xpath("//@data-latitude") == ["50.12"]
    assert "http" not in response["Content-Security-Policy"]

    TileServer.objects.create(institution=institution, url=TILES)
    response = client.get(f"/omeka/{path}")
    assert parsed(response).xpath("//@data-tiles") == [TILES]
    assert "img-src 'self' https://*.tiles.example.org data:" in response["Content-Security-Policy"]


def test_search_finds_addresses_and_mapped_items(make, place, client):
    place(make.item("Ketch"), address="Ålesund")
    make.item("Yawl")
    assert "Ålesund: Ketch" in client.get("/search/?q=alesund").text
    for value, shown in (("1", [True, False]), ("0", [False, True])):
        listed = client.get(f"/omeka/items/browse?geolocation-mapped={value}", follow=True).text
        assert ["Ketch" in listed, "Yawl" in listed] == shown


def test_a_contributor_places_their_own_items_in_the_admin(staff, make):
    curator = staff("contributor")
    own, other = make.item("Own", by=curator.account.actor), make.item("Other")

    def add(item):
        page = curator.submit("bundled_locations/location/add/", item=item.pk, **QUAY)
        return page.xpath("//ul[contains(@class, 'errorlist')]/li/text()")

    assert add(other) == ["Choose an item that you may edit."]
    assert add(own) == []
    assert add(own) == ["That item has a location already."]


def test_a_super_chooses_one_tile_server(staff, client):
    add = "/admin/bundled_locations/tileserver/add/"
    staff("admin")
    assert client.get(add).status_code == 403
    boss = staff("super")
    for url in ("https://a.example/", "//a/{z}/{x}/{y}", "https://a;b/{z}/{x}/{y}", TILES + "{k}"):
        assert "Give a web address" in boss.submit(add, url=url).text_content()
    boss.submit(add, url=TILES)
    assert (TileServer.objects.get().url, client.get(add).status_code) == (TILES, 403)
