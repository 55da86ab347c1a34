"""An item that guests may view but not discover opens by its address, and is in no list."""

import re

import pytest

from repository.access.entries import Entry, only_for
from repository.models import Item, Status
from repository.services.containers import communities
from repository.services.content import harvesting, items
from repository.services.content.editing import editing
from repository.transfer import loader
from repository.transfer.records import Identity, ItemRecord
from repository.transfer.sources import Options

UNLISTED = only_for("DISCOVER_ITEM", [])
LISTS = """
    / /search/?q=secret /collection/{collection.uuid}/
    /oai?verb=ListRecords&metadataPrefix=oai_dc /equella/api/search?q=secret
    /dspace/rest/items /dspace/rest/collections
    /dspace/rest/collections/{collection.dspace_id}/items
    /dspace/rest/communities /dspace/rest/search?query=secret /dspace/rest/stats
    /dspace/rest/harvest /dspace/rest/harvest?withdrawn=true
    /dspace/rest/resource/{collection.handle}/relations?property=ds:hasItem
    /omeka/api/items /omeka/api/items?search=secret /omeka/api/collections /omeka/api/files
    /omeka/api/tags /omeka/api/item_types /guide/omeka/api/element_texts /guide/omeka/api/elements
    /nnels/api/v1.0/repo_items /nnels/api/v1.1/fileResources /nnels/api/v1.1/basic_search/secret
""".split()  # noqa: SIM905
ADDRESSES = """
    /item/{item.uuid}/ /dspace/handle/{item.handle} /dspace/rest/items/{item.dspace_id}
    /equella/api/item/{item.uuid}/1 /omeka/api/items/{item.omeka_id}
    /omeka/api/files?item={item.omeka_id} /omeka/api/files/{file.omeka_id}
    /guide/omeka/api/element_texts?record_type=item&record_id={item.omeka_id}
    /omeka/items/show/{item.omeka_id} /nnels/api/v1.0/repo_items/{item.nnels_id}
""".split()  # noqa: SIM905


@pytest.fixture
def collection(make, operator):
    community = communities.create(operator, communities.CommunityChanges(name="Harbour"))
    collection = make.collection(community=community)
    make.item("Tides", collection=collection)
    return collection


@pytest.fixture
def ask(client, make):
    """Asks as a guest, or in NNELS, which answers no guest, as a member."""
    key = make.account("member").key

    def ask(path, **objects):
        headers = {"access-token": key} if path.startswith("/nnels") else {}
        response = client.get(path.format(**objects), headers=headers)
        assert response.status_code == 200, path
        return re.sub(r"<responseDate>.*?<", "<", response.getvalue().decode())

    return ask


def unlist(operator, item):
    with editing(operator, item.pk) as edit:
        edit.item.rules = [entry.stored() for entry in UNLISTED]


def test_it_changes_no_list_or_count_and_opens_by_its_address(ask, collection, make, operator):
    before = {path: ask(path, collection=collection) for path in LISTS}

    item = make.item("Secret report", collection=collection, tags=["secret"], public=False)
    unlist(operator, item)
    items.update(operator, item.pk, items.ItemChanges(public=True))
    file = make.file(item, "Secret.txt")

    assert [path for path in LISTS if ask(path, collection=collection) != before[path]] == []
    assert [path for path in ADDRESSES if "Secret" not in ask(path, item=item, file=file)] == []
    assert Item.objects.listed_to(operator).count() == 2


def test_harvesters_that_had_it_get_a_deleted_record(ask, make, operator):
    item = make.item("Secret report")
    harvesting.note_changes(operator.institution)

    unlist(operator, item)

    oai = ask("/oai?verb=ListRecords&metadataPrefix=oai_dc")
    dspace = ask("/dspace/rest/harvest.json?withdrawn=true")
    assert ('status="deleted"' in oai, '"isWithdrawn":true' in dspace) == (True, True)
    assert "Secret" not in oai + dspace


@pytest.mark.parametrize(
    ("given", "is_deleted_record"),
    [
        ({"status": Status.SUSPENDED}, True),
        ({"status": Status.DELETED, "columns": {"status_before_deletion": Status.LIVE}}, True),
        ({"status": Status.DELETED}, False),
        ({"status": Status.SUSPENDED, "readers": []}, False),
    ],
)
def test_any_source_can_say_that_a_public_item_was_withdrawn(
    given, is_deleted_record, ask, operator
):
    record = ItemRecord(identity=Identity(key="one"), **given)

    loader.load(operator, [record], Options(institution=operator.institution))

    oai = ask("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc")
    assert ('status="deleted"' in oai) == is_deleted_record


@pytest.mark.parametrize(
    ("more", "from_archive", "is_listed"),
    [([], False, True), (UNLISTED, False, False), ([], True, False)],
)
def test_a_grant_to_view_lists_an_item_unless_it_is_undiscoverable(
    more, from_archive, is_listed, make, operator, guest
):
    item = make.item("Draft", public=False)
    with editing(operator, item.pk) as edit:
        edit.item.rules = [entry.stored() for entry in (Entry("VIEW_ITEM", "*"), *more)]
        edit.item.from_archive = from_archive

    assert Item.objects.listed_to(guest).exists() == guest.policy.lists(edit.item) == is_listed
