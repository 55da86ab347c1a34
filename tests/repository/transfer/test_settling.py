from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.transfer import loader
from repository.transfer.sources import Options


def test_postgresql_learns_of_a_large_import_at_once(
    transactional_db, operator, tmp_path, monkeypatch
):
    monkeypatch.setattr(loader, "MANY_ITEMS", 2)
    sheet = tmp_path / "charts.csv"
    sheet.write_text("Dublin Core:Title,public\nTides,1\nReefs,1\n")

    def vacuums(**chosen):
        options = Options(institution=operator.institution, **chosen)
        with CaptureQueriesContext(connection) as queries:
            loader.import_from(operator, str(sheet), options)
        return sum((query["sql"] or "").startswith("VACUUM") for query in queries)

    assert vacuums(dry_run=True) == 0
    assert vacuums() == (1 if connection.vendor == "postgresql" else 0)
    assert vacuums() == 0
