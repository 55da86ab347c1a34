"""What all commands share, and `verify`."""

import json
import re
import shlex
import socket

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from config.cli import own_commands
from repository.models import Bitstream
from repository.models.operations import Verification
from repository.models.search import Passage
from repository.storage import blobs
from tests import samples

pytestmark = pytest.mark.django_db


def test_an_unknown_institution_is_named():
    with pytest.raises(CommandError, match="There is no institution named south"):
        call_command("apikey", "reader", "--institution", "south")


def test_a_database_from_a_newer_release_is_left_alone():
    MigrationRecorder(connection).record_applied("repository", "9999_later")
    with pytest.raises(CommandError, match="newer release"):
        call_command("verify")


def test_a_port_in_use_is_one_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(CommandError) as refusal:
        port = taken.getsockname()[1]
        call_command("serve", "--port", str(port))
    assert str(refusal.value) == f"Cannot listen on 127.0.0.1, port {port}: Address already in use"


def test_verify_passes_a_sound_repository(make, own_store, capsys):
    make.file(make.item())
    call_command("verify")
    assert capsys.readouterr().out.startswith("Files checked: 1. Damaged: 0.")
    assert Verification.objects.latest().passed


def test_verify_names_each_damaged_file(make, own_store, capsys):
    item = make.item()
    contents = {"fine.txt": b"A", "lost.txt": b"B", "bent.txt": b"C", "map.png": samples.picture()}
    sha256 = {name: make.file(item, name, content).blob_id for name, content in contents.items()}
    own_store.delete(blobs.key_of(sha256["lost.txt"]))
    own_store.path(blobs.key_of(sha256["bent.txt"])).write_bytes(b"c")
    own_store.delete(blobs.key_of(sha256["map.png"], "square"))

    with pytest.raises(CommandError, match="Damaged: 3"):
        call_command("verify", "--json")

    found = json.loads(capsys.readouterr().out)["damaged"]
    assert {(*each["names"], each["sha256"], each["problem"]) for each in found} == {
        ("lost.txt", sha256["lost.txt"], "is missing"),
        ("bent.txt", sha256["bent.txt"], "does not match its checksum"),
        ("map.png", sha256["map.png"], "has lost a thumbnail"),
    }
    assert not Verification.objects.latest().passed


def test_verify_finds_a_stale_index(make, capsys):
    make.item("Tides")
    Passage.objects.all().delete()
    with pytest.raises(CommandError, match="dragoman reindex"):
        call_command("verify")
    assert "out of date for Tides" in capsys.readouterr().out


def test_adduser_warns_of_a_shared_email_address(make, capsys):
    make.account(name="clerk")
    call_command("adduser", "porter", email="clerk@example.org", role="member", password="x")
    assert "also that of clerk" in capsys.readouterr().err


def test_verify_names_file_records_without_bytes(make, own_store, capsys):
    item = make.item()
    make.file(item, "tides.pdf")
    Bitstream.objects.update(blob=None)
    call_command("verify")
    line, summary = capsys.readouterr().out.splitlines()
    assert line == f"tides.pdf (item {item.uuid}/1) has no bytes."
    assert summary.endswith("File records without bytes: 1.")
    with pytest.raises(CommandError, match="without bytes: 1") as failure:
        call_command("verify", "--strict")
    assert failure.value.returncode == 1


def test_an_empty_database_beside_stored_files_is_not_verified(institution, own_store):
    blobs.receive_bytes(b"Chart").delete()
    with pytest.raises(CommandError, match="is empty, but there are stored files") as failure:
        call_command("verify")
    assert failure.value.returncode == 2


@pytest.mark.parametrize("name", own_commands())
def test_help_has_an_example_that_parses_and_none_of_djangos_options(name):
    command = own_commands()[name]
    parser = command.create_parser("dragoman", name)
    text = parser.format_help()
    assert f"example:\n  dragoman {name}" in text
    assert not re.search("--(settings|pythonpath|traceback|no-color|skip-checks)", text)
    assert parser.parse_args([*shlex.split(command.example), "--no-color", "-v", "0"]).no_color
