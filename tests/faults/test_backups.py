"""The manual's recipes for backups, and the commands that must not succeed over nothing."""

import re
import shlex
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.faults.installations import PROJECT, Installation

pytestmark = pytest.mark.slow

SCAN = b"High water at noon."
#: Runs a backup that is killed as it is about to make its Nth rename.
KILLED_BACKUP = """
import itertools, os, pathlib
from repository import disk
from repository.transfer.bags.backups import back_up
def move(source, target, count=itertools.count(1), move=disk.move, kill=os.kill, pid=os.getpid()):
    if next(count) == {step}:
        kill(pid, 9)
    move(source, target)
disk.move = move
back_up(pathlib.Path({folder!r}), keep=1)
"""


def recipes(disk):
    """The code blocks of the manual's section on backups, with `disk` for /backup."""
    section = (PROJECT / "docs/deployment.md").read_text().split("\n## Backups\n")[1]
    blocks = re.findall(r"```sh\n(.*?)```", section.split("\n## ")[0], re.DOTALL)
    return [block.replace(" /backup/", f" {disk}/").splitlines() for block in blocks]


def follow(recipe, installation):
    for program, *arguments in map(shlex.split, recipe):
        assert program == "dragoman"
        output = installation.run(*arguments)
    return output


@pytest.mark.parametrize(
    "database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.postgres_source)]
)
def test_the_manuals_recipes_work_as_written(installation, database, tmp_path, cleanup, request):
    nightly, restore, monthly = recipes(tmp_path)
    server = installation.serve()
    file = server.upload(server.add_item("Tides"), SCAN).json()
    follow(nightly, installation)
    server.add_item("Wrecks")
    assert "Stored files: 1, of which 0 had to be copied" in follow(nightly, installation)
    server.kill()

    copy = Installation(tmp_path / "copy", installation.key)
    if database == "postgresql":
        copy.settings["DATABASE_URL"] = request.getfixturevalue("empty_database")
    cleanup.callback(copy.close)
    assert follow(restore, copy).startswith("Files checked: 1. Damaged: 0.")
    assert (copy.home / "secret-key").read_text() == (installation.home / "secret-key").read_text()

    next(copy.home.glob("files/original/*/*")).write_bytes(SCAN.upper())
    follow(monthly, copy)
    restored = copy.serve()
    assert (restored.count("items"), restored.download(file)) == (2, SCAN)


def test_a_killed_backup_leaves_one_that_can_be_restored(installation, tmp_path):
    folder, server = tmp_path / "backup", installation.serve()
    server.upload(server.add_item("Tides"), SCAN)
    installation.run("backup", folder)
    server.upload(server.add_item("Wrecks"), b"Two masts")
    server.kill()
    copy = Installation(tmp_path / "copy")

    # It dies while copying the new file, before naming its bag, and before removing the old bag.
    for step, items in ((1, 1), (2, 1), (2, 2)):
        program = KILLED_BACKUP.format(step=step, folder=str(folder))
        installation.run("shell", "-c", program, status=-signal.SIGKILL)
        assert f'"created": {items},' in copy.run("import", folder, "--dry-run", "--json")

    installation.run("backup", folder, "--keep", 1)
    assert sorted(path.name[:6] for path in folder.iterdir()) == ["000003", "dragom", "files"]


@pytest.mark.parametrize("command", ["verify", "export", "backup"])
def test_a_check_or_copy_makes_no_installation(tmp_path, command):
    arguments = [] if command == "verify" else [tmp_path / "copy"]
    output = Installation(tmp_path / "data").run(command, *arguments, status=2)
    assert output.startswith(f"There is no Dragoman database at {tmp_path}/data/")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.postgres_source
def test_verify_makes_no_installation_in_postgresql(tmp_path, empty_database):
    site = Installation(tmp_path / "data", DATABASE_URL=empty_database)
    site.run("verify", status=2)
    assert site.evaluate("connection.introspection.table_names()") == []


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--help", "Data folder: "),
        ("--version", "dragoman 1."),
        ("serve --help", "serve --demo --port"),
        ("help migrate", "usage: "),
    ],
)
def test_help_writes_nothing(tmp_path, arguments, expected):
    assert expected in Installation(tmp_path / "data").run(*arguments.split())
    assert list(tmp_path.iterdir()) == []


def test_verify_names_a_damaged_file_though_it_cannot_write(on_sqlite):
    server = on_sqlite.serve()
    server.upload(server.add_item("Tides"), SCAN, "tides.txt")
    server.kill()
    next(on_sqlite.home.glob("files/original/*/*")).unlink()
    program = (
        "from django.db import connection; connection.cursor().execute('PRAGMA busy_timeout = 1');"
        "from django.core.management import call_command; call_command('verify')"
    )
    with closing(sqlite3.connect(on_sqlite.home / "dragoman.sqlite3")) as database:
        database.execute("BEGIN IMMEDIATE")
        output = on_sqlite.run("shell", "-c", program, status=1)
    assert re.search(r"tides.txt \(SHA-256 \w+\) is missing", output)
    assert "The check of the indexes did not finish" in output
