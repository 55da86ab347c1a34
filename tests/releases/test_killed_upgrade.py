"""An upgrade says how far it is, and one that is stopped is finished by the next start."""

import shutil
import signal
import sqlite3
from contextlib import closing

from tests.faults.installations import Installation
from tests.releases.answers import assert_same_answers
from tests.releases.archives import RELEASES, unpack

START = """
import os, shutil, signal
from django.core.management import call_command
from django.db import connection
from repository.operations import upgrade

def die():
    os.kill(os.getpid(), signal.SIGKILL)

def watch(execute, sql, params, *others):
    said = f"{{sql}} {{params}}"
    {watching}
    return execute(sql, params, *others)

upgrade._UNUSED_PAGES = upgrade._UNUSED_SHARE = 0  # This database is too small to be compacted.
with connection.execute_wrapper(watch):
    call_command("rules", "clear")
"""
RECORDING = "'INSERT INTO \"django_migrations\"' in said"
#: Each start dies at the next of these moments, and leaves this as the repository's last migration.
KILLS = [
    # A migration has made its tables and indexes, and is about to be recorded.
    (f"if {RECORDING} and '0009_' in said: die()", "0008"),
    # One migration has committed, and the next has not begun.
    (f"if {RECORDING} and '0012_' in said: connection.on_commit(die)", "0012"),
    # The old search index is gone, and the values have been rewritten.
    ("if 'DELETE FROM repository_fieldvalue' in said: die()", "0025"),
    # The file is being compacted.
    ("if sql == 'VACUUM': connection.connection.set_progress_handler(die, 2000)", None),
]


def first_release(folder):
    recorded = unpack(RELEASES[0], folder)
    return Installation(folder / "data", recorded["key"], DRAGOMAN_PLUGINS=""), recorded


def query(site, statement):
    """Read a copy, so that the next start finds the log as the kill left it."""
    copy = shutil.copytree(site.home, site.home.with_name("copy"))
    with closing(sqlite3.connect(copy / "dragoman.sqlite3")) as database:
        (value,) = database.execute(statement).fetchone()
    shutil.rmtree(copy)
    return value


def last_migration(site):
    return query(site, "SELECT max(name) FROM django_migrations WHERE app = 'repository'")[:4]


def test_an_upgrade_that_is_killed_again_and_again_ends_whole(tmp_path, request):
    site, recorded = first_release(tmp_path)
    request.addfinalizer(site.close)

    for watching, last in KILLS:
        said = site.run("shell", "-c", START.format(watching=watching), status=-signal.SIGKILL)
        assert f"Upgrading the database. Data folder: {site.home}\n" in said
        assert "\nStep 1 of " in said
        assert last in (None, last_migration(site))
    assert query(site, "PRAGMA freelist_count") > 0

    said = site.run("shell", "-c", START.format(watching=""))

    assert "Step 1 of 1: cleaning up\nThe database is upgraded.\n" in said
    assert query(site, "PRAGMA freelist_count") == 0
    assert query(site, "SELECT count(*) FROM pragma_foreign_key_check") == 0
    assert_same_answers(site.serve(), recorded)
    assert site.run("verify").startswith("Files checked: ")


def test_an_upgrade_without_room_says_so_and_can_be_tried_again(tmp_path):
    site, _ = first_release(tmp_path)
    usage = "shutil.disk_usage = lambda path: type('Usage', (), {'free': 0})"
    said = site.run("shell", "-c", START.format(watching=usage), status=1)
    assert f"MB of free space in {site.home}, which has 0 MB." in said
    assert last_migration(site) == "0004"

    limit = "connection.connection.execute('PRAGMA max_page_count = 1')"
    said = site.run("shell", "-c", START.format(watching=limit), status=1)
    assert "database or disk is full. Nothing is lost." in said
    assert query(site, "PRAGMA integrity_check") == "ok"
