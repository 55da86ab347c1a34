"""Sound bytes mend a damaged store, and a killed child process is not blamed on its file."""

import errno
import json
import signal
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from repository.background import jobs
from repository.models import Blob
from repository.models.operations import Job
from repository.models.search import Passage
from repository.storage import blobs, children, derivatives, fixity
from tests import samples

pytestmark = pytest.mark.usefixtures("db", "own_store")


def stored(store, key):
    with store.open(key) as stream:
        return stream.read()


def flip_a_bit(store, key):
    content = bytearray(stored(store, key))
    content[-20] ^= 1
    with blobs.workspace() as folder:
        (folder / "rotten").write_bytes(content)
        store.put(key, folder / "rotten")


def script(tmp_path, text):
    (tmp_path / "script.py").write_text(text)
    return str(tmp_path / "script.py")


@pytest.mark.parametrize("size", ["", "square"])
def test_a_sound_upload_replaces_a_rotten_copy(store, make, size):
    blob = make.file(make.item(), "map.png", samples.picture()).blob
    key = blobs.key_of(blob.sha256, size)
    before = stored(store, key)
    flip_a_bit(store, key)
    assert fixity.inspect(blob).problem == (fixity.NO_THUMBNAIL if size else fixity.ALTERED)

    blobs.receive_bytes(samples.picture())

    assert stored(store, key) == before


def test_a_thumbnail_without_a_checksum_is_judged_by_its_ends():
    old = samples.picture(kind="JPEG")
    assert list(map(derivatives.is_intact, (old, old[:-1], b""))) == [True, False, False]


@pytest.mark.parametrize(
    ("command", "within"), [("export", "."), ("backup", "."), ("backup", "000001-*")]
)
def test_verify_repairs_from_a_copy(store, make, tmp_path, capsys, command, within):
    item, copy = make.item(), tmp_path / "copy"
    lost, bent = (make.file(item, name, name.encode() * 9) for name in ("lost", "bent"))
    call_command(command, str(copy))
    later = make.file(item, "later.png", samples.picture())
    store.delete(blobs.key_of(lost.blob_id))
    flip_a_bit(store, blobs.key_of(bent.blob_id))
    flip_a_bit(store, blobs.key_of(later.blob_id, "fullsize"))
    capsys.readouterr()

    call_command("verify", "--json", repair=copy if within == "." else next(copy.glob(within)))

    found = json.loads(capsys.readouterr().out)
    assert sorted(each["names"][0] for each in found["repaired"]) == ["bent", "later.png", "lost"]
    assert stored(store, blobs.key_of(bent.blob_id)) == b"bent" * 9


@pytest.mark.parametrize("rotten", [b"Chard", b"Chart and more"])
def test_a_rotten_copy_repairs_nothing(own_store, make, tmp_path, rotten):
    key = blobs.key_of(make.file(make.item(), "chart", b"Chart").blob_id)
    call_command("backup", str(tmp_path / "copy"))
    (tmp_path / "copy/files" / key).write_bytes(rotten)
    own_store.path(key).write_bytes(b"Chary")
    with pytest.raises(CommandError, match="Damaged: 1"):
        call_command("verify", repair=tmp_path / "copy")
    assert stored(own_store, key) == b"Chary"


def test_a_folder_that_is_no_copy_is_refused(tmp_path):
    with pytest.raises(CommandError, match="is not a backup"):
        call_command("verify", repair=tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        f"import os; os.kill(os.getpid(), {signal.SIGKILL:d})",
        f"raise OSError({errno.ENOSPC}, 'No space left on device')",
    ],
)
def test_a_child_that_the_machine_stops_is_interrupted(tmp_path, text):
    with pytest.raises(children.Interrupted):
        children.run(script(tmp_path, text), seconds=30)


@pytest.mark.parametrize("text", ["raise OSError('Truncated')", "import os; os.abort()"])
def test_a_child_that_fails_on_its_input_gives_nothing(tmp_path, text):
    assert children.run(script(tmp_path, text), seconds=30) is None


@pytest.mark.slow
def test_a_child_that_never_ends_is_blamed_on_its_input(tmp_path, monkeypatch):
    monkeypatch.setattr(children, "PATIENCE", 120)
    assert children.run(script(tmp_path, "while True: pass"), seconds=1) is None


def test_text_and_thumbnails_are_made_after_their_children_were_killed(make, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(children, "_START", "import os; os.kill(os.getpid(), 9)")
        make.file(make.item(), "map.pdf", samples.picture(kind="PDF"))
        jobs.run_pending()
    assert not Blob.objects.get().has_thumbnails
    assert Job.objects.filter(error__startswith="Interrupted").update(due=timezone.now()) == 2

    jobs.run_pending()

    blob = Blob.objects.get()
    assert (blob.has_thumbnails, fixity.inspect(blob), Job.objects.count()) == (True, None, 0)


def test_a_full_disk_is_not_taken_for_a_damaged_picture(monkeypatch):
    def fill_up(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        blobs.receive_bytes(samples.picture())
    jobs.run_pending()
    assert Blob.objects.get().has_thumbnails


@pytest.mark.parametrize(("options", "queued"), [((), 1), (("--all",), 2)])
def test_an_operator_can_have_text_and_thumbnails_made_again(make, capsys, options, queued):
    item = make.item()
    notes = [make.file(item, f"{name}.txt", name.encode()) for name in ("ebb", "flood")]
    maps = [make.file(item, f"{side}.png", samples.picture((side, side))) for side in (8, 9)]
    jobs.run_pending()
    Passage.objects.filter(bitstream=notes[0]).delete()
    Blob.objects.filter(pk=maps[0].blob_id).update(has_thumbnails=False)
    Job.objects.create(name=blobs.make_thumbnails.name, due=None)

    for what in ("text", "thumbnails"):
        call_command("regenerate", what, *options)
        assert capsys.readouterr().out.startswith(f"Files queued: {queued}.")
    jobs.run_pending()

    assert Passage.objects.filter(bitstream=notes[0]).exists()
    assert (Blob.objects.filter(has_thumbnails=True).count(), Job.objects.count()) == (2, 0)
