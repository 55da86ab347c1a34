"""An id that the source gave to something since deleted never goes to another work."""

from repository.models import Collection, Item
from repository.transfer.records import Identity, SequenceRecord
from tests.imports import items, titled


def test_fresh_ids_continue_above_the_sequence_of_the_source(load, make, institution):
    prefix = institution.handle_prefix
    load(
        SequenceRecord(model=Item, omeka_id=40, dspace_id=70, handle=f"{prefix}/900"),
        SequenceRecord(model=Collection, omeka_id=8),
        titled("Tides", Identity(omeka_id=12, dspace_id=3, handle=f"{prefix}/5")),
    )

    item, collection = make.item("Dues"), make.collection("Charts")

    assert (item.omeka_id, item.dspace_id, item.handle) == (41, 71, f"{prefix}/901")
    assert (collection.omeka_id, collection.handle) == (9, f"{prefix}/902")


def test_a_lower_sequence_lowers_nothing(load, make):
    load(titled("Tides", Identity(omeka_id=12)), SequenceRecord(model=Item, omeka_id=5))

    assert make.item("Dues").omeka_id == 13


def test_provisional_ids_yield_to_the_sequence_and_fixed_ones_stay(load, make, institution):
    prefix = institution.handle_prefix
    load(titled("From a sheet"))
    make.item("Made here")
    sequence = SequenceRecord(model=Item, omeka_id=40, handle=f"{prefix}/900")

    load(sequence, sequence)

    assert [(item.omeka_id, item.dspace_id, item.handle) for item in items()] == [
        (41, 1, f"{prefix}/901"),
        (2, 2, f"{prefix}/2"),
    ]


def test_a_dry_run_reserves_nothing(load, make):
    load(SequenceRecord(model=Item, omeka_id=40), dry_run=True)

    assert make.item("Dues").omeka_id == 1
