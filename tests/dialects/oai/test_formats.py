from datetime import UTC, datetime

import pytest

from dialects.equella.models.selections import DynamicCollection
from dialects.oai import formats
from repository.access.entries import Entry, only_for
from repository.models import Item
from repository.services.containers import collections
from repository.services.content import files, harvesting, items
from repository.services.site import mounts

HOST = "http://testserver"
SEMANTICS = "info:eu-repo/semantics/"
OFFERED = [(each, prefix) for each in ("dspace4", "omeka") for prefix in formats.offered(each, "")]


def records(prefix):
    return f"verb=ListRecords&metadataPrefix={prefix}"


def named(path):
    """Return an XPath for the texts at these local names."""
    return "/" + "".join(f"/*[local-name()='{name}']" for name in path.split("/")) + "/text()"


def close(operator, file, until=None):
    rules = only_for("VIEW_ATTACHMENTS", [], until)
    files.update(operator, file.pk, files.FileChanges(rules=rules))


@pytest.fixture
def thesis(make, operator):
    fields = {
        "contributor.author": "Example, Ada",
        "date.accessioned": "2018-02-01T10:00:00Z",
        "date.issued": "2012-06-05T00:00:00Z",
        "description.provenance": "Deposited by a clerk",
        "type": "Doctoral Thesis",
        "rights": "Open Access",
    }
    item = make.item("Tides", *(make.text(*field) for field in fields.items()))
    item.open_file = make.file(item, "high water.txt")
    close(operator, make.file(item, "sealed.txt", b"Secret"))
    return item


@pytest.mark.parametrize(("profile", "prefix"), OFFERED)
def test_no_format_names_a_hidden_field_or_a_closed_file(client, thesis, operator, profile, prefix):
    mounts.add(operator, "/old/", "oai", profile, {})
    text = client.get(f"/old/request?{records(prefix)}").text
    assert "Example, Ada" in text
    sealed = thesis.files.get(name="sealed.txt")
    assert [
        each for each in ("clerk", "sealed", sealed.md5, sealed.stored_name) if each in text
    ] == []


@pytest.mark.parametrize(
    ("prefix", "path", "expected"),
    [
        ("oai_dc", "date", ["2012-06-05T00:00:00Z", "2018-02-01T10:00:00Z"]),
        ("qdc", "dateAccepted", ["2018-02-01T10:00:00Z"]),
        ("etdms", "thesis/date", ["2012-06-05"]),
        ("mets", "originalName", ["high water.txt"]),
        ("ore", "author/name", ["Example, Ada"]),
    ],
)
def test_dspaces_formats(ask, thesis, prefix, path, expected):
    assert ask(records(prefix), named(path)) == expected


def test_etdms_has_its_schemas_order_and_one_date(ask, make):
    fields = ("source", "rights", "date.issued", "language", "date.issued")
    make.item("Tides", *(make.text(field, str(2000 + n)) for n, field in enumerate(fields)))
    names = [each.tag.partition("}")[2] for each in ask(records("etdms"), "//o:metadata/*/*")]
    assert names == ["title", "date", "identifier", "language", "rights", "source"]


def test_ore_cites_the_canonical_page(ask, make, operator):
    item = make.item()
    Item.objects.filter(pk=item.pk).update(from_archive=True)
    mounts.add(operator, "http://old.example.org/", "equella")
    page = f"http://old.example.org/items/{item.uuid}/1/"
    assert ask(records("ore"), "//*[@rel='alternate']/@href") == [page]
    assert ask(records("ore"), named("entry/id")) == [f"{page}ore.xml"]


@pytest.mark.parametrize(
    ("profile", "path"),
    [
        ("dspace", "dspace/bitstream/{item.handle}/1/high%20water.txt"),
        ("omeka", "omeka/files/original/{item.open_file.stored_name}"),
        ("equella", "equella/file/{item.uuid}/1/high%20water.txt"),
        ("shipped", "old/download/{item.open_file.dspace_id}/high%20water.txt"),
    ],
)
def test_a_record_leads_to_the_file_at_its_old_address(
    ask, client, thesis, operator, profile, path
):
    mounts.add(operator, "/old/", "oai", profile, {})
    [url] = ask(records("mets"), "//@*[local-name()='href']", at="/old/request")
    assert url == f"{HOST}/{path.format(item=thesis)}"
    assert client.get(url, follow=True).getvalue() == b"High water at noon."


def test_an_embargo_takes_an_item_from_driver_but_not_a_funded_one_from_openaire(
    ask, make, thesis, operator
):
    make.item("No author")
    assert ask(records("oai_dc"), "//dc:type/text() | //dc:rights/text()", at="/oai/driver") == [
        f"{SEMANTICS}doctoralThesis",
        f"{SEMANTICS}openAccess",
    ]
    fields = {"creator": "Bo", "type": "book", "relation": "info:eu-repo/grantAgreement/EC/FP7/1"}
    funded = make.item("Reefs", *(make.text(*field) for field in fields.items()))
    for file in (thesis.open_file, make.file(funded)):
        close(operator, file, datetime(2091, 3, 1, tzinfo=UTC))

    assert ask(records("oai_dc"), "o:error/@code", at="/oai/driver") == ["noRecordsMatch"]
    query = f"{records('oai_dc')}&set=ec_fundedresources"
    assert ask(query, "//dc:date/text() | //dc:rights/text()", at="/oai/openaire") == [
        "info:eu-repo/date/embargoEnd/2091-03-01",
        f"{SEMANTICS}embargoedAccess",
    ]


def test_a_private_collection_is_a_set_that_nothing_names(ask, make, operator):
    office = make.collection("Office", private=True)
    make.collection("Maps")
    item = make.item(collection=office)
    items.set_rules(operator, item.pk, [Entry("VIEW_ITEM", "*")])
    assert ask("verb=ListSets", "//o:setName/text()") == ["Maps"]
    query = f"{records('oai_dc')}&set=col_{office.uuid}"
    assert ask(query, "//dc:title/text() | //o:setSpec/text()") == ["Tides"]


def test_equellas_sets_are_its_dynamic_collections(ask, make, operator):
    mounts.add(operator, "/old/", "oai", "equella", {})
    tides, _ = make.item("Tides", make.text("subject", "High water")), make.item("Reefs")
    DynamicCollection.objects.create(
        institution=operator.institution,
        uuid="sea",
        names={"en": "Sea"},
        freetext="tides",
        usages=["oaiUsage"],
        virtualisation_id=DynamicCollection.Virtualiser.MANUAL,
        virtualisation_path="/dc/subject",
        virtualisation_values=["High water", "Low water"],
    )
    assert ask("verb=ListSets", "//o:setSpec/text()", "/old/")[0] == "sea:High~20water"
    for narrowing in ("", "&set=sea:High~20water", "&set=sea:High%2Bwater"):
        found = ask(records("oai_dc") + narrowing, "//o:identifier/text()", "/old/")
        assert found == [f"oai:testserver:{tides.uuid}/1"]
    assert ask(f"{records('oai_dc')}&set=sea:Low~20water", "//o:record", "/old/") == []


@pytest.mark.parametrize("spec", ["sea", "sea:Tides"])
def test_an_item_that_leaves_a_dynamic_collection_is_sent_as_deleted(ask, make, operator, spec):
    mounts.add(operator, "/old/", "oai", "equella", {})
    item = make.item("Tides")
    virtual = {
        "virtualisation_id": DynamicCollection.Virtualiser.CONTRIBUTED,
        "virtualisation_path": "/dc/title",
    }
    DynamicCollection.objects.create(
        institution=operator.institution,
        uuid="sea",
        names={"en": "Sea"},
        freetext="tides",
        usages=["oaiUsage"],
        **(virtual if ":" in spec else {}),
    )
    everything = f"{records('oai_dc')}&set={spec}"
    news = f"{everything}&from=2020-01-01"
    assert ask(news, "//dc:title/text()", "/old/") == ["Tides"]

    items.update(operator, item.pk, items.ItemChanges(texts=lambda _: [make.text("title", "Reef")]))

    assert ask(news, "//o:header/@status | //o:metadata", "/old/") == ["deleted"]
    assert ask(everything, "//o:record", "/old/") == []


def test_an_identifier_that_an_item_has_lost_is_a_deleted_record(ask, make, operator):
    mounts.add(operator, "/old/", "oai", "equella-legacy", {})
    maps, charts = make.collection("Maps"), make.collection("Charts")
    item = make.item(collection=maps)
    former, present = (f"tle:{item.uuid}:{each.uuid}:1" for each in (maps, charts))

    items.update(operator, item.pk, items.ItemChanges(collection_id=charts.pk))

    deleted, query = "//o:header[@status]/o:identifier/text()", "verb=GetRecord&metadataPrefix=mods"
    assert ask(records("oai_dc"), deleted, "/old/") == [former]
    assert ask(f"{query}&identifier={former}", deleted, "/old/") == [former]
    assert ask(f"{query}&identifier={present}", deleted, "/old/") == []
    assert ask(records("oai_dc"), deleted) == []


def test_a_collections_description_moves_datestamps_only_where_records_hold_it(make, operator):
    maps = make.collection("Maps")
    item, _ = make.item(collection=maps), make.item("Reefs")

    def redated(description):
        harvesting.note_changes(operator.institution)
        changes = collections.CollectionChanges(short_description=description)
        collections.update(operator, maps.pk, changes)
        harvesting.note_changes(operator.institution)
        return list(Item.objects.filter(imported__isnull=False).values_list("pk", "modified"))

    assert redated("Flat") == []
    mounts.add(operator, "/old/", "oai", "omeka", {})
    assert redated("Folded") == [(item.pk, Item.objects.get(pk=item.pk).modified)]


def test_equellas_older_endpoint_understands_both_identifiers(ask, make, operator):
    mounts.add(operator, "/old/", "oai", "equella-legacy", {})
    maps = make.collection()
    item = make.item(collection=maps)
    own = f"tle:{item.uuid}:{maps.uuid}:1"
    for identifier in (own, f"{item.uuid}/1"):
        query = f"verb=GetRecord&metadataPrefix=oai_dc&identifier={identifier}"
        assert ask(query, "//o:identifier/text() | //o:setSpec/text()", "/old/") == [own, maps.uuid]
