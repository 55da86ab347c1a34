import pytest

from repository.db import inserts
from repository.models import Counter, ElementText, Item

COLUMNS = ("institution_id", "name", "highest")


def series():
    return Counter.objects.filter(name__startswith="series").order_by("pk")


def counters(institution, numbers):
    return [(institution.pk, f"series {number}", number) for number in numbers]


def test_rows_replace_those_with_the_same_key(institution):
    inserts.insert(Counter, COLUMNS, counters(institution, range(60)))

    rows = [(institution.pk, f"series {n}", 0) for n in range(2, 62)]
    inserts.insert(Counter, COLUMNS, rows, replacing=COLUMNS[:2])

    assert sorted(series().values_list("highest", flat=True)) == [0] * 61 + [1]


@pytest.mark.parametrize("count", [1, 49, 50, 100, 1234])
def test_any_number_of_rows_arrive_in_order(institution, count):
    inserts.insert(Counter, COLUMNS, counters(institution, range(count)))

    assert list(series().values_list("highest", flat=True)) == list(range(count))


def test_a_column_that_is_blank_in_all_rows_but_the_last_keeps_that_value(make):
    item = make.item("Tides")
    title = item.texts.get()
    item.texts.all().delete()
    usual = {"item": item, "element_id": title.element_id, "text": "100% %s ?"}
    texts = [ElementText(position=number, **usual) for number in range(60)]
    texts[-1].html, texts[-1].language, texts[-1].confidence = True, "fr", 0

    inserts.insert_instances(ElementText, texts)

    columns = ("text", "qualifier", "hidden", "html", "language", "confidence")
    assert list(item.texts.order_by("position").values_list(*columns))[-2:] == [
        ("100% %s ?", "", False, False, "", None),
        ("100% %s ?", "", False, True, "fr", 0),
    ]


def test_the_key_of_a_deleted_row_is_not_given_again(make):
    last = make.item("Tides").pk
    Item.objects.filter(pk=last).delete()
    items = [Item(), Item()]

    inserts.give_keys(Item, items)

    assert [item.pk for item in items] == [last + 1, last + 2]
