import random

import pytest

from repository import search
from repository.metadata.texts import setting
from repository.models import Comment, Item
from repository.search import counting, ranking
from repository.services.content import items

WORDS = ["tide", "tides", "table", "ebb"]
QUERIES = ["tide", "tid*", '"tide table"', "title:ebb", "subject:ebb", "ebb OR table", "-ebb"]


@pytest.fixture
def bounded(monkeypatch):
    monkeypatch.setattr(counting, "MAX_COUNTED", 2)
    monkeypatch.setattr(ranking, "MAX_TITLES", 4)


def ranked(text, actor):
    return search.Ranking(Item.objects.listed_to(actor), search.parse_page(text), actor, "pk")


def test_the_latest_titles_are_ranked_first_and_the_others_follow(bounded, make, guest):
    for title in ("Tide", "Tide 2 long", "Tide 3 is longest", "Tide 4", "Tide 5 longer"):
        make.item(title, *([make.text("subject", "Tides")] if "3" in title else []))
    make.item("Birds", make.text("description", "At low tide"))
    make.item("Tide draft", public=False)
    ids, total = ranked("tide", guest).page(0, 10)
    titles = [Item.objects.get(pk=pk).title for pk in ids]
    assert titles[:4] == ["Tide 3 is longest", "Tide 4", "Tide 2 long", "Tide 5 longer"]
    assert (titles[4:], total) == (["Tide", "Birds"], 6)


@pytest.mark.parametrize("seed", range(3))
def test_pages_reach_each_hit_of_the_plain_query_once(
    bounded, monkeypatch, make, guest, operator, seed
):
    draw = random.Random(seed)

    def words():
        return " ".join(draw.choices(WORDS, k=draw.randint(1, 3)))

    for _ in range(16):
        texts = [make.text(name, words()) for name in ("subject", "description")]
        item = make.item(words(), *draw.sample(texts, 1), public=draw.random() < 0.8)
        if draw.random() < 0.3:
            Comment.objects.create(item=item, text=words())
            search.comments_changed(item)
        if draw.random() < 0.3:
            items.update(
                operator, item.pk, items.ItemChanges(texts=setting([make.text("title", words())]))
            )
    bounded_lists = 0
    for actor in (guest, operator):
        for text in QUERIES:
            query, length = search.parse_page(text), draw.randint(2, 5)
            found = Item.objects.listed_to(actor).filter(search.matching(query, actor))
            plain = [item.pk for item in found.order_by(search.relevance(query).desc(), "pk")]
            each = ranked(text, actor)
            pages = [each.page(start, length) for start in range(0, len(plain) + length, length)]
            listed = [pk for page in pages for pk in page.ids]
            head = each.head
            assert {page.total for page in pages} == {len(plain)} == {each.page(0, 0).total}
            assert listed == sorted(plain, key=lambda pk: pk not in head)
            bounded_lists += listed != plain
            with monkeypatch.context() as patch:
                patch.setattr(ranking, "MAX_TITLES", 100)
                assert ranked(text, actor).page(0, 100).ids == plain
    assert bounded_lists
