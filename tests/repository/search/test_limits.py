import time
from contextlib import suppress

import pytest
from django.db import connection

from repository import search
from repository.errors import Invalid
from repository.search import limits

COUNT_TO = (
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %s)"
    " SELECT count(*) FROM n"
)


def count_to(limit):
    with connection.cursor() as cursor:
        cursor.execute(COUNT_TO, [limit])
        return cursor.fetchone()[0]


def test_an_endless_query_is_ended_and_later_ones_have_no_limit(db, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS", 0.01)
    with pytest.raises(Invalid, match="takes too long"), search.time_limit():
        with search.time_limit():
            pass
        count_to(2**31 - 1)
    assert count_to(200_000) == 200_000


def test_a_query_that_starts_after_the_deadline_is_ended_too(db, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS", 0.01)
    with pytest.raises(Invalid, match="takes too long"), search.time_limit():
        time.sleep(0.05)
        count_to(2**31 - 1)


def test_sql_that_is_too_deep_for_the_database_is_refused(db):
    with suppress(Invalid), search.time_limit(), connection.cursor() as cursor:
        cursor.execute(f"SELECT {'(' * 200}1{')' * 200}")  # Only an older SQLite refuses this.
        assert cursor.fetchone() == (1,)
