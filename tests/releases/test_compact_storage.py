"""The migration to the compact layout keeps the index that release 1.0.0 built."""

import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

from tests.faults.installations import Installation

PASSAGES = "SELECT id FROM repository_passage WHERE source = 0"
VALUES = "SELECT id FROM repository_fieldvalue"


def test_no_item_is_indexed_again_and_files_with_other_letters_are_read_again(tmp_path):
    with tarfile.open(Path(__file__).with_name("1.0.0.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    site = Installation(tmp_path / "data", DRAGOMAN_PLUGINS="")

    def query(statement):
        with closing(sqlite3.connect(site.home / "dragoman.sqlite3")) as database, database:
            return {row[0] for row in database.execute(statement)}

    (file,) = query(
        "INSERT INTO repository_passage (item_id, bitstream_id, source, tokens)"
        " SELECT item_id, id, 3, ' tromsø ' FROM repository_bitstream WHERE item_id LIMIT 1"
        " RETURNING bitstream_id"
    )
    plain, values = query(f"{PASSAGES} AND tokens NOT GLOB '*[^ -~]*'"), query(VALUES)

    program = (
        "from repository.background import jobs; from repository import search;"
        "print([job.arguments for job in Job.objects.filter(name__endswith='extract_text')]);"
        "jobs.run_pending(); print(search.check())"
    )
    site.run("migrate")
    queued, problems = site.run("shell", "--verbosity", 0, "-c", program).splitlines()[-2:]

    assert (f"[[{file}], {{}}]" in queued, problems) == (True, "[]")
    assert plain and plain <= query(PASSAGES)
    assert query(VALUES) < values
