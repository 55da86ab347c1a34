"""Reads settings from the environment. A bad value gets a message that names its variable."""

import os
import re
import secrets
import sqlite3
import tempfile
from contextlib import closing, suppress
from email.utils import formataddr, getaddresses
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any, cast
from urllib.parse import SplitResult, unquote, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import SimpleLazyObject

from repository.disk import sync

#: This is the first release with RETURNING, which bulk inserts need.
MIN_SQLITE_VERSION = (3, 35)
SQLITE_OPTIONS = {
    # Taking the write lock at once makes writers queue. Otherwise they fail when they meet.
    "transaction_mode": "IMMEDIATE",
    "timeout": 30,
    "init_command": """
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = FULL;
        PRAGMA fullfsync = ON;
        PRAGMA journal_size_limit = 67108864;
        PRAGMA cache_size = -8192;
        PRAGMA soft_heap_limit = 12582912
    """,
}
POSTGRESQL_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 30,
    "tcp_user_timeout": 30_000,
    "prepare_threshold": 2,
    # Queries here are short: compiling them, or starting helpers, costs more than running them.
    # The memory keeps a search's sets of ids in hash tables.
    "options": "-c jit=off -c max_parallel_workers_per_gather=0"
    " -c random_page_cost=1.1 -c work_mem=32MB",
}
#: Each scheme of a mail server's URL has a usual port.
SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def text(name: str, default: str = "") -> str:
    return os.environ.get(name) or default


def words(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def number(name: str, default: int) -> int:
    with suppress(ValueError):
        if (value := int(text(name, str(default)))) > 0:
            return value
    raise ImproperlyConfigured(f"{name} must be a whole number above zero.")


def flag(name: str) -> bool:
    value = text(name, "false").lower()
    if value not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ImproperlyConfigured(f"{name} must be true or false.")
    return value in ("true", "yes", "on", "1")


def choice(name: str, *choices: str) -> str:
    """Return one of `choices`, of which the first is the default."""
    if (value := text(name, choices[0]).lower()) not in choices:
        raise ImproperlyConfigured(f"{name} must be one of: {', '.join(choices)}.")
    return value


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(word, strict=False) for word in words(name)]
    except ValueError:
        raise ImproperlyConfigured(f"{name} must list addresses, such as 10.0.0.0/8.") from None


def path(name: str, default: str) -> Path:
    return Path(text(name, default)).expanduser().resolve()


def require(name: str, *others: str) -> None:
    """Refuse to start if this variable is set without the others that it needs."""
    if text(name) and (missing := [other for other in others if not text(other)]):
        raise ImproperlyConfigured(f"{name} also needs {' and '.join(missing)}.")


def _url(name: str, *schemes: str) -> SplitResult | None:
    """Return the parts of a URL with one of these schemes, a host, and no query or fragment."""
    with suppress(ValueError):
        url = urlsplit(text(name))
        has_host = re.fullmatch(r"[\w.:-]+", url.hostname or "") and url.port != 0
        if url.scheme in schemes and has_host and not (url.query or url.fragment):
            return url
    return None


def origin(name: str) -> str:
    if not text(name):
        return ""
    if (url := _url(name, "https", "http")) and url.path in ("", "/") and "@" not in url.netloc:
        return f"{url.scheme}://{url.netloc.lower()}"
    raise ImproperlyConfigured(f"{name} must look like https://HOST, with no path.")


def https_url(name: str) -> str:
    """Return a URL that uses HTTPS, or that stays on this machine."""
    url = _url(name, "https", "http")
    is_safe = url and (url.scheme == "https" or url.hostname in _LOOPBACK)
    if text(name) and not is_safe:
        raise ImproperlyConfigured(f"{name} must look like https://HOST/PATH.")
    return text(name)


def smtp(name: str) -> dict[str, Any]:
    """Return the arguments of Django's SMTP backend, or none if the variable is not set."""
    if not text(name):
        return {}
    url = _url(name, *SMTP_PORTS)
    if url is None or url.path not in ("", "/") or bool(url.username) != bool(url.password):
        raise ImproperlyConfigured(
            f"{name} must look like SCHEME://[USER:PASSWORD@]HOST[:PORT], "
            f"where SCHEME is one of: {', '.join(SMTP_PORTS)}."
        )
    if url.password and url.scheme == "smtp" and url.hostname not in _LOOPBACK:
        raise ImproperlyConfigured(f"{name} must use smtp+starttls or smtps to send a password.")
    if not unquote(url.netloc).isascii():  # smtplib would fail with an error that quotes them.
        raise ImproperlyConfigured(f"{name} must have a user, password and host in ASCII.")
    return {
        "host": url.hostname,
        "port": url.port or SMTP_PORTS[url.scheme],
        "username": unquote(url.username or ""),
        "password": unquote(url.password or ""),
        "use_tls": url.scheme == "smtp+starttls",
        "use_ssl": url.scheme == "smtps",
    }


def mailbox(name: str) -> str:
    if not (value := text(name)):
        return ""
    first, *others = getaddresses([value])
    if value.isprintable() and not others and re.fullmatch(r"[!-?A-~]+@[A-Za-z0-9.-]+", first[1]):
        return formataddr(first)
    raise ImproperlyConfigured(f"{name} must look like ADDRESS@HOST or NAME <ADDRESS@HOST>.")


def database(name: str, default: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(default)}
    if url := text(name):
        try:
            config = dict(dj_database_url.parse(url))
        except ValueError:
            config = {"ENGINE": ""}
    if config["ENGINE"].endswith(".sqlite3"):
        _check_sqlite()
        return config | {"CONN_MAX_AGE": None, "OPTIONS": SQLITE_OPTIONS}
    if config["ENGINE"].endswith(".postgresql") and config["NAME"]:
        options = POSTGRESQL_OPTIONS | config.get("OPTIONS", {})
        return config | {"CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True, "OPTIONS": options}
    raise ImproperlyConfigured(f"{name} must look like postgresql://USER:PASSWORD@HOST/NAME.")


def _check_sqlite() -> None:
    if sqlite3.sqlite_version_info >= MIN_SQLITE_VERSION:
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(":memory:")) as probe:
            probe.execute("CREATE VIRTUAL TABLE probe USING fts5(text, tokenize = trigram)")
            probe.execute("SELECT * FROM json_each('[]')")
            return
    raise ImproperlyConfigured(
        f"Dragoman needs SQLite {'.'.join(map(str, MIN_SQLITE_VERSION))} or later, built with FTS5 "
        f"and JSON. This Python has {sqlite3.sqlite_version}. Use another, or set DATABASE_URL."
    )


def lazy_secret(path: Path) -> str:
    """Return a stand-in that reads or generates the secret when it is first used."""
    return cast(str, SimpleLazyObject(lambda: generated_secret(path)))


def generated_secret(path: Path) -> str:
    """Return the secret in this file. Processes that start together all get the same one."""
    try:
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
                draft.write(secrets.token_urlsafe(48))
                draft.flush()
                sync(Path(draft.name))
                with suppress(FileExistsError):
                    os.link(draft.name, path)
            sync(path.parent)
        if secret := path.read_text().strip():
            return secret
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot keep a key in {path}: {error.strerror}.") from None
    raise ImproperlyConfigured(f"{path} is empty. Restore it from a backup, or remove it.")
