"""Changing the vocabulary, and what follows for the records that use it."""

import pytest

from repository import search
from repository.background import jobs
from repository.errors import Forbidden, InUse, Invalid, Locked, NotFound
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Element, Item, SchemaMapping, Tag
from repository.services import locks
from repository.services.content import items
from repository.services.metadata import vocabulary
from repository.services.metadata.vocabulary import ElementChanges, ItemTypeChanges, SetChanges


@pytest.fixture
def shelving(operator):
    return vocabulary.create_set(operator, SetChanges(name="Shelving"))


@pytest.fixture
def shelf_mark(operator, shelving):
    return vocabulary.create_element(operator, shelving.pk, ElementChanges(name="Shelf Mark"))


def test_a_deleted_element_leaves_the_index(make, operator, shelf_mark):
    make.item("Tides", Text(shelf_mark.pk, "Bay twelve"))
    assert Item.objects.filter(search.containing("twelve")).exists()
    vocabulary.delete_element(operator, shelf_mark.pk)
    assert not Item.objects.filter(search.containing("twelve")).exists()
    assert search.check() == []


def test_a_deleted_element_leaves_the_xml_that_it_was_mapped_from(make, operator, shelf_mark):
    collection = make.collection()
    SchemaMapping.objects.create(schema_id=collection.schema_id, path="/shelf", element=shelf_mark)
    document = "<xml><dc><title>Tides</title></dc><shelf>Bay twelve</shelf><note>Damp</note></xml>"
    item = items.create(operator, items.ItemChanges(collection_id=collection.pk, document=document))
    assert item.texts.count() == 2

    vocabulary.delete_set(operator, shelf_mark.element_set_id)

    item.refresh_from_db()
    assert ("twelve" in item.document, "<note>Damp</note>" in item.document) == (False, True)
    assert (item.title, item.texts.count(), search.check()) == ("Tides", 1, [])


def test_a_locked_item_keeps_its_element(make, operator, shelf_mark):
    first, locked = (make.item("Tides", Text(shelf_mark.pk, "B 12")) for _ in range(2))
    locks.acquire_unchecked(operator, locked)
    with pytest.raises(Locked):
        vocabulary.delete_element(operator, shelf_mark.pk)
    assert first.texts.count() == locked.texts.count() == 2


def test_renaming_keeps_the_slug_and_reindexes(make, operator, shelving, shelf_mark):
    make.item("Tides", Text(shelf_mark.pk, "B 12"))
    vocabulary.update_element(operator, shelf_mark.pk, ElementChanges(name="Call Number"))
    vocabulary.update_set(operator, shelving.pk, SetChanges(name="Stacks"))
    jobs.run_pending()
    element = vocabulary_of(operator.institution.pk).field("shelving", "shelf_mark")
    assert (element.set.name, element.name, search.check()) == ("Stacks", "Call Number", [])


def test_names_that_differ_only_in_punctuation_get_different_slugs(operator, shelving, shelf_mark):
    twin = vocabulary.create_element(operator, shelving.pk, ElementChanges(name="Shelf-mark"))
    assert (shelf_mark.slug, twin.slug) == ("shelf_mark", "shelf_mark_2")
    assert vocabulary.create_set(operator, SetChanges(name="DC")).slug == "dc_2"


def test_the_fifteen_of_dublin_core_stay_but_a_further_element_may_go(operator):
    title = Element.objects.get(omeka_id=50)
    with pytest.raises(InUse):
        vocabulary.delete_element(operator, title.pk)
    with pytest.raises(Invalid):
        vocabulary.update_element(operator, title.pk, ElementChanges(name="Label"))
    with pytest.raises(Invalid):
        vocabulary.update_set(operator, title.element_set_id, SetChanges(name="Core"))
    extent = vocabulary.create_element(
        operator, title.element_set_id, ElementChanges(name="extent")
    )
    vocabulary.delete_element(operator, extent.pk)
    assert title.element_set.elements.count() == 15


def test_renaming_a_tag_moves_the_dates_of_its_items(make, operator):
    item = make.item(tags=["harbor", "quay"])
    tag = Tag.objects.get(name="harbor")
    with pytest.raises(Invalid, match="unique"):
        vocabulary.rename_tag(operator, tag.pk, "QUAY")
    assert vocabulary.rename_tag(operator, tag.pk, " Harbour ").name_key == "harbour"
    assert Item.objects.get().modified > item.modified


def test_it_takes_an_admin_of_the_same_institution(make, shelf_mark):
    with pytest.raises(Forbidden):
        vocabulary.delete_element(make.account("contributor").actor, shelf_mark.pk)
    stranger = make.tenant().operator
    with pytest.raises(NotFound):
        vocabulary.delete_element(stranger, shelf_mark.pk)
    with pytest.raises(Invalid, match="Invalid element set"):
        vocabulary.create_element(stranger, shelf_mark.element_set_id, ElementChanges(name="Bay"))
    with pytest.raises(Invalid, match="Invalid element"):
        vocabulary.create_item_type(
            stranger, ItemTypeChanges(name="A", element_ids=[shelf_mark.pk])
        )
