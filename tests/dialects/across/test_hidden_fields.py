"""What the access matrix does not ask of hidden fields: filters, sorting, and writing back."""

import pytest

from repository.metadata.texts import setting
from repository.records import texts
from repository.services.metadata import hidden_fields
from repository.transfer import spreadsheet
from tests.dialects.across.client import Dialects

HIDDEN = {
    "description": "zqsummary",
    "contributor.author": "zqauthor",
    "language": "zqlanguage",
    "identifier": "9780306406157",
}
DESCRIPTION = {"id": 41}


@pytest.fixture
def item(make, operator):
    values = [make.text(field, value) for field, value in HIDDEN.items()]
    made = make.item("Tides", *values, collection=make.collection())
    for text in values:
        hidden_fields.set_hidden(operator, text.element_id, [text.qualifier])
    return made


@pytest.fixture
def api(make):
    return Dialects(make.account("super"))


def stored(item):
    return texts.of_items([item.pk], with_hidden=True)[item.pk]


@pytest.mark.parametrize(
    ("name", "value"),
    list(zip(("abstract", "creators", "languages", "isbn"), HIDDEN.values(), strict=True)),
)
def test_no_filter_of_nnels_matches_it(item, api, operator, name, value):
    url = f"/nnels/api/v1.0/repo_items?filter[{name}]={value}"
    assert "Tides" not in api.client.get(url).text

    for text in stored(item):
        hidden_fields.set_hidden(operator, text.element_id, [])
    assert "Tides" in api.client.get(url).text


def test_omeka_neither_sorts_by_it_nor_finds_it(item, api, make):
    later = make.item("Buoys", make.text("description", "A first"))
    ordered = api.omeka("GET", "items?sort_field=Dublin Core,Description")
    assert [each["id"] for each in ordered] == [item.omeka_id, later.omeka_id]
    assert api.omeka("GET", "items?search=zqsummary") == []


def test_an_editor_sees_it_on_the_page_but_not_in_its_meta_tags(item, client, make):
    client.force_login(make.account("admin").user)
    head, _, body = client.get(f"/item/{item.uuid}/").text.partition("</head>")
    assert [value for value in HIDDEN.values() if value in head or value not in body] == []


def test_the_spreadsheet_has_it_for_editors_only(item, make, operator):
    for actor, expected in ((make.account("researcher").actor, False), (operator, True)):
        sheet = "".join(spreadsheet.export(actor, type(item).objects.all()))
        assert [value in sheet for value in HIDDEN.values()] == [expected] * len(HIDDEN)


def test_writing_back_through_omeka_or_equella_loses_nothing(item, api):
    before, path = stored(item), f"items/{item.omeka_id}"
    api.omeka("PUT", path, api.omeka("GET", path))
    assert stored(item) == before

    path = f"api/item/{item.uuid}/1"
    body = api.equella.read(f"{path}?info=all")
    api.equella.save(path, body | {"metadata": body["metadata"].replace("Tides", "Waves")})
    assert stored(item) == [before[0].reworded("Waves"), *before[1:]]


def test_a_hidden_value_that_omeka_sends_again_is_kept_once(item, api):
    sent = {"element_texts": [{"element": DESCRIPTION, "text": "zqnew"}]}
    for _ in range(2):
        assert api.omeka("PUT", f"items/{item.omeka_id}", sent)["element_texts"] == []
    assert sorted(text.text for text in stored(item)) == sorted([*HIDDEN.values(), "zqnew"])


def test_a_copy_from_before_the_hiding_does_not_show_the_value_again(api, make, operator):
    notes = make.text("description.notes", "Fragile")
    item = make.item("Tides", notes)
    path, before = f"items/{item.omeka_id}", stored(item)
    copy = api.omeka("GET", path)

    hidden_fields.set_hidden(operator, notes.element_id, ["notes"])
    api.omeka("PUT", path, copy)

    assert stored(item) == before


def test_collections_and_files_hide_only_provenance(item, api, make):
    values = [make.text("description", "Old"), make.text("description.provenance", "zqnote")]
    collection = make.collection("", texts=setting(values))
    file = make.file(item, texts=values)
    sent = {"element_texts": [{"element": DESCRIPTION, "text": "New"}]}

    for path in (f"collections/{collection.omeka_id}", f"files/{file.omeka_id}"):
        assert [each["text"] for each in api.omeka("PUT", path, sent)["element_texts"]] == ["New"]
    assert [text.text for text in texts.of_files([file.pk])[file.pk]] == ["New", "zqnote"]
