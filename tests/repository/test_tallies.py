from collections import Counter

from django.db import connection, transaction
from django.db.models import F, Q
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from repository.models import Item, Tagging
from repository.models.taggings import COPIED
from repository.models.tallies import BLOCK_BITS, BLOCKED, TALLIED, Tally, tallies_of
from repository.services.content import items, lifecycle


def tallied():
    rows = Tally.objects.values_list("series", "block", *TALLIED, "items")
    copies = set(Tagging.objects.values_list("pk", *COPIED))
    return {row[:-1]: row[-1] for row in rows}, copies


def actual():
    counts = Counter(("", 0, *row) for row in Item.objects.values_list(*TALLIED))
    for series in BLOCKED:
        rows = Item.objects.values_list(series, *TALLIED)
        counts.update((series, number >> BLOCK_BITS, *rest) for number, *rest in rows)
    return dict(counts), set(Tagging.objects.values_list("pk", *(f"item__{c}" for c in COPIED)))


def test_a_list_is_counted_without_reading_its_items(make, guest):
    author = make.account()
    make.item("Tides", collection=make.collection())
    make.item("Soundings", owner=author.user.uuid, public=False)
    make.item("Wrecks", public=False)
    make.tenant().item("Glaciers")
    lists = [Item.objects.shown_to(actor) for actor in (guest, author.actor, make.operator)]

    with CaptureQueriesContext(connection) as queries:
        assert [each.count() for each in lists] == [1, 2, 3]

    assert not any("repository_item" in query["sql"] for query in queries)


def test_a_list_narrowed_in_any_other_way_is_counted_row_by_row(make, guest):
    maps = make.collection()
    make.item("Tides", collection=maps, featured=True, tags=["sea", "moon"])
    make.item("Wrecks")
    shown = Item.objects.shown_to(guest)
    lists = [
        shown.filter(featured=True),
        shown.filter(Q(collection=maps) | Q(title="Reefs")),
        shown.filter(collection__omeka_id=maps.omeka_id),
        shown.filter(collection__in=type(maps).objects.values("pk")),
        shown.exclude(owner=F("title")).exclude(collection=None),
        shown.filter(taggings__isnull=False).distinct(),
        shown.values("owner").distinct(),
        shown[:1],
    ]

    assert [tallies_of(each) for each in lists] == [None] * len(lists)
    assert [each.count() for each in lists] == [1] * len(lists)
    assert shown.none().count() == 0


def test_items_are_counted_by_collection_either_way(make, guest):
    maps = make.collection()
    make.item("Tides", collection=maps, featured=True)
    make.item("Reefs", collection=maps)
    make.item("Wrecks")
    shown = Item.objects.shown_to(guest)

    assert shown.counts_by("collection_id") == {maps.pk: 2, None: 1}
    assert shown.filter(featured=True).counts_by("collection_id") == {maps.pk: 1}


def test_tallies_follow_an_item_through_its_life(make, operator):
    maps, item = make.collection(), make.item(public=False, tags=["sea"])
    for step in (
        lambda: items.update(operator, item.pk, items.ItemChanges(public=True)),
        lambda: items.update(operator, item.pk, items.ItemChanges(collection_id=maps.pk)),
        lambda: items.update(operator, item.pk, items.ItemChanges(owner="keeper", tags=["moon"])),
        lambda: lifecycle.delete_every_version(operator, item.pk),
        lambda: lifecycle.purge(operator, item.pk),
    ):
        step()
        assert tallied() == actual()


def test_tallies_follow_statements_that_change_many_rows(make):
    maps = make.collection()
    pks = [make.item(public=bool(n % 2), tags=["sea"]).pk for n in range(5)]
    change = st.sampled_from(
        [
            *({"owner": "a"}, {"current": False}, {"collection": maps}, {"collection": None}),
            *({series: F(series) + 10_000} for series in BLOCKED),
            {"featured": True},
            None,
        ]
    )

    @given(st.lists(st.tuples(st.sets(st.sampled_from(pks)), change), max_size=5))
    def check(statements):
        with transaction.atomic():
            for chosen, values in statements:
                rows = Item.objects.filter(pk__in=chosen)
                rows.update(**values) if values else rows.delete()
            assert tallied() == actual()
            transaction.set_rollback(True)
        assert tallied() == actual()

    check()
