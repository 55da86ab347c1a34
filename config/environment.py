"""Reads settings from the environment. A bad value gets a message that names its variable."""

import os
import secrets
import tempfile
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

SQLITE_OPTIONS = {
    # Taking the write lock at once makes writers queue. Otherwise they fail when they meet.
    "transaction_mode": "IMMEDIATE",
    "timeout": 30,
    "init_command": """
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = FULL;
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
    """One of `choices`, of which the first is the default."""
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


def made(folder: Path) -> Path:
    """The folder, which only its owner may enter if it had to be made."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot use the folder {folder}: {error.strerror}.") from None
    return folder


def database(name: str, default: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(default)}
    if url := text(name):
        try:
            config = dict(dj_database_url.parse(url))
        except ValueError:
            config = {"ENGINE": ""}
    if config["ENGINE"].endswith(".sqlite3"):
        return config | {"CONN_MAX_AGE": None, "OPTIONS": SQLITE_OPTIONS}
    if config["ENGINE"].endswith(".postgresql") and config["NAME"]:
        options = POSTGRESQL_OPTIONS | config.get("OPTIONS", {})
        return config | {"CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True, "OPTIONS": options}
    raise ImproperlyConfigured(f"{name} must look like postgresql://USER:PASSWORD@HOST/NAME.")


def generated_secret(path: Path) -> str:
    """The secret kept in this file. Processes that start together all get the same one."""
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
                draft.write(secrets.token_urlsafe(48))
                draft.flush()
                os.fsync(draft.fileno())
                with suppress(FileExistsError):
                    os.link(draft.name, path)
        if secret := path.read_text().strip():
            return secret
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot keep a key in {path}: {error.strerror}.") from None
    raise ImproperlyConfigured(f"{path} is empty. Restore it from a backup, or remove it.")
