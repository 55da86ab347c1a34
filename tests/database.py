"""A pytest plugin that gives tests their databases and stores.

Migrating takes seconds, so on SQLite the empty schema is kept between runs. It is a file, which
threads can share and tests that start processes can copy. Tests that need a server which the
environment does not name, or Linux on another system, are left out of the run.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests import servers

#: Every test in these is marked `slow`.
SLOW_FOLDERS = ("faults", "matrix", "releases")
SOURCE_SERVERS = {
    "mysql_source": "DRAGOMAN_TEST_MYSQL_URL",
    "postgres_source": "DRAGOMAN_TEST_POSTGRES_URL",
}
# The seed content comes from code, not from migrations, so it must not be kept.
MIGRATE = """
from unittest import mock
import django
from django.core.management import call_command
from django.db import connection

django.setup()
with mock.patch("repository.services.site.institutions.ensure_default"):
    call_command("migrate", verbosity=0, skip_checks=True)
connection.close()
"""


@pytest.hookimpl(tryfirst=True)  # Before `-m` reads the marks.
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS:
            item.add_marker("slow")
    absent = {marker for marker, variable in SOURCE_SERVERS.items() if not os.environ.get(variable)}
    if sys.platform != "linux":
        absent.add("linux")
    left_out = {item for item in items if absent & {mark.name for mark in item.iter_markers()}}
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_blocker, django_db_modify_db_settings):
    from django.db import connection
    from django.test.utils import setup_databases, teardown_databases

    from repository.services.site import institutions

    if connection.vendor == "sqlite":
        with django_db_blocker.unblock():
            connection.close()
            shutil.copyfile(_empty_schema(), connection.settings_dict["NAME"])
            institutions.ensure_default()
        yield
        return
    with django_db_blocker.unblock():
        made = setup_databases(verbosity=0, interactive=False, serialized_aliases=())
    yield
    with django_db_blocker.unblock():
        teardown_databases(made, verbosity=0)


def migrated_folder(home):
    """Make a data folder whose SQLite database is empty, and needs no migration."""
    home.mkdir(parents=True)
    shutil.copyfile(_empty_schema(), home / "dragoman.sqlite3")
    return home


def _empty_schema():
    kept = _kept_schema()
    with kept.with_suffix(".lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not kept.exists():
            with tempfile.TemporaryDirectory(dir=kept.parent) as home:
                ours = {"DATABASE_URL": "", "DRAGOMAN_HOME": home, "DRAGOMAN_PLUGINS": ""}
                environment = os.environ | ours | {"DJANGO_SETTINGS_MODULE": "config.settings"}
                subprocess.run([sys.executable, "-c", MIGRATE], env=environment, check=True)
                Path(home, "dragoman.sqlite3").replace(kept)
    return kept


def _kept_schema():
    from django.apps import apps

    digest = hashlib.sha256()
    for app in apps.get_app_configs():
        for migration in sorted(Path(app.path).glob("migrations/*.py")):
            digest.update(migration.read_bytes())
    folder = Path(tempfile.gettempdir()) / f"dragoman-test-schemas-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder / f"{digest.hexdigest()[:20]}.sqlite3"


@pytest.fixture
def own_store(settings, tmp_path):
    """An empty local store, for a test that looks into it or damages it."""
    from repository.storage.stores import store

    settings.DRAGOMAN_HOME = tmp_path / "home"
    return store()


@pytest.fixture(scope="session")
def s3_port():
    with servers.s3_server() as port:
        yield port
