import hashlib
import io
import zipfile

import pytest
from PIL import Image

from repository.errors import TooLarge, Unavailable
from repository.models import Blob
from repository.storage import base, blobs, sniffing
from tests import samples, servers

pytestmark = pytest.mark.django_db


def thumbnails(blob):
    def load(size):
        with blobs.open(blob.sha256, thumbnail=size) as stream:
            return Image.open(io.BytesIO(stream.read()))

    return {size: load(size) for size in ("fullsize", "thumbnail", "square")}


def test_bytes_come_back_as_they_were_sent(store):
    blob = blobs.receive([b"High water ", b"", b"at noon."])

    assert (blob.size, blob.media_type) == (19, "text/plain")
    assert blob.sha256 == hashlib.sha256(b"High water at noon.").hexdigest()
    assert blob.md5 == hashlib.md5(b"High water at noon.").hexdigest()
    assert b"".join(blobs.chunks(blob.sha256)) == b"High water at noon."
    with blobs.open(blob.sha256, 14) as stream:
        assert stream.read() == b"noon."
    assert list(base.scratch_folder().iterdir()) == []


def test_a_file_of_several_parts_and_an_empty_one(store):
    for content in (hashlib.shake_256(b"tape").digest(9_000_000), b""):
        blob = blobs.receive_file(io.BytesIO(content))
        assert b"".join(blobs.chunks(blob.sha256)) == content


def test_the_same_bytes_are_kept_once(store):
    assert blobs.receive_bytes(b"Chart") == blobs.receive([b"Ch", b"art"])
    assert Blob.objects.count() == 1


def test_receiving_lost_bytes_again_mends_them(store):
    blob = blobs.receive_bytes(b"Chart")
    store.delete(blobs.key_of(blob.sha256))
    with pytest.raises(base.MissingBytes):
        blobs.open(blob.sha256)

    blobs.receive_bytes(b"Chart")

    assert list(blobs.chunks(blob.sha256)) == [b"Chart"]


def test_a_stored_zip_can_be_opened(store):
    blob = blobs.receive_bytes(samples.zipped({"a.txt": "Ebb"}))
    with blobs.seekable(blob.sha256) as file:
        assert zipfile.ZipFile(file).read("a.txt") == b"Ebb"


def test_an_endless_upload_stops_at_the_limit_and_leaves_nothing(own_store, settings):
    settings.DRAGOMAN_MAX_UPLOAD_BYTES = 10
    with pytest.raises(TooLarge, match="limit of 10 bytes"):
        blobs.receive(iter(lambda: b"more", None))

    assert not Blob.objects.exists()
    assert list(base.scratch_folder().iterdir()) == []
    assert blobs.receive_bytes(b"0123456789").size == 10


def test_a_source_that_fails_is_not_blamed_on_the_store():
    def unreadable():
        yield b"Half"
        raise PermissionError

    with pytest.raises(PermissionError):
        blobs.receive(unreadable())


def test_no_row_is_made_when_the_bucket_does_not_exist(settings, s3_port):
    settings.DRAGOMAN_S3_URL = servers.new_bucket(s3_port).replace("bucket-", "absent-")
    with pytest.raises(Unavailable):
        blobs.receive_bytes(b"Chart")
    assert not Blob.objects.exists()


@pytest.mark.parametrize(
    ("head", "media_type"),
    [
        (b"BMW owners' club minutes", "text/plain"),
        ("Marée".encode("cp1252"), "text/plain"),
        ("Marée".encode("utf-16"), "text/plain"),
        (b"\xef\xbb\xbf<?xml version='1.0'?><mods/>", "application/xml"),
        (b"<?xml version='1.0'?>\n<!-- drawn -->\n<svg width='1'/>", "image/svg+xml"),
        (b"  <!DOCTYPE HTML><p>Hello", "text/html"),
        (b"%PDF-1.4\n1 0 obj", "application/pdf"),
        (samples.picture(kind="JPEG"), "image/jpeg"),
        (samples.zipped({"a.txt": "Ebb"}), "application/zip"),
        (b"\x00\x01\x02\x03", "application/octet-stream"),
        (b"", "application/octet-stream"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_media_type_is_told_from_the_content(head, media_type):
    assert sniffing.media_type_of(head) == media_type


@pytest.mark.parametrize(
    ("size", "kind", "expected"),
    [
        ((1000, 500), "PNG", [(800, 400), (200, 100), (200, 200)]),
        ((60, 30), "GIF", [(60, 30), (60, 30), (200, 200)]),
        ((4000, 2000), "JPEG", [(800, 400), (200, 100), (200, 200)]),
        ((500, 1000), "PDF", [(400, 800), (100, 200), (200, 200)]),
    ],
)
def test_pictures_and_pdfs_get_three_jpeg_thumbnails(size, kind, expected):
    made = thumbnails(blobs.receive_bytes(samples.picture(size, kind))).values()
    assert [(image.format, image.size) for image in made] == [("JPEG", each) for each in expected]


def test_a_photograph_taken_sideways_is_turned_upright():
    exif = Image.Exif()
    exif[0x0112] = 6
    blob = blobs.receive_bytes(samples.picture((400, 200), "JPEG", exif=exif))
    assert (blob.width, blob.height) == (400, 200)
    assert thumbnails(blob)["thumbnail"].size == (100, 200)


@pytest.mark.parametrize(
    ("mode", "colour", "kind", "shown"),
    [("RGBA", (0, 0, 0, 0), "PNG", 255), ("I;16", 0x8000, "TIFF", 128)],
)
def test_transparency_is_white_and_deep_greys_stay_grey(mode, colour, kind, shown):
    blob = blobs.receive_bytes(samples.picture((16, 16), kind, mode, colour))
    assert thumbnails(blob)["thumbnail"].getpixel((8, 8)) == (shown, shown, shown)


@pytest.mark.parametrize(
    "content",
    [samples.image_bomb(12_000), samples.image_bomb(20_000), samples.picture()[:200], b"%PDF-1.4"],
    ids=["bomb", "larger bomb", "cut picture", "cut PDF"],
)
@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
def test_bombs_and_damaged_files_are_kept_without_thumbnails(content):
    blob = blobs.receive_bytes(content)
    assert not blob.has_thumbnails
    assert b"".join(blobs.chunks(blob.sha256)) == content
