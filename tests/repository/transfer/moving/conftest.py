import os
from urllib.parse import unquote, urlsplit
from uuid import uuid4

import psycopg
import pytest

from repository.access.actors import Actor
from repository.models import User
from repository.transfer import loader
from repository.transfer.sources import Options
from tests.repository.transfer.moving.archives import Export
from tests.repository.transfer.moving.dspace import PEOPLE, DSpace


@pytest.fixture
def bring(operator, institution):
    """Imports a source, and gives the report."""

    def run(source, **options):
        return loader.import_from(
            operator, str(source), Options(institution=institution, **options)
        )

    return run


@pytest.fixture
def export(tmp_path):
    """An EQUELLA export to fill, with the users desk, clerk and reader."""
    archive = Export(tmp_path / "export")
    archive.users("desk", "clerk", "reader")
    return archive


@pytest.fixture
def named(institution):
    """The actor for a username."""
    return lambda name: Actor(institution, User.objects.get(username=name))


@pytest.fixture
def dspace(tmp_path):
    address, name = os.environ["DRAGOMAN_TEST_POSTGRES_URL"], f"dspace_{uuid4().hex}"
    url = urlsplit(address)._replace(path=f"/{name}").geturl()
    with psycopg.connect(address, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        with psycopg.connect(url, autocommit=True) as connection:
            yield DSpace(connection, url, tmp_path)
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def mysql():
    """A cursor on an empty MySQL database, and its URL."""
    import pymysql

    url, name = urlsplit(os.environ["DRAGOMAN_TEST_MYSQL_URL"]), f"source_{uuid4().hex}"
    account = {"user": unquote(url.username), "password": unquote(url.password or "")}
    with pymysql.connect(host=url.hostname, port=url.port, autocommit=True, **account) as server:
        cursor = server.cursor()
        cursor.execute(f"CREATE DATABASE {name} CHARACTER SET utf8mb4")
        cursor.execute(f"USE {name}")
        cursor.execute("SET sql_mode = ''")
        yield cursor, url._replace(path=f"/{name}", query="").geturl()
        cursor.execute(f"DROP DATABASE {name}")


@pytest.fixture
def person(institution):
    return lambda name: Actor(institution, User.objects.get(dspace_id=PEOPLE[name]))
