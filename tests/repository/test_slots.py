import pytest
from django.db import connection

from repository import slots
from repository.operations.worker import Loads


@pytest.fixture
def pool(transactional_db):
    if connection.vendor != "postgresql":
        pytest.skip("Only a connection to a server can be lost.")
    pool = slots.Pool(1)
    yield pool
    pool.take().close()


def server_process(pool):
    """Run a request's first query, and tell whether the connection was tested before it."""
    database = pool.take()
    database.close_if_unusable_or_obsolete()
    was_tested = database.health_check_enabled
    with database.cursor() as cursor:
        (pid,) = cursor.execute("SELECT pg_backend_pid()").fetchone()
    pool.give_back(database)
    return pid, was_tested


def test_a_connection_is_tested_only_after_it_has_been_idle(pool, monkeypatch):
    monkeypatch.setattr(slots, "TRUSTED_SECONDS", 3600)
    pid, _ = server_process(pool)
    assert server_process(pool) == (pid, False)

    monkeypatch.setattr(slots, "TRUSTED_SECONDS", 0)
    assert server_process(pool) == (pid, True)


def test_a_connection_that_the_server_has_just_closed_is_replaced(pool, monkeypatch):
    monkeypatch.setattr(slots, "TRUSTED_SECONDS", 3600)
    pid, _ = server_process(pool)
    connection.cursor().execute("SELECT pg_terminate_backend(%s, 30000)", [pid])

    assert server_process(pool)[0] != pid


def test_a_worker_that_has_ended_no_longer_counts_as_the_least_busy():
    loads = Loads()
    first, second, third = (type("Worker", (), {})() for _ in range(3))
    loads.add(first)
    loads.add(second)
    loads.clients[second.place] = 7
    assert min(loads.clients) == 0

    loads.remove(first)
    assert min(loads.clients) == 7

    loads.add(third)
    assert (third.place, min(loads.clients)) == (first.place, 0)
