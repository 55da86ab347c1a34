import re

import pytest
from django.db import connection
from django.db.models import F

from repository import search
from repository.models import Item


@pytest.mark.parametrize("kind", ["words", "substring", "text", "value"])
def test_a_search_starts_from_its_index_and_not_from_every_item(make, guest, kind):
    title = make.text("title", "").element_id
    make.item()
    condition, postgresql_index = {
        "words": (search.matching(search.parse_plain("tides"), guest), "passage_vector"),
        "substring": (search.containing("tides"), "text_trigrams"),
        "text": (search.with_text(title, search.TextTest.EQUALS, "tides"), "text_trigrams"),
        "value": (search.where("/xml/dc/title = 'Tides'", guest.institution), "value_by_text"),
    }[kind]
    found = Item.objects.shown_to(guest).filter(condition).order_by("omeka_id").values("pk")
    if connection.vendor == "sqlite":
        assert not re.search(
            r"SCAN (repository_\w+|U0|p|t)$|institution_id=|element_id=\?\)", found.explain(), re.M
        )
        assert "repository_item USING INTEGER PRIMARY KEY" in found.explain()
    else:
        # With so few rows, PostgreSQL rightly prefers any other way.
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")
            cursor.execute("SET LOCAL enable_nestloop = off")
            if postgresql_index == "text_trigrams":  # That includes reading all of another index.
                cursor.execute("DROP INDEX text_of_item, text_by_element")
        assert postgresql_index in found.explain()


def test_the_natural_order_of_titles_comes_from_an_index(make, guest):
    make.item()
    ordered = Item.objects.listed_to(guest).order_by(
        F("title_order").asc(nulls_last=True), "omeka_id"
    )
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL enable_sort = off")
    assert "item_by_title_order" in ordered.values("pk")[:20].explain()
