from itertools import product

import pytest
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext

from repository import paging
from repository.models import Item, Tag
from repository.models.taggings import tagged_with
from repository.models.tallies import BLOCKED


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


@pytest.mark.parametrize("series", BLOCKED)
def test_a_deep_page_is_read_from_its_own_blocks_of_ids(make, guest, monkeypatch, series):
    monkeypatch.setattr(paging, "SHORT_LIST", 1)
    numbers = [2**63 - 1, 8191, 8192, 50, 30_000, 8193, 16_383, 16_384, 70_000, 70_001]
    visible = {}
    for number in numbers:
        item = make.item(public=number not in (8193, 30_000))
        Item.objects.filter(pk=item.pk).update(**{series: number})
        visible |= {number: item.pk} if guest.sees(item) else {}
    rising, shown = [visible[number] for number in sorted(visible)], Item.objects.shown_to(guest)

    for rows, expected in (
        (shown.order_by(series), rising),
        (shown.order_by(F(series).desc()), rising[::-1]),
        (shown.order_by(f"-{series}").reverse(), rising),
    ):
        for start, length in product(range(1, 10), (0, 1, 4)):
            wanted = expected[start : start + length]
            assert paging.page_of(rows, start, length) == (wanted, 8)
            assert paging.cut(rows.values_list("pk", flat=True), start, start + length) == wanted
    with CaptureQueriesContext(connection) as queries:
        paging.page_of(shown.order_by(series), 3, 1)
    assert "BETWEEN 8192 AND 16383" in queries[-1]["sql"]


def test_the_list_of_a_tag_is_counted_and_paged_without_reading_its_items(make, guest):
    author = make.account()
    first, own, _, last = (
        make.item(tags=["sea", "moon"]),
        make.item(tags=["sea"], public=False, owner=author.user.uuid),
        make.item(tags=["sea"], public=False),
        make.item(tags=["sea"], featured=True),
    )
    make.item(tags=["moon"])
    sea = tagged_with(Tag.objects.get(name="sea").pk)
    for_guest, for_author = (Item.objects.listed_to(a).filter(sea) for a in (guest, author.actor))

    with CaptureQueriesContext(connection) as queries:
        assert paging.page_of(for_guest.order_by("omeka_id"), 0, 9) == ([first.pk, last.pk], 2)
        assert paging.page_of(for_author.order_by("-omeka_id"), 1, 9) == ([own.pk, first.pk], 3)

    assert not any("repository_item" in query["sql"] for query in queries)
    moon = tagged_with(Tag.objects.get(name="moon").pk)
    for rows, expected in (
        (for_guest.order_by("-featured", "omeka_id"), [last.pk, first.pk]),
        (for_guest.filter(featured=True).order_by("omeka_id"), [last.pk]),
        (for_guest.filter(moon).order_by("omeka_id"), [first.pk]),
        (for_guest.exclude(moon).order_by("omeka_id"), [last.pk]),
    ):
        assert paging.page_of(rows, 0, 9) == (expected, len(expected))


def test_an_unordered_list_is_refused(guest):
    with pytest.raises(ValueError, match="unordered"):
        paging.page_of(Item.objects.shown_to(guest), 0, 10)
