"""Remembers the keys that one run has met, in a temporary file so that memory does not grow."""

import sqlite3
import weakref


class MetKeys:
    def __init__(self) -> None:
        # A database without a name is private, and goes when it is closed or its process dies.
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._database.execute(
            "CREATE TABLE met (key, site, mark, PRIMARY KEY (key, site)) WITHOUT ROWID"
        )

    def add(self, key: str, site: str, mark: int) -> int | None:
        """Note a key with its record's mark, or return the mark that it has already."""
        execute = self._database.execute
        try:
            if execute("INSERT OR IGNORE INTO met VALUES (?, ?, ?)", (key, site, mark)).rowcount:
                return None
            (found,) = execute("SELECT mark FROM met WHERE key = ? AND site = ?", (key, site))
        except sqlite3.OperationalError as error:
            raise OSError(f"A temporary file could not be written: {error}") from error
        return int(found[0])
