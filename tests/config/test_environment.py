from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured

from config import environment


@pytest.mark.parametrize(
    ("read", "value"),
    [
        (lambda name: environment.number(name, 1), "16MB"),
        (lambda name: environment.number(name, 1), "0"),
        (environment.flag, "perhaps"),
        (environment.smtp, "imap://reader:Hush@mail.example.org"),
        (environment.smtp, "smtp://reader:Hush@mail.example.org:port"),
        (environment.smtp, "smtp://reader:Hush/1@mail.example.org"),
        (environment.smtp, "smtp://mail.example.org?tls=true"),
        (environment.smtp, "mail.example.org"),
        (environment.smtp, "smtp://reader:Hush@mail.example.org:587"),
        (environment.smtp, "smtps://reader:Hush%C3%A9@mail.example.org"),
        (environment.mailbox, "Library"),
        (environment.mailbox, "a@example.org, b@example.org"),
        (environment.mailbox, "a@example.org\nBcc: b@example.org"),
        (environment.origin, "https://example.org/repository/"),
        (environment.origin, "example.org"),
        (environment.https_url, "http://login.example.org"),
        (environment.networks, "10.0.0.0/8, proxy.example.org"),
        (lambda name: environment.choice(name, "info"), "loud"),
        (lambda name: environment.database(name, Path()), "mysql://reader:Hush@db/library"),
        (lambda name: environment.database(name, Path()), "reader:Hush"),
    ],
)
def test_a_bad_value_names_its_variable_but_is_not_repeated(monkeypatch, read, value):
    monkeypatch.setenv("SOME_SETTING", value)
    with pytest.raises(ImproperlyConfigured, match=r"^SOME_SETTING must") as refusal:
        read("SOME_SETTING")
    assert "Hush" not in str(refusal.value)


def test_a_setting_names_the_others_that_it_needs(monkeypatch):
    monkeypatch.setenv("FIRST", "set")
    environment.require("UNSET", "SECOND")
    with pytest.raises(ImproperlyConfigured, match="FIRST also needs SECOND and THIRD"):
        environment.require("FIRST", "SECOND", "THIRD")


def test_options_in_a_database_url_win(monkeypatch):
    monkeypatch.setenv("URL", "postgresql://db/library?sslmode=require&connect_timeout=9")
    options = environment.database("URL", Path())["OPTIONS"]
    assert (options["sslmode"], options["connect_timeout"]) == ("require", 9)


def test_processes_that_start_together_share_one_private_key(tmp_path):
    path = tmp_path / "secret-key"
    with ThreadPoolExecutor(8) as pool:
        (secret,) = set(pool.map(environment.generated_secret, [path] * 8))
    assert len(secret) >= 50
    assert list(tmp_path.iterdir()) == [path]
    assert path.stat().st_mode & 0o777 == 0o600


def test_an_old_sqlite_is_refused(monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 34, 1))
    with pytest.raises(ImproperlyConfigured, match=r"needs SQLite 3\.35 or later"):
        environment.database("UNSET", Path())
