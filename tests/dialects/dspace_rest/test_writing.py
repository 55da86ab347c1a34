import pytest
from lxml import etree

from repository.models import Bitstream, Collection, Community, ElementText, Item
from repository.services.containers import templates
from tests.dialects.dspace.client import names
from tests.dialects.dspace_rest.client import XML, Rest, entry, values
from tests.dialects.matrix import rows


def test_texts_that_are_not_sent_stay(tree, boss):
    boss.write("PUT", tree.collection, {"sidebarText": "Open daily", "license": "Ask first."})
    boss.write("PUT", tree.collection, {"name": "Tides", "sidebarText": "", "license": None})
    collection = boss.get(tree.collection, expand="license")
    assert [collection[key] for key in ("name", "sidebarText", "license")] == [
        *("Tides", "", "Ask first.")
    ]


def test_a_deposit_gains_dspaces_values_and_not_the_templates(tree, boss, make):
    template = templates.ensure_unchecked(make.operator, Collection.objects.get())
    ElementText.objects.filter(qualifier="other").update(item=template)
    xml = "<item><metadata><key>dc.date.available</key><value>1911</value></metadata></item>"

    item = boss.post(f"{tree.collection}/items", xml, XML)

    metadata = boss.get(f"{item['link']}/metadata")
    assert (item["name"], len(metadata)) == (None, 3)
    assert values(metadata, "dc.date.available") == ["1911"]
    assert values(metadata, "dc.identifier.uri") == [f"http://hdl.handle.net/{item['handle']}"]
    assert boss.status(f"/items/{template.dspace_id}") == 404


def test_put_replaces_only_the_fields_that_it_names(tree, boss):
    path = f"{tree.item}/metadata"
    boss.write("POST", path, [entry("dc.subject", "One"), entry("dc.subject", "Zwei", "de")])
    ElementText.objects.filter(text="One").update(authority="n1", html=True)

    sent = [entry("dc.subject", "New"), entry("dc.subject", "One", "en"), entry("dc.title", None)]
    boss.write("PUT", path, sent)

    found = [values(boss.get(path), key) for key in ("dc.subject", "dc.subject.other", "dc.title")]
    assert found == [["New", "One"], ["Marée 50%"], []]
    kept = ElementText.objects.get(text="One")
    assert (kept.authority, kept.html, kept.language) == ("n1", True, "en")
    boss.write("DELETE", path)
    assert len(boss.get(path)) == 3


@pytest.mark.parametrize("profile", [5, 6])
def test_writing_back_what_was_read_changes_nothing(tree, boss, profile):
    boss.write("POST", f"{tree.item}/metadata", [entry("dc.subject", "Bell\x07")])
    for path in (tree.top, tree.collection, tree.file):
        boss.write("PUT", path, {"name": "Bell\x07"})
    boss.write(
        "POST", f"{tree.file}/policy", {"action": "READ", "groupId": 1, "endDate": 4 * 10**12}
    )
    caller, before = Rest(boss.account, profile), rows.everything()

    for path in ("/communities/1", "/collections/1", "/items/1/metadata", "/bitstreams/1"):
        caller.write("PUT", path, caller.get(path, expand="all"))
        caller.write("PUT", path, etree.tostring(caller.xml(path, expand="all")), XML)

    assert rows.everything() == before


def test_a_file_keeps_its_ids_through_new_bytes_and_a_new_name(tree, boss):
    boss.write("PUT", f"{tree.file}/data", b"%PDF-1.4", "text/html")
    assert [boss.get(tree.file)[key] for key in ("mimeType", "sizeBytes")] == ["text/plain", 8]
    boss.write("PUT", tree.file, {"name": "notes.pdf", "sequenceId": 9})
    assert [boss.get(tree.file)[key] for key in ("format", "sequenceId")] == ["Adobe PDF", 1]
    unnamed = boss.post(f"{tree.item}/bitstreams", b"%PDF-1.4")
    assert (unnamed["name"], unnamed["format"]) == ("file", "Unknown")


@pytest.mark.parametrize(
    ("status", "method", "path", "body"),
    [
        (400, "POST", "/communities", b""),
        (400, "POST", "/communities", b"null"),
        (400, "POST", "/communities", [{"name": "Arts"}]),
        (400, "PUT", "/collections/1", {"name": ["Arts"]}),
        (400, "POST", "/collections/1/items", {"metadata": [entry("dc.nothing", "x")]}),
        (400, "POST", "/collections/1/items", {"metadata": [None]}),
        (400, "POST", "/items/1/metadata", [entry("dc.title", "x"), entry("title", "x")]),
        (400, "PUT", "/items/1/metadata", entry("dc.title", "x")),
        (400, "POST", "/items/1/bitstreams?groupId=0&month=13", b"x"),
        (400, "POST", "/items/1/bitstreams?year=2099", b"x"),
        (404, "POST", "/items/1/bitstreams?groupId=99", b"x"),
        (400, "POST", "/bitstreams/1/policy", {"action": "WRITE", "groupId": 0}),
        (400, "POST", "/bitstreams/1/policy", {"action": "READ", "groupId": -1}),
        (400, "POST", "/bitstreams/1/policy", {"action": "READ", "groupId": 0, "endDate": 10**20}),
        (
            404,
            "PUT",
            "/bitstreams/1",
            {"name": "x", "policies": [{"action": "READ", "groupId": 9}]},
        ),
        (404, "DELETE", "/bitstreams/1/policy/1", b""),
        (404, "DELETE", "/items/2/bitstreams/1", b""),
        (404, "DELETE", "/communities/1/collections/1", b""),
        (404, "DELETE", "/communities/2/communities/1", b""),
        (400, "POST", "/items/1/metadata", [entry("", "x")]),
        (404, "POST", "/items/find-by-metadata-field", entry("", "x")),
        (405, "PUT", "/items/1", {}),
        (405, "DELETE", "/registries/schema/dc", b""),
        (400, "POST", "/registries/schema", {"prefix": "DC"}),
        (400, "POST", "/registries/schema/dc/metadata-fields", {"element": "a.b"}),
    ],
)
def test_a_refused_write_changes_nothing(tree, boss, make, status, method, path, body):
    make.item("Other")
    before = rows.everything()
    assert boss.status(path, method, body) == status
    assert rows.everything() == before


def test_a_missing_right_is_401_for_everyone(tree, anyone, make):
    for caller in (anyone, Rest(make.account())):
        assert caller.status(f"{tree.item}/metadata", "PUT", []) == 401
        assert caller.status(tree.file, "PUT", {}) == caller.status(tree.top, "PUT", {}) == 401
        assert caller.status("/registries/schema", "POST", {"prefix": "local"}) == 401


def test_deleting(tree, boss):
    boss.write("DELETE", "/items/1/bitstreams/1")
    assert not Bitstream.objects.exists()
    boss.write("DELETE", "/communities/1/communities/2")
    assert (Community.objects.count(), Item.objects.get().status) == (1, "deleted")
    assert boss.status(tree.item) == boss.status("/handle/123456789/4") == 404


def test_a_registered_field_can_be_used(tree, boss):
    boss.post("/registries/schema", {"prefix": "localTerms", "namespace": "urn:local"})
    path = "/registries/schema/localTerms"
    sent = {"element": "shelfMark", "qualifier": "old", "description": "Before 1911"}
    field = boss.post(f"{path}/metadata-fields", sent)

    assert boss.status(f"{path}/metadata-fields", "POST", sent) == 400
    assert names(boss.get(path)["fields"]) == ["localTerms.shelfMark", "localTerms.shelfMark.old"]
    again = boss.get(f"/registries/metadata-fields/{field['fieldId']}")
    assert (again["description"], again["parentSchema"]["namespace"]) == (
        "Before 1911",
        "urn:local",
    )
    boss.write("POST", f"{tree.item}/metadata", [entry(field["name"], "A 7")])
    assert values(boss.get(f"{tree.item}/metadata"), "localTerms.shelfMark.old") == ["A 7"]
