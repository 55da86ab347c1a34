"""Each test gets a copy of one prepared installation, which has a super account."""

import os
import shutil
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest

from tests.database import migrated_folder
from tests.faults.installations import PASSWORD, USERNAME, Installation


@contextmanager
def new_database(server, template=None):
    """The URL of a database that lasts as long as the block."""
    name = f"dragoman_{uuid4().hex}"
    source = urlsplit(template).path[1:] if template else "template0"
    maintenance = urlsplit(server)._replace(path="/postgres").geturl()
    with psycopg.connect(maintenance, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {source}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def prepared(home, **settings):
    installation = Installation(home, **settings)
    account = ("--email", "keeper@example.org", "--role", "super", "--password", PASSWORD)
    installation.run("adduser", USERNAME, *account)
    installation.key = installation.run("apikey", USERNAME).strip()
    return installation


@pytest.fixture(scope="session")
def postgresql_server():
    return os.environ.get("DATABASE_URL") or os.environ["DRAGOMAN_TEST_POSTGRES_URL"]


@pytest.fixture(scope="session")
def sqlite_original(tmp_path_factory):
    return prepared(migrated_folder(tmp_path_factory.mktemp("sqlite") / "data"))


@pytest.fixture(scope="session")
def postgresql_original(tmp_path_factory, postgresql_server):
    with new_database(postgresql_server) as url:
        yield prepared(tmp_path_factory.mktemp("postgresql"), DATABASE_URL=url)


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def on_sqlite(sqlite_original, tmp_path, cleanup):
    home = shutil.copytree(sqlite_original.home, tmp_path / "sqlite")
    installation = Installation(home, sqlite_original.key)
    cleanup.callback(installation.close)
    return installation


@pytest.fixture
def empty_database(postgresql_server, cleanup):
    return cleanup.enter_context(new_database(postgresql_server))


@pytest.fixture
def on_postgresql(postgresql_server, postgresql_original, tmp_path, cleanup):
    template = postgresql_original.settings["DATABASE_URL"]
    url = cleanup.enter_context(new_database(postgresql_server, template))
    installation = Installation(tmp_path / "postgresql", postgresql_original.key, DATABASE_URL=url)
    cleanup.callback(installation.close)
    return installation


@pytest.fixture
def installation(request):
    """On the database that this run of the tests is for."""
    return request.getfixturevalue("on_postgresql" if os.getenv("DATABASE_URL") else "on_sqlite")
