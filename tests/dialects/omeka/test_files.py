"""Uploads, and the addresses of their bytes."""

import hashlib
import io
import json
import re
import time
from pathlib import PurePosixPath

import pytest
from PIL import Image

from repository.access import entries
from repository.models import Bitstream, Blob, Item
from tests import samples
from tests.dialects.omeka.client import (
    DENIED,
    NOT_AN_OBJECT,
    NOT_FOUND,
    ROOT,
    TITLE,
    body_of,
    download,
    faults,
    refusal,
    texts,
    values,
)

CONTENT = b"High water at noon."
DATA = ('name="data"', json.dumps({"item": {"id": 1}}))
FILE = ('name="file"; filename="C:\\\\scans\\\\R&copy.TXT"', "page one")
NOT_ONE_FILE = (400, "Invalid request. Exactly one file must be uploaded per request.")


def post_form(caller, *parts, ending="--edge--\r\n"):
    body = "".join(
        f"--edge\r\nContent-Disposition: form-data; {names}\r\n\r\n{content}\r\n"
        for names, content in parts
    )
    form = "multipart/form-data; boundary=edge"
    return caller.call("POST", "files", (body + ending).encode(), form)


def test_an_upload_is_described_by_its_content(boss):
    item = boss.item()
    stamp = Item.objects.get().modified
    file = boss.upload(item, "a.jpg", order="3", element_texts=texts((TITLE, "Scan")))
    assert list(file) == [
        *("id", "url", "file_urls", "added", "modified", "filename", "authentication"),
        *("has_derivative_image", "mime_type", "order", "original_filename", "size", "stored"),
        *("type_os", "metadata", "item", "element_texts", "extended_resources"),
    ]
    assert (file["mime_type"], file["metadata"], file["order"]) == ("text/plain", [], 3)
    assert (file["authentication"], file["size"]) == (hashlib.md5(CONTENT).hexdigest(), 19)
    assert values(file) == [(TITLE, "Scan")]
    assert file["file_urls"]["original"] == f"{ROOT}/files/original/{file['filename']}"
    assert download(file["file_urls"]["original"]) == (200, CONTENT)
    assert boss.upload(item, "a.jpg")["filename"] != file["filename"]
    assert Item.objects.get().modified > stamp


@pytest.mark.parametrize("ending", ["--edge--\r\n", "--edge--", "--edge", "--edge\r\n"])
@pytest.mark.parametrize("parts", [(DATA, FILE), (FILE, DATA)])
def test_parts_come_in_either_order_with_or_without_the_closing_dashes(boss, parts, ending):
    boss.item()
    file = body_of(post_form(boss, *parts, ending=ending), 201)
    assert file["original_filename"] == "R&copy.TXT"
    assert re.fullmatch(r"[0-9a-f]{32}\.TXT", file["filename"])
    assert download(file["file_urls"]["original"]) == (200, b"page one")


def test_a_file_that_is_cut_short_is_not_kept(boss):
    boss.item()
    assert refusal(post_form(boss, DATA, FILE, ending="")) == NOT_ONE_FILE


def test_the_key_may_be_a_field_of_the_form(boss, visitor):
    boss.item()
    assert post_form(visitor, FILE, DATA, ('name="key"', boss.account.key)).status_code == 201
    assert refusal(post_form(visitor, FILE, DATA, ('name="key"', "x"))) == (403, "Invalid key.")


def test_refusals_come_in_omekas_order_and_keep_no_bytes(boss, visitor):
    no_item = (400, "Invalid item. File must belong to an existing item.")
    assert refusal(visitor.call("POST", "files", {"item": {"id": 1}})) == NOT_ONE_FILE
    assert refusal(post_form(visitor, DATA)) == refusal(post_form(boss, FILE, FILE)) == NOT_ONE_FILE
    assert refusal(post_form(visitor, FILE)) == (400, "Invalid request. Missing JSON data.")
    assert refusal(post_form(visitor, FILE, ('name="data"', "[]"))) == NOT_AN_OBJECT
    assert refusal(post_form(visitor, FILE, ('name="data"', "{}"))) == no_item
    item = boss.item(public=False)
    assert refusal(post_form(visitor, FILE, DATA)) == no_item
    boss.update(item, public=True)
    assert refusal(post_form(visitor, FILE, DATA)) == DENIED
    assert list(faults(boss.send_file(item, order=2**31))) == ["order"]
    assert not Blob.objects.exists()


def test_a_form_without_a_boundary_is_refused(boss):
    assert boss.call("POST", "files", b"x", "multipart/form-data").status_code == 400


def test_an_empty_file_is_accepted_and_one_over_the_limit_is_not(boss, settings):
    item = boss.item()
    assert download(boss.upload(item, "none.csv", b"")["file_urls"]["original"]) == (200, b"")
    settings.DRAGOMAN_MAX_UPLOAD_BYTES = 10
    assert refusal(boss.send_file(item)) == (400, "The file is larger than the limit of 10 bytes.")


@pytest.mark.parametrize("name", ["chart.v2.PNG", "chart"])
def test_an_image_has_derivatives_at_once(boss, name):
    file = boss.upload(boss.item(), name, samples.picture((1000, 500)))
    urls, stem = file["file_urls"], file["filename"][:32]
    assert urls["thumbnail"] == f"{ROOT}/files/thumbnails/{stem}.jpg"
    assert [Image.open(io.BytesIO(download(url)[1])).size for url in urls.values()] == [
        *((1000, 500), (800, 400), (200, 100), (200, 200))
    ]
    assert file["metadata"] == {
        "mime_type": "image/png",
        "video": {"resolution_x": 1000, "resolution_y": 500},
    }


def test_a_put_changes_only_order_and_texts(boss):
    before = boss.upload(boss.item(), order=1, element_texts=texts((TITLE, "Scan")))
    after = boss.update(before, order=2, original_filename="other.txt", item={"id": 9})
    assert after == {**before, "order": 2, "modified": after["modified"]}
    after = boss.update(before, order=None, element_texts=[])
    assert (after["order"], values(after)) == (2, [])


def test_only_admins_delete_files_and_their_urls_stop_working(signed_in):
    contributor = signed_in("contributor")
    file = contributor.upload(contributor.item())
    assert refusal(contributor.delete("files/1")) == DENIED
    assert signed_in("admin").delete("files/1").status_code == 204
    assert refusal(contributor.get("files/1")) == NOT_FOUND
    assert download(file["file_urls"]["original"])[0] == 404


def test_a_private_file_has_signed_urls_that_stand_for_the_caller(boss, signed_in):
    reader = signed_in("researcher")
    boss.upload(boss.item(public=False), "chart.png", samples.picture((20, 20)))
    urls = reader.read("files/1")["file_urls"]
    for url in urls.values():
        bare = url.partition("?")[0]
        assert download(url)[0] == download(f"{url}&x=1")[0] == 200
        assert download(f"{bare}?key={reader.account.key}")[0] == 200
        assert download(bare)[0] == download(f"{url}0")[0] == download(f"{bare}?key=x")[0] == 404
    reader.account.user.role = "member"
    reader.account.user.save()
    assert download(urls["original"])[0] == 404


@pytest.mark.parametrize("name", ["chart.png", "notes.txt", "README"])
def test_a_signed_url_ends_with_the_files_extension(boss, name):
    content = samples.picture((20, 20)) if name == "chart.png" else b"Six fathoms."
    urls = boss.upload(boss.item(public=False), name, content)["file_urls"]
    for url in filter(None, urls.values()):
        extension = PurePosixPath(url.partition("?")[0]).suffix
        assert PurePosixPath(url).suffix == extension
        as_released = url.removesuffix(extension).replace("%2E", ".")
        assert download(url)[0] == download(as_released)[0] == 200


def test_a_signature_lasts_a_day_but_is_not_needed_once_the_file_is_open(boss, monkeypatch):
    item = boss.item(public=False)
    url, now = boss.upload(item)["file_urls"]["original"], time.time()
    monkeypatch.setattr(time, "time", lambda: now + 23 * 3600)
    assert download(url)[0] == 200
    monkeypatch.setattr(time, "time", lambda: now + 25 * 3600)
    assert download(url)[0] == 404
    boss.update(item, public=True)
    assert download(url) == (200, CONTENT)


def test_a_closed_file_of_a_public_item_shows_its_record_and_not_its_bytes(make, visitor, boss):
    make.file(make.item(), rules=entries.only_for("VIEW_ATTACHMENTS", []))
    url = visitor.read("files/1")["file_urls"]["original"]
    assert ("?" in url, download(url)[0]) == (False, 404)
    assert download(boss.read("files/1")["file_urls"]["original"]) == (200, CONTENT)


def test_only_content_is_a_file(make, visitor):
    item = make.item()
    licence = make.file(item, "licence.txt", bundle="LICENSE")
    make.file(item, "loose.txt", bundle=None)
    assert (visitor.read("files"), visitor.read("items/1")["files"]["count"]) == ([], 0)
    assert download(f"{ROOT}/files/original/{licence.stored_name}")[0] == 404


def test_an_imported_record_keeps_its_facts_though_it_has_no_bytes(make, visitor):
    make.file(make.item())
    facts = {"format_description": "ASCII text", "properties": {"audio": {"channels": 2}}}
    Bitstream.objects.update(blob=None, stored_name="old name.txt", **facts)
    [file] = visitor.read("files", has_derivative_image=0)
    assert [file["type_os"], file["metadata"]] == list(facts.values())
    assert file["file_urls"]["original"] == f"{ROOT}/files/original/old%20name.txt"
    assert download(file["file_urls"]["original"])[0] == 404
