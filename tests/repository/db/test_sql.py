from datetime import UTC, datetime

from repository.db import sql
from repository.models import Item


def test_a_prepared_query_is_built_once_and_takes_new_values(make, institution):
    make.item("Tides", featured=True)
    make.item("100% 'Wrecks'")
    built = []

    @sql.Prepared
    def titled(institution_id, *titles):
        built.append(len(titles))
        items = Item.objects.filter(title__in=titles, institution_id=institution_id, version=1)
        return items.order_by("pk").values_list("title", "featured", "rules")

    assert list(map(tuple, titled(institution.pk, "Tides", "Reefs"))) == [("Tides", True, [])]
    [(title, featured, _)] = titled(institution.pk, "100% 'Wrecks'", "%s")
    assert title == "100% 'Wrecks'"
    assert featured is False
    assert list(titled(institution.pk + 1, "Tides", "Reefs")) == []
    assert built == [2]


def test_a_prepared_query_may_hold_a_percent_sign(make):
    make.item("100% Wrecks")
    make.item("100 Reefs")
    titled = sql.Prepared(
        lambda text: Item.objects.filter(title__startswith=text).values_list("title")
    )

    assert list(titled("100%")) == [("100% Wrecks",)]


def test_rows_are_fetched_for_any_number_of_ids_with_their_times_in_utc(make):
    when = datetime(1999, 12, 31, 23, 59, 58, 7, UTC)
    first, second = make.item("Tides").pk, make.item("Reefs").pk
    Item.objects.update(created=when, imported=None)
    rows = Item.objects.order_by("pk").values_list("pk", "created", "imported")
    fetch = sql.Fetch("id", rows.all)

    assert list(fetch([second, first])) == [(first, when, None), (second, when, None)]
    assert list(fetch([second])) == [(second, when, None)]
    assert list(fetch([0])) == list(fetch([])) == []
