"""An id that a legacy system gave out keeps meaning the same thing."""

import pytest

from repository.models import Collection, Element, Tag
from repository.transfer.records import (
    CollectionRecord,
    ElementRecord,
    Field,
    Identity,
    TagRecord,
    Value,
)
from tests.imports import counts, items, titled, titles


@pytest.mark.parametrize("step", [1, -1])
def test_omeka_and_dspace_keep_the_same_number_for_different_items(load, step):
    sources = [
        titled("From Omeka", Identity(omeka_id=1)),
        titled("From DSpace", Identity(dspace_id=1, handle="123456789/1")),
    ]

    assert [load(record).warnings for record in sources[::step]] == [[], []]

    omeka, dspace = items()[::step]
    assert (omeka.omeka_id, dspace.dspace_id, dspace.handle) == (1, 1, "123456789/1")
    assert (omeka.dspace_id, dspace.omeka_id) == (2, 2)


def test_an_id_given_out_here_is_a_clash_and_never_an_update(load, make):
    ours = make.item("Made here")
    newcomer = titled("Legacy", Identity(omeka_id=ours.omeka_id))

    report = load(newcomer)

    assert titles() == ["Made here", "Legacy"]
    assert report.warnings == ["Legacy: The item could not keep its Omeka id 1, and has 2 here."]
    assert counts(load(newcomer)) == (0, 0, 1, 0)


def test_a_uuid_given_out_here_is_a_clash_too(load, make):
    ours = make.item("Made here")

    report = load(titled("Legacy", Identity(uuid=ours.uuid), version=2))

    assert len({item.uuid for item in items()}) == 2
    assert ours.uuid in report.warnings[0]


def test_the_same_number_from_another_site_is_another_item(load):
    load(titled("North", Identity(omeka_id=1, site="north.example")))
    load(titled("South", Identity(omeka_id=1, site="south.example")))

    assert counts(load(titled("South pier", Identity(omeka_id=1, site="south.example"))))[1] == 1
    assert titles() == ["North", "South pier"]


def test_a_source_that_names_no_site_is_from_the_only_one(load):
    load(titled("From the API", Identity(omeka_id=1, site="north.example")))
    load(titled("From the database", Identity(omeka_id=1)))

    assert titles() == ["From the database"]


def test_the_same_number_with_another_handle_is_another_item(load):
    records = [titled(name, Identity(dspace_id=1, handle=f"{name}/1")) for name in ("10", "20")]
    for record in records:
        load(record)

    assert [counts(load(record)) for record in records] == [(0, 0, 1, 0)] * 2
    assert [item.handle for item in items()] == ["10/1", "20/1"]


def test_an_item_known_by_its_handle_gains_its_number_later(load):
    load(titled("Tides", Identity(handle="10/7")), titled("Dues"))

    load(titled("Tides", Identity(dspace_id=2, handle="10/7")))

    assert [(item.title, item.dspace_id) for item in items()] == [("Tides", 2), ("Dues", 3)]


def test_two_records_with_one_id_are_both_kept_and_a_copy_is_not(load):
    records = [titled(name, Identity(omeka_id=5)) for name in ("Tides", "Dues", "Tides")]

    assert counts(load(*records)) == (2, 0, 1, 0)
    assert counts(load(*records)) == (0, 0, 3, 0)
    assert [(item.title, item.omeka_id) for item in items()] == [("Tides", 5), ("Dues", 6)]


def test_a_collection_named_before_its_record_is_filled_in_by_it(load):
    charts = Identity(handle="10/3")
    load(titled("Tides", collections=[charts]))
    assert Collection.objects.get().name == "10/3"

    load(CollectionRecord(identity=charts._replace(dspace_id=40), name="Charts"))

    collection = items()[0].collection
    assert (collection.name, collection.dspace_id, collection.handle) == ("Charts", 40, "10/3")


def test_a_legacy_handle_displaces_a_provisional_one_but_a_local_sheet_means_it(load):
    load(CollectionRecord(identity=Identity(omeka_id=1), name="From Omeka"))
    handle = Collection.objects.get().handle

    load(titled("Typed here", collections=[Identity(handle=handle, local=True)]))
    load(titled("Exported", collections=[Identity(handle=handle)]))

    assert [(i.collection.name, i.collection.handle == handle) for i in items()] == [
        ("From Omeka", False),
        (handle, True),
    ]


def test_vocabulary_is_matched_by_name_and_keeps_its_ids(load):
    shelf = Field("Local", "Shelf Mark")
    load(titled("Tides", values=[Value(shelf, "B 12")], tags=["Sea"]))

    load(ElementRecord(field=shelf, omeka_id=90), TagRecord(name="sea", omeka_id=70))

    element = Element.objects.get(name="Shelf Mark")
    assert (element.omeka_id, element.slug, element.element_set.slug) == (90, "shelf_mark", "local")
    assert list(Tag.objects.values_list("name", "omeka_id")) == [("Sea", 70)]
