import sqlite3
from contextlib import closing


def test_verify_finds_a_page_of_the_database_that_the_disk_lost(on_sqlite):
    path = on_sqlite.home / "dragoman.sqlite3"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        [(start, size)] = database.execute(
            "SELECT (rootpage - 1) * page_size, page_size FROM sqlite_schema, pragma_page_size"
            " WHERE name = 'django_session'"
        )
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(size))

    assert "The database itself is damaged" in on_sqlite.run("verify", status=1)
