import pytest

from repository.access.entries import only_for
from repository.models import Bitstream
from repository.services.content import files, items


@pytest.fixture
def book(make):
    item = make.item("Knots")
    narrators = [make.text("contributor", name) for name in ("Studio A", "Studio B")]
    daisy = make.text("format", "daisy 3 - audio")
    return item, make.file(item, "knots é.zip", b"0123456789", texts=[*narrators, daisy])


def entry(nnels, token=None):
    return nnels("repo_items/1", token).json()["data"]["attributes"]["file_resources"]["1"]


def test_a_guest_sees_the_entry_without_a_link(nnels, book):
    assert entry(nnels) == {
        "self": "/nnels/api/v1.0/fileResources/1",
        "format": "DAISY 3 - Audio",
        "filesize": 10,
        "s3_path_signed": None,
        "narrator": [["Studio A"], {"1": "Studio B"}],
    }
    assert nnels("v1.1/fileResources/1").status_code == 401


def test_a_signed_url_needs_no_credentials_and_allows_seeking(nnels, client, book, member):
    assert nnels("repo_items/1", member.key)["Cache-Control"] == "no-store"
    answer = client.get(entry(nnels, member.key)["s3_path_signed"], headers={"Range": "bytes=7-"})
    assert (answer.status_code, answer.getvalue()) == (206, b"789")
    assert answer["Content-Disposition"].startswith("attachment")


def test_a_signed_url_is_good_for_one_file_and_one_period(
    nnels, client, book, member, make, settings
):
    url = entry(nnels, member.key)["s3_path_signed"]
    make.file(book[0], book[1].name, b"another")
    settings.DRAGOMAN_SIGNED_URL_SECONDS = -1
    refused = (
        url.partition("?")[0],
        url.replace("Expires=", "Expires=9"),
        url.replace("/files/1/", "/files/2/"),
        entry(nnels, member.key)["s3_path_signed"],
    )
    assert [client.get(each).status_code for each in refused] == [403] * 4


def test_a_signed_url_dies_with_the_right_to_download(nnels, client, book, member, operator):
    item, file = book
    url = entry(nnels, member.key)["s3_path_signed"]
    files.update(operator, file.pk, files.FileChanges(rules=only_for("VIEW_ATTACHMENTS", [])))
    assert (client.get(url).status_code, entry(nnels, member.key)["s3_path_signed"]) == (403, None)
    files.update(operator, file.pk, files.FileChanges(rules=[]))
    assert client.get(url).getvalue() == b"0123456789"
    items.update(operator, item.pk, items.ItemChanges(public=False))
    assert (client.get(url).status_code, nnels("v1.0/fileResources/1").status_code) == (403, 404)


@pytest.mark.parametrize(
    ("size", "first", "later"),
    [
        (1, "1 byte", "1.00B"),
        (1000, "1000 bytes", "0.98kB"),
        (2048, "2 KB", "2.00kB"),
        (1237319, "1.18 MB", "1.18MB"),
    ],
)
def test_each_version_spells_sizes_its_own_way(nnels, book, member, size, first, later):
    Bitstream.objects.update(size=size)
    listings = (nnels(f"v{v}/fileResources", member.key).json()["data"] for v in ("1.0", "1.1"))
    assert [each["attributes"]["s3_info"]["filesize"] for [each] in listings] == [first, later]
