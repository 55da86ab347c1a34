import pytest
from django.db import connection

from repository import snapshots
from repository.services.site import institutions
from repository.transfer import loader
from repository.transfer.bags import layout
from repository.transfer.sources import Options


@pytest.fixture
def bring(operator):
    """Imports a path, and gives the report: `bring(path, public=True)`."""

    def run(path, by=operator, **options):
        return loader.import_from(by, str(path), Options(institution=by.institution, **options))

    return run


@pytest.fixture
def load(operator):
    """Loads records that need no reader, and gives the report."""

    def run(*records, by=operator, **options):
        return loader.load(by, records, Options(institution=by.institution, **options))

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes under a scratch folder, and gives the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def start_afresh(settings, tmp_path):
    """Turns the installation into a new, empty one with a key of its own."""

    def start_afresh():
        with connection.cursor() as cursor:
            for model in layout.all_tables():
                cursor.execute(f'DELETE FROM "{model._meta.db_table}"')
        snapshots.touch(*layout.all_tables())
        institutions.ensure_default()
        settings.DRAGOMAN_HOME = tmp_path / "second-home"
        settings.DRAGOMAN_HOME.mkdir()
        settings.SECRET_KEY = "the key of another installation"

    return start_afresh
