"""Opens another system's database read-only, as a consistent snapshot."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, tzinfo
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit
from uuid import UUID
from zoneinfo import ZoneInfo

import psycopg

from repository.transfer.sources import Source, Unreadable, site_of

Row = dict[str, Any]
#: A key is an integer, or in DSpace 6 a UUID. All the keys of one table have the same type.
Key = Any

BATCH = 500
CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Address:
    """The parts of `scheme://user:password@host:port/name?setting=value`."""

    host: str
    port: int | None
    user: str
    password: str = field(repr=False)
    name: str
    settings: dict[str, str] = field(repr=False)

    @classmethod
    def of(cls, source: Source, settings: str) -> "Address":
        """Parse a database URL. `settings` is a pattern for the setting names that the reader
        takes.
        """
        # Cut by hand, so that a password need not be escaped.
        credentials, _, rest = source.location.partition("://")[2].rpartition("@")
        user, _, password = map(unquote, credentials.partition(":"))
        try:
            url = urlsplit(f"//{rest}")
            host, port = unquote(url.hostname or ""), url.port
        except ValueError:
            raise Unreadable(f"{source.name} has no valid host and port.") from None
        if not (name := unquote(url.path.strip("/"))):
            raise Unreadable(f"{source.name} names no database. Add /NAME after the host.")
        given = dict(parse_qsl(url.query, keep_blank_values=True))
        for setting in given:
            if not re.fullmatch(f"site|timezone|{settings}", setting):
                raise Unreadable(f"{source.name}: {setting[:40]!r} is not a setting of its URL.")
        return cls(host, port, user, password, name, given)

    @property
    def site(self) -> str:
        """Return a name that tells this database from others, since it does not know its site's."""
        named = self.settings.get("site", "").rpartition("://")[2]
        return site_of("//" + (named or re.sub(r"[^\w.-]", "-", f"{self.name}.{self.host}")))

    @property
    def root(self) -> str:
        """Return the old site's URL without a final slash, or a blank if `site` is not given."""
        site = self.settings.get("site", "").rstrip("/")
        return f"https://{site}" if site and "://" not in site else site

    @property
    def zone(self) -> tzinfo:
        """Return the time zone of the times that the database holds without one."""
        return zone_named(self.settings.get("timezone", "UTC"))


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Unreadable(f"{name[:40]!r} is not a time zone, such as Europe/Oslo.") from None


def moment(value: object, zone: tzinfo) -> datetime | None:
    """Convert a column's date or time. Return None for NULL, and for MySQL's zero dates."""
    if not isinstance(value, date):
        return None
    when = value if isinstance(value, datetime) else datetime.combine(value, time())
    if not 1 < when.year < 9999:
        when = datetime(min(max(when.year, 2), 9998), 1, 1)
    return (when if when.tzinfo else when.replace(tzinfo=zone)).astimezone(UTC)


class Database:
    def __init__(self, connection: Any, quote: str, schema: str) -> None:
        self._connection = connection
        self._quote = quote
        self._schema = schema

    def rows(self, query: str, parameters: Sequence[object] = ()) -> list[Row]:
        with self._connection.cursor() as cursor:
            cursor.execute(query, parameters)
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def quoted(self, name: str) -> str:
        escaped = name.replace(self._quote, self._quote * 2).replace("%", "%%")
        return f"{self._quote}{escaped}{self._quote}"

    def columns(self) -> dict[str, set[str]]:
        """Return the columns of each table that this account can see."""
        found = self.rows(
            "SELECT table_name AS owner, column_name AS name FROM information_schema.columns "
            f"WHERE table_schema = {self._schema}"
        )
        return {t: {c["name"] for c in rows} for t, rows in grouped(found, "owner").items()}

    def count(self, table: str) -> int:
        return int(self.rows(f"SELECT count(*) AS n FROM {self.quoted(table)}")[0]["n"])

    def highest_id(self, table: str, key: str) -> int:
        """Return the highest id that a MySQL table ever gave out, though its row may be deleted."""
        name = self.quoted(table)
        (row,) = self.rows(f"SELECT COALESCE(MAX({self.quoted(key)}), 0) AS highest FROM {name}")
        # MySQL 8 answers from a day-old cache in information_schema, but not here.
        (created,) = self.rows(f"SHOW CREATE TABLE {name}")
        counter = re.search(r"^\).*? AUTO_INCREMENT=(\d+)", created.get("Create Table", ""), re.M)
        return max(int(row["highest"]), int(counter[1]) - 1 if counter else 0)

    def batches(self, table: str, key: str) -> Iterator[list[Row]]:
        """Yield a table of any size, in the order of its key."""
        query, column = f"SELECT * FROM {self.quoted(table)}", self.quoted(key)
        ending = f"ORDER BY {column} LIMIT {BATCH}"
        batch = self.rows(f"{query} WHERE {column} IS NOT NULL {ending}")
        while batch:
            last = batch[-1][key]
            yield batch
            batch = self.rows(f"{query} WHERE {column} > %s {ending}", [last])

    def each(self, table: str, key: str) -> Iterator[Row]:
        for batch in self.batches(table, key):
            yield from batch

    def related(
        self, table: str, column: str, keys: Collection[Key], order: str, **equal: object
    ) -> defaultdict[Any, list[Row]]:
        """Return, for each key, the rows that hold it in `column`."""
        if not keys:
            return defaultdict(list)
        tests = [f"{self.quoted(name)} = %s" for name in equal]
        tests.append(f"{self.quoted(column)} IN ({', '.join(map(literal, keys))})")
        query = f"SELECT * FROM {self.quoted(table)} WHERE {' AND '.join(tests)}"
        found = self.rows(f"{query} ORDER BY {self.quoted(order)}", list(equal.values()))
        return grouped(found, column)


def literal(key: Key) -> str:
    return f"'{key}'" if isinstance(key, UUID) else str(int(key))


def grouped(rows: Iterable[Row], column: str) -> defaultdict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def ids(rows: Iterable[Row], column: str) -> set[Key]:
    return {row[column] for row in rows} - {None}


@contextmanager
def mysql(source: Source, address: Address) -> Iterator[Database]:
    try:
        import pymysql
    except ImportError:
        raise Unreadable("Reading MySQL needs its driver: pip install pymysql") from None

    def connect() -> Any:
        return pymysql.connect(
            host=address.host or "localhost",
            port=address.port or 3306,
            unix_socket=address.settings.get("socket"),
            user=address.user or None,
            password=address.password.encode(errors="surrogateescape"),
            database=address.name,
            charset="utf8mb4",
            ssl_ca=address.settings.get("ssl_ca"),
            ssl_verify_cert="ssl_ca" in address.settings,
            ssl_verify_identity="ssl_ca" in address.settings,
            connect_timeout=CONNECT_SECONDS,
        )

    beginning = (
        "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ",
        "START TRANSACTION READ ONLY, WITH CONSISTENT SNAPSHOT",
    )
    with _session(source, connect, beginning, pymysql.MySQLError) as connection:
        yield Database(connection, "`", "DATABASE()")


@contextmanager
def postgresql(source: Source, address: Address) -> Iterator[Database]:
    def connect() -> Any:
        return psycopg.connect(
            host=address.settings.get("host") or address.host or None,
            port=address.port,
            user=address.user or None,
            password=address.password or None,
            dbname=address.name,
            sslmode=address.settings.get("sslmode"),
            client_encoding="utf8",
            connect_timeout=CONNECT_SECONDS,
            autocommit=True,
            prepare_threshold=None,
        )

    beginning = ("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",)
    with _session(source, connect, beginning, psycopg.Error) as connection:
        yield Database(connection, '"', "ANY (current_schemas(false))")


@contextmanager
def _session(
    source: Source,
    connect: Callable[[], Any],
    beginning: Sequence[str],
    error_class: type[Exception],
) -> Iterator[Any]:
    try:
        with closing(connect()) as connection:
            with connection.cursor() as cursor:
                for statement in beginning:
                    cursor.execute(statement)
            yield connection
    except error_class as error:
        reason = str(error.args[-1] if error.args else "").strip().partition("\n")[0]
        raise Unreadable(f"{source.name} cannot be read: {reason}") from None
