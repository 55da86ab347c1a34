import pytest

from repository import search
from repository.access import who
from repository.access.entries import Entry
from repository.errors import Forbidden, Invalid, NotFound
from repository.metadata.texts import appending, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Element, Item
from repository.records import texts
from repository.services import rules
from repository.services.content import contributions, items
from repository.services.content.contributions import Contribution, Placing
from repository.services.content.items import ItemChanges
from repository.services.entities import EntityChanges
from repository.services.metadata import hidden_fields, vocabulary
from repository.services.metadata.schemas import schemas

CORE = "<xml><dc><title>Tides</title>{}</dc><own/></xml>"
OWN = "<xml><item><name>Tides</name>{}</item></xml>"


@pytest.fixture
def dc(institution):
    return vocabulary_of(institution.pk).dc


@pytest.fixture
def packs(make, operator):
    paths = {"name_path": "/item/name", "description_path": "/item/about"}
    schema = schemas.create(operator, EntityChanges(names={"en": "Pack"}, values=paths))
    return make.collection(schema_id=schema.pk)


def written_as(actor, document, collection=None):
    changes = ItemChanges(document=document, collection_id=collection and collection.pk)
    return items.create(actor, changes)


def document(item):
    return Item.objects.get(pk=item.pk).document


def shown(item, **options):
    return [text.text for text in texts.of_items([item.pk], **options)[item.pk]]


def finds(actor, word):
    return Item.objects.filter(search.matching(search.parse_plain(word), actor)).exists()


def test_items_follow_both_ways(make, operator, guest, dc):
    notes = make.text("description.Notes", "Fragile")
    item = make.item("Tides", notes, make.text("description", "Charts"))

    hidden_fields.set_hidden(operator, dc["description"], [" NOTES"])
    assert shown(item) == ["Tides", "Charts"]
    assert (finds(guest, "fragile"), finds(operator, "fragile")) == (False, True)
    assert not Item.objects.filter(search.containing("fragile"))
    assert Item.objects.get().modified > item.modified
    assert search.check() == []

    hidden_fields.set_hidden(operator, dc["description"], [])
    assert shown(item) == ["Tides", "Fragile", "Charts"]
    assert finds(guest, "fragile")
    assert search.check() == []


def test_the_unqualified_field_is_hidden_alone_and_provenance_always(make, operator, dc):
    fields = ("description", "description.abstract", "description.provenance")
    hidden_fields.set_hidden(operator, dc["description"], ["", "provenance"])
    item = make.item("Tides", *(make.text(field, field) for field in fields))
    assert shown(item) == ["Tides", "description.abstract"]

    hidden_fields.set_hidden(operator, dc["description"], [])
    assert shown(item) == ["Tides", "description", "description.abstract"]


def test_a_hidden_title_does_not_name_an_item_that_has_no_other(make, operator, dc):
    make.item("", make.text("title.working", "Ebb"))
    for qualifiers, names in ((["working"], ("", None)), ([], ("Ebb", "ebb"))):
        hidden_fields.set_hidden(operator, dc["title"], qualifiers)
        assert Item.objects.values_list("title", "title_key").get() == names


@pytest.mark.parametrize(
    ("qualifier", "message"),
    [(" ", "unqualified title"), ("q" * 256, "at most 255"), ("*", "Name each one")],
    ids=["unqualified", "long", "star"],
)
def test_what_cannot_be_hidden_is_refused(operator, dc, qualifier, message):
    with pytest.raises(Invalid, match=message):
        hidden_fields.set_hidden(operator, dc["title"], ["working", qualifier])
    assert Element.objects.get(pk=dc["title"]).hidden_qualifiers == []


def test_only_the_institutions_own_admins_hide_a_field(make, dc):
    with pytest.raises(Forbidden):
        hidden_fields.set_hidden(make.account("contributor").actor, dc["rights"], [""])
    with pytest.raises(NotFound):
        hidden_fields.set_hidden(make.tenant().operator, dc["rights"], [""])


def test_a_node_leaves_a_dublin_core_document_and_comes_back(operator, dc):
    whole = CORE.format('<rights lang="en">Sealed</rights>')
    item = written_as(operator, whole)

    hidden_fields.set_hidden(operator, dc["rights"], [""])
    assert document(item) == CORE.format("")
    for sent in (CORE.format(""), whole):
        items.update(operator, item.pk, ItemChanges(document=sent))
        assert document(item) == CORE.format("")
        assert shown(item, with_hidden=True) == ["Tides", "Sealed"]
    assert (hidden_fields.caveat(dc["rights"]), search.check()) == ("", [])

    hidden_fields.set_hidden(operator, dc["rights"], [])
    assert (document(item), search.check()) == (whole, [])


def test_a_value_leaves_the_node_of_a_sites_schema_that_it_only_borrowed(make, operator, packs, dc):
    item = written_as(operator, OWN.format(""), packs)
    notes = appending([make.text("description.notes", "Fragile")])
    items.update(operator, item.pk, ItemChanges(texts=notes))

    hidden_fields.set_hidden(operator, dc["description"], ["notes"])
    assert document(item) == OWN.format("")

    hidden_fields.set_hidden(operator, dc["description"], [])
    assert document(item) == OWN.format("<about>Fragile</about>")


def test_a_sites_own_node_stays_with_a_warning_and_gets_no_new_value(make, operator, packs, dc):
    whole = OWN.format("<rights>Sealed</rights>")
    item = written_as(operator, whole, packs)

    hidden_fields.set_hidden(operator, dc["rights"], [""])
    items.update(operator, item.pk, ItemChanges(texts=appending([make.text("rights", "Lent")])))
    assert (document(item), shown(item)) == (whole, ["Tides"])
    assert "XML of 1 item." in hidden_fields.caveat(dc["rights"])

    items.update(operator, item.pk, ItemChanges(document=whole.replace("Sealed", "Open")))
    assert shown(item, with_hidden=True) == ["Tides", "Open", "Lent"]


@pytest.mark.parametrize("stored", [None, CORE.format("")], ids=["generated", "stored"])
def test_a_rule_that_reads_a_hidden_field_still_closes_the_item(make, operator, guest, dc, stored):
    script = (
        "var bRet = false;\nif( xml.contains('/dc/rights', 'Sealed') ) { bRet = true; }\n"
        "return bRet;"
    )
    closing = [Entry("VIEW_ITEM", who.EVERYONE, granted=False)]
    conditional = rules.Conditional("sealed", script=script, entries=closing)
    maps = make.collection(security=rules.Security(conditionals=[conditional]))
    item = make.item("Tides", make.text("rights", "Sealed"), collection=maps, document=stored)
    opened = make.item("Buoys", collection=maps)

    hidden_fields.set_hidden(operator, dc["rights"], [""])
    items.update(operator, item.pk, ItemChanges(featured=True))

    assert list(Item.objects.shown_to(guest)) == [opened]


def test_a_borrowed_node_goes_though_its_own_field_is_hidden_too(make, operator, packs, dc):
    item = written_as(operator, OWN.format(""), packs)
    notes = appending([make.text("description.notes", "Fragile")])
    items.update(operator, item.pk, ItemChanges(texts=notes))

    hidden_fields.set_hidden(operator, dc["description"], ["", "notes"])
    assert document(item) == OWN.format("")

    hidden_fields.set_hidden(operator, dc["description"], [])
    assert document(item) == OWN.format("<about>Fragile</about>")


def test_a_value_leaves_a_sites_node_for_another_hidden_field(make, operator, packs, dc):
    item = written_as(operator, OWN.format("<about>Fragile</about>"), packs)
    hidden_fields.set_hidden(operator, dc["description"], [""])

    values = [make.text("title", "Tides"), make.text("description.provenance", "Fragile")]
    items.update(operator, item.pk, ItemChanges(texts=setting(values)))

    assert document(item) == OWN.format("")


def test_a_hidden_value_that_gains_a_sites_node_is_kept_once(make, operator, packs, dc):
    hidden_fields.set_hidden(operator, dc["rights"], [""])
    item = written_as(operator, OWN.format(""), packs)
    items.update(operator, item.pk, ItemChanges(texts=appending([make.text("rights", "Lent")])))

    items.update(operator, item.pk, ItemChanges(document=OWN.format("<rights>Lent</rights>")))

    assert shown(item, with_hidden=True) == ["Tides", "Lent"]


@pytest.mark.parametrize("rights", ["Sealed", "Open"])
def test_a_version_in_another_collection_inherits_what_no_node_showed(
    make, operator, packs, dc, rights
):
    hidden_fields.set_hidden(operator, dc["rights"], [""])
    first = written_as(operator, OWN.format("<rights>Sealed</rights>"), packs)
    items.update(operator, first.pk, ItemChanges(texts=appending([make.text("rights", "Lent")])))

    placing = Placing(collection_id=make.collection(schema_id=packs.schema_id).pk, uuid=first.uuid)
    sent = Contribution(document=OWN.format(f"<rights>{rights}</rights>"))
    second = contributions.create(operator, placing, sent)

    assert sorted(shown(second, with_hidden=True)) == ["Lent", rights, "Tides"]


def test_a_renamed_element_can_still_be_hidden(make, operator, institution):
    element = vocabulary_of(institution.pk).named("Item Type Metadata", "Text")
    node = '<other><text set="Item Type Metadata" element="Text">Sealed</text></other>'
    item = written_as(operator, f"<xml><dc><title>Tides</title></dc>{node}<own/></xml>")

    vocabulary.update_element(operator, element.id, vocabulary.ElementChanges(name="Notes"))
    hidden_fields.set_hidden(operator, element.id, [""])

    assert "Sealed" not in document(item)


def test_a_sites_node_comes_back_with_the_attributes_that_its_schema_defines(make, operator, dc):
    nodes = {"name": {}, "rights": {"@qualifier": {}, "@lang": {}}}
    values = {"name_path": "/item/name", "definition": {"xml": {"item": nodes}}}
    schema = schemas.create(operator, EntityChanges(names={"en": "Pack"}, values=values))
    whole = OWN.format('<rights qualifier="access" lang="en">Sealed</rights>')
    item = written_as(operator, whole, make.collection(schema_id=schema.pk))

    for qualifiers, expected in ((["access"], OWN.format("")), ([], whole)):
        hidden_fields.set_hidden(operator, dc["rights"], qualifiers)
        assert document(item) == expected
