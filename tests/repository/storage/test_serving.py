import pytest

from repository.errors import NotFound, Unavailable
from repository.storage import blobs, serving
from tests import samples

CONTENT = b"0123456789"
ETAG = '"781e5e245d69b566979b86e28d23f2c7"'


@pytest.fixture
def fetch(db, rf):
    def fetch(method="GET", media_type="text/plain", public=False, **headers):
        request = rf.generic(method, "/", headers=headers)
        blob = blobs.receive_bytes(CONTENT)
        return serving.send(request, blob, name="tides.txt", media_type=media_type, public=public)

    return fetch


def test_a_whole_file_and_a_part_of_it(store, fetch):
    whole = fetch()
    assert (whole.status_code, whole.getvalue()) == (200, CONTENT)
    assert (whole["Content-Length"], whole["ETag"]) == ("10", ETAG)
    assert whole["Content-Disposition"] == 'inline; filename="tides.txt"'
    assert fetch(range="bytes=2-4").getvalue() == b"234"


@pytest.mark.parametrize(
    ("asked", "told", "content"),
    [("0-0", "0-0", b"0"), ("7-", "7-9", b"789"), ("-2", "8-9", b"89"), ("8-99", "8-9", b"89")],
)
def test_ranges(fetch, asked, told, content):
    answer = fetch(range=f"bytes={asked}")
    assert (answer.status_code, answer.getvalue()) == (206, content)
    assert answer["Content-Range"] == f"bytes {told}/10"
    assert answer["Content-Length"] == str(len(content))


@pytest.mark.parametrize("asked", ["10-", "-0", f"{10**25}-"])
def test_a_range_beyond_the_end_is_416(fetch, asked):
    answer = fetch(range=f"bytes={asked}")
    assert (answer.status_code, answer["Content-Range"]) == (416, "bytes */10")


@pytest.mark.parametrize(
    "asked", ["bytes=5-2", "bytes=-", "bytes=0-1,4-5", "pages=1-2", "bytes=²-"]
)
def test_a_range_that_cannot_be_used_gets_the_whole_file(fetch, asked):
    answer = fetch(range=asked)
    assert (answer.status_code, answer.getvalue()) == (200, CONTENT)


def test_a_download_resumes_only_if_the_file_is_the_same(fetch):
    assert fetch(range="bytes=8-", if_range=ETAG).getvalue() == b"89"
    assert fetch(range="bytes=8-", if_range=fetch()["Last-Modified"]).getvalue() == b"89"
    assert fetch(range="bytes=8-", if_range='"older"').getvalue() == CONTENT


def test_an_unchanged_file_is_304(fetch):
    assert fetch(if_none_match=ETAG).status_code == 304
    assert fetch(if_modified_since=fetch()["Last-Modified"]).status_code == 304
    assert fetch(if_none_match='"older"').status_code == 200


def test_head_has_the_length_and_no_body(fetch):
    answer = fetch("HEAD")
    assert (answer["Content-Length"], answer.getvalue()) == ("10", b"")


def test_head_ignores_a_range(fetch):
    answer = fetch("HEAD", range="bytes=2-4")
    assert (answer.status_code, answer["Content-Length"]) == (200, "10")
    assert not answer.has_header("Content-Range")


def test_caches_must_ask_again_and_share_only_public_files(fetch):
    assert fetch()["Cache-Control"] == "private, no-cache"
    assert fetch(public=True)["Cache-Control"] == "public, no-cache"


@pytest.mark.parametrize(
    "media_type",
    ["text/html", "image/svg+xml", "text/xml", "video/x+xml", "application/pdf, text/html", "\n"],
)
def test_whatever_could_run_is_sandboxed(fetch, media_type):
    answer = fetch(media_type=media_type)
    assert answer["Content-Security-Policy"] == "sandbox"
    assert answer["X-Content-Type-Options"] == "nosniff"


def test_a_pdf_is_left_for_the_browser_to_show(fetch):
    assert "Content-Security-Policy" not in fetch(media_type="application/pdf")


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("scans/page 1.tif", 'filename="page 1.tif"'),
        ("marée.pdf", "filename=\"maree.pdf\"; filename*=UTF-8''mar%C3%A9e.pdf"),
        ('a"\r\nb.txt', "filename=\"a_b.txt\"; filename*=UTF-8''a%22b.txt"),
        ("", 'filename="file"'),
    ],
)
def test_any_name_makes_a_safe_header(name, parameters):
    assert serving.content_disposition(name, attachment=True) == f"attachment; {parameters}"


def test_thumbnails(store, rf):
    answer = serving.send_thumbnail(rf.get("/"), blobs.receive_bytes(samples.picture()), "square")
    content = answer.getvalue()
    assert (answer["Content-Type"], content[:2]) == ("image/jpeg", b"\xff\xd8")
    assert answer["Content-Length"] == str(len(content))
    with pytest.raises(NotFound):
        serving.send_thumbnail(rf.get("/"), blobs.receive_bytes(CONTENT), "square")


def test_lost_bytes_fail_before_the_answer_begins(store, rf):
    blob = blobs.receive_bytes(CONTENT)
    store.delete(blobs.key_of(blob.sha256))
    with pytest.raises(Unavailable):
        serving.send(rf.get("/"), blob, name="tides.txt", media_type="text/plain")


@pytest.mark.parametrize(
    ("content", "media_type", "charset"),
    [
        ("Grüße".encode(), "text/plain", "utf-8"),
        ("Grüße".encode("cp1252"), "text/csv", "windows-1252"),
        ("Grüße".encode("utf-16"), "text/plain", "utf-16"),
        ("船は朝早く港に着き、乗客は岸に降りた。".encode("shift_jis"), "text/plain", "shift_jis"),
        (b"a" * (serving.CHARSET_BYTES - 1) + "ü".encode(), "text/plain", "utf-8"),
        ("<p>Grüße".encode(), "text/html", "utf-8"),
        ("<meta charset=latin2><p>Łódź".encode("latin2"), "text/html", None),
        ("Grüße".encode(), "text/plain; charset=latin1", None),
        (b"Plain", "text/plain", None),
    ],
    ids=range(9),
)
def test_text_is_served_with_its_charset(store, db, rf, content, media_type, charset):
    blob = blobs.receive_bytes(content)
    expected = f"{media_type}; charset={charset}" if charset else media_type
    for request in (rf.head("/"), rf.get("/", headers={"range": "bytes=0-0"})):
        response = serving.send(request, blob, name="a", media_type=media_type)
        assert response["Content-Type"] == expected
        response.getvalue()


def test_only_an_open_file_may_be_read_by_other_sites(fetch):
    for headers in ({}, {"range": "bytes=2-4"}, {"if_none_match": ETAG}):
        assert fetch(public=True, **headers)["Access-Control-Allow-Origin"] == "*"
        assert "Access-Control-Allow-Origin" not in fetch(**headers)
