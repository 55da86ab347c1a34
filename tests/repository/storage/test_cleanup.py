import os
from datetime import timedelta

import pytest
from django.db.models import F

from repository.models import Blob
from repository.services.content import files
from repository.storage import base, blobs, cleanup
from tests import samples

pytestmark = pytest.mark.usefixtures("db", "own_store")


def clear_two_days_apart(meanwhile=lambda: None):
    cleanup.clear_unused()
    Blob.objects.update(unused_since=F("unused_since") - timedelta(days=2))
    meanwhile()
    cleanup.clear_unused()


def test_unused_bytes_go_with_their_thumbnails(store):
    blob = blobs.receive_bytes(samples.picture())

    clear_two_days_apart()

    assert not Blob.objects.exists()
    assert [store.size(key) for key in blobs.keys_of(blob.sha256, True)] == [None] * 4


def test_an_upload_has_a_day_in_which_to_be_attached():
    blob = blobs.receive_bytes(b"Chart")
    cleanup.clear_unused()
    cleanup.clear_unused()
    assert list(blobs.chunks(blob.sha256)) == [b"Chart"]


def test_bytes_stay_while_any_file_has_them(make, operator):
    first, second = (make.file(make.item(title), content=b"Chart") for title in ("One", "Two"))
    files.delete(operator, first.pk)

    clear_two_days_apart()

    assert list(blobs.chunks(second.blob_id)) == [b"Chart"]


@pytest.mark.parametrize("rescue", [lambda _: blobs.receive_bytes(b"Chart"), cleanup.postpone])
def test_a_new_upload_or_an_export_saves_bytes_that_were_about_to_go(rescue):
    blob = blobs.receive_bytes(b"Chart")
    clear_two_days_apart(lambda: rescue([blob.sha256]))
    assert list(blobs.chunks(blob.sha256)) == [b"Chart"]


def test_bytes_that_the_database_does_not_know_are_never_touched():
    sha256 = blobs.receive_bytes(b"Chart").sha256
    Blob.objects.all().delete()
    clear_two_days_apart()
    assert list(blobs.chunks(sha256)) == [b"Chart"]


def test_abandoned_scratch_files_go_but_a_slow_upload_stays():
    scratch = base.scratch_folder()
    for name in ("abandoned", "slow"):
        (scratch / name).mkdir()
        (scratch / name / "original").write_bytes(b"Half")
        os.utime(scratch / name, (0, 0))
    os.utime(scratch / "abandoned/original", (0, 0))

    cleanup.clear_scratch()

    assert [path.name for path in scratch.iterdir()] == ["slow"]
