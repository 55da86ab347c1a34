import pytest

from repository import paging
from repository.models import Item


@pytest.mark.parametrize("short_list", [1, 4, 7, 5000])
@pytest.mark.parametrize("narrowing", [{}, {"featured": False}], ids=["tallied", "untallied"])
def test_every_page_is_the_same_slice_however_it_is_reached(
    make, guest, monkeypatch, short_list, narrowing
):
    monkeypatch.setattr(paging, "SHORT_LIST", short_list)
    made = [make.item(public=number % 4 != 0) for number in range(10)]
    expected = [item.pk for item in reversed(made) if guest.sees(item)]
    rows = Item.objects.shown_to(guest).filter(**narrowing).order_by("-omeka_id")

    for start in range(9):
        for length in (0, 1, 3, 8):
            wanted = expected[start : start + length]
            assert paging.page_of(rows, start, length) == (wanted, 7)
            assert paging.cut(rows.values_list("pk", flat=True), start, start + length) == wanted


def test_an_unordered_list_is_refused(guest):
    with pytest.raises(ValueError, match="unordered"):
        paging.page_of(Item.objects.shown_to(guest), 0, 10)
