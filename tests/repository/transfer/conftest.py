import pytest

from repository.transfer import loader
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
