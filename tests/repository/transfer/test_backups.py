import errno
import fcntl
from datetime import timedelta

import bagit as reference
import pytest
from django.core.management import CommandError, call_command
from django.db.models import F

from repository.errors import Invalid, Unavailable
from repository.models import Blob, Change, Institution, Item
from repository.operations.verification import verify
from repository.services.content import files
from repository.storage import blobs, cleanup
from repository.transfer.bags import backups, restoring
from repository.transfer.bags.backups import back_up
from tests import samples
from tests.repository.transfer.test_bags import rows

pytestmark = pytest.mark.usefixtures("db", "own_store")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "backup"


@pytest.fixture
def restore(request, folder):
    """Restores the newest backup, or the one given, into an empty installation."""

    def restore(source=folder):
        request.getfixturevalue("start_afresh")()
        return restoring.restore(restoring.export_in(source))

    return restore


def copy_of(folder, file):
    return folder / "files" / blobs.key_of(file.blob_id)


def test_a_second_backup_copies_only_new_files_and_restores_everything(make, folder, restore):
    item = make.item()
    first = make.file(item, "map.png", samples.picture())
    back_up(folder)
    inode = copy_of(folder, first).stat().st_ino
    make.file(item, "notes.txt", b"Ebb")

    done, before = back_up(folder), rows()

    assert (done.files, done.copied, copy_of(folder, first).stat().st_ino) == (2, 1, inode)
    assert reference.Bag(str(done.bag)).validate()
    assert {path.stat().st_mode & 0o777 for path in (done.bag, folder / "files")} == {0o700}
    assert restore().damaged == []
    assert rows() == before
    assert verify().problems == []


def test_an_earlier_backup_has_a_file_that_was_deleted_since(make, operator, folder, restore):
    file = make.file(make.item(), "letter.txt", b"Dear sir")
    earlier = back_up(folder).bag
    files.delete(operator, file.pk)
    back_up(folder)
    restore(earlier)
    assert list(blobs.chunks(file.blob_id)) == [b"Dear sir"]


def test_a_file_goes_with_the_last_backup_that_has_it(make, operator, folder):
    gone, kept = (make.file(make.item(), name, name.encode()) for name in ("gone", "kept"))
    back_up(folder, keep=2)
    files.delete(operator, gone.pk)
    Change.objects.all().delete()  # Its history has expired.
    second = back_up(folder, keep=2).bag
    assert copy_of(folder, gone).exists()

    third = back_up(folder, keep=2).bag

    assert backups.bags_in(folder) == [second, third]
    assert [copy_of(folder, each).exists() for each in (gone, kept)] == [False, True]


def test_a_rotten_file_is_named_each_time_until_a_sound_copy_is_made(make, folder, own_store):
    file = make.file(make.item(), "chart", b"Chart")
    own_store.path(blobs.key_of(file.blob_id)).write_bytes(b"Chard")
    for _ in range(2):
        with pytest.raises(CommandError, match="some files are damaged"):
            call_command("backup", str(folder))

    blobs.receive_bytes(b"Chart")

    assert back_up(folder).damaged == []
    assert [path.read_bytes() for path in copy_of(folder, file).parent.iterdir()] == [b"Chart"]


def test_altered_bytes_are_restored_and_named_if_there_are_no_others(
    make, folder, own_store, restore
):
    file = make.file(make.item(), "chart", b"Chart")
    own_store.path(blobs.key_of(file.blob_id)).write_bytes(b"Chard")
    back_up(folder)
    assert [damage.names for damage in restore().damaged] == [["chart"]]
    assert list(blobs.chunks(file.blob_id)) == [b"Chard"]


@pytest.mark.parametrize(("rotten", "check"), [(b"Chard", True), (b"Cha", False)])
def test_a_copy_that_rotted_in_the_backup_is_replaced(make, folder, rotten, check):
    file = make.file(make.item(), "chart", b"Chart")
    back_up(folder)
    copy_of(folder, file).write_bytes(rotten)
    back_up(folder, check=check)
    assert copy_of(folder, file).read_bytes() == b"Chart"


def test_a_full_disk_leaves_the_earlier_backup(make, folder, restore, monkeypatch):
    def fill_up(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    make.item("Tides")
    back_up(folder, keep=1)
    make.item("Wrecks")
    with monkeypatch.context() as patch, pytest.raises(Unavailable, match="No backup was made"):
        patch.setattr("repository.transfer.bags.tables.dump", fill_up)
        back_up(folder, keep=1)
    restore()
    assert Item.objects.get().title == "Tides"


def test_nightly_backups_do_not_keep_unused_bytes_from_being_cleared(make, folder):
    make.file(make.item())
    unused = blobs.receive_bytes(b"A purged letter")
    cleanup.clear_unused()
    Blob.objects.update(unused_since=F("unused_since") - timedelta(days=2))
    back_up(folder)
    cleanup.clear_unused()
    assert not Blob.objects.filter(pk=unused.pk).exists()


def test_a_restore_warns_if_the_environment_sets_another_key(institution, folder, restore):
    back_up(folder)
    (warning,) = restore().warnings
    assert warning.startswith("DRAGOMAN_SECRET_KEY is not the backup's key")


def test_the_backups_of_another_installation_are_left_alone(institution, folder):
    first = back_up(folder).bag
    Institution.objects.update(created=F("created") + timedelta(seconds=1))
    with pytest.raises(Invalid, match="another installation"):
        back_up(folder, keep=1)
    assert backups.bags_in(folder) == [first]


def test_a_folder_that_is_in_other_use_or_not_mounted_is_refused(institution, folder):
    with pytest.raises(Invalid, match="There is no folder"):
        back_up(folder / "nightly")
    (folder / "files").mkdir(parents=True)
    with pytest.raises(Invalid, match="neither an empty folder nor a backup"):
        back_up(folder)


def test_only_one_backup_to_a_folder_runs_at_a_time(institution, folder):
    back_up(folder)
    with (folder / backups.MARKER).open() as marker, pytest.raises(Unavailable, match="running"):
        fcntl.flock(marker, fcntl.LOCK_EX)
        back_up(folder)


DAMAGE = {
    "lost": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-20]),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "utf-16": lambda path: path.write_bytes(path.read_text().encode("utf-16")),
    "replaced": lambda path: path.write_text("7\n"),
}
VITAL = (
    *("bagit.txt", "bag-info.txt", "manifest-sha256.txt", "data/dragoman.json", "data/secret-key"),
    *("data/tables/repository.blob.jsonl", "data/tables/repository.item.jsonl"),
)


def test_a_damaged_backup_is_refused_by_name_and_the_one_before_is_offered(
    make, folder, start_afresh
):
    make.file(make.item())
    earlier, newest = back_up(folder).bag, back_up(folder).bag
    (folder / backups.MARKER).unlink()
    start_afresh()

    for name in VITAL:
        intact = (newest / name).read_bytes()
        for damage in DAMAGE.values():
            damage(newest / name)
            with pytest.raises(Invalid) as raised:
                restoring.restore(restoring.export_in(folder))
            assert name in raised.value.message
            assert raised.value.message.endswith(f"import {earlier}.")
            (newest / name).write_bytes(intact)

    assert restoring.restore(earlier).items == 1


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_list_of_files_costs_the_backup_none(make, operator, folder, damage):
    file = make.file(make.item())
    DAMAGE[damage](back_up(folder).bag / "data/tables/repository.blob.jsonl")
    files.delete(operator, file.pk)

    back_up(folder)

    assert copy_of(folder, file).exists()
