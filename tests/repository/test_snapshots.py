import pytest

from repository import snapshots
from repository.models import Collection
from repository.paging import page_of
from repository.structure import structure_of
from repository.transactions import writing


def names(institution):
    return [each.name for each in structure_of(institution.pk).collections.values()]


def test_an_unchanged_snapshot_costs_a_request_one_query(
    make, institution, django_assert_num_queries
):
    make.collection("Maps")
    names(institution)
    with django_assert_num_queries(1), snapshots.pinned():
        assert names(institution) == names(institution) == ["Maps"]


def test_a_change_that_is_rolled_back_is_forgotten(make, institution):
    with pytest.raises(ZeroDivisionError), writing():
        make.collection("Maps")
        assert names(institution) == ["Maps"]
        raise ZeroDivisionError
    assert names(institution) == []


def test_so_is_one_that_is_rolled_back_within_a_longer_write(make, institution):
    with writing():
        make.collection("Charts")
        with pytest.raises(ZeroDivisionError), writing():
            make.collection("Maps")
            assert sorted(names(institution)) == ["Charts", "Maps"]
            raise ZeroDivisionError
        assert names(institution) == ["Charts"]


def test_a_write_within_a_write_costs_only_its_savepoint(institution, django_assert_num_queries):
    with writing():
        names(institution)
        with django_assert_num_queries(2), writing():
            names(institution)


def test_an_id_newer_than_the_snapshot_is_found(make, institution):
    older = structure_of(institution.pk)
    assert older.collection(make.collection("Maps").pk).name == "Maps"


def test_pages_taken_from_either_end_agree_with_the_whole_list(make):
    ids = [make.collection(str(number)).pk for number in range(7)]
    ordered = Collection.objects.order_by("id")
    for start in range(9):
        assert page_of(ordered, start, 3) == (ids[start : start + 3], 7)
