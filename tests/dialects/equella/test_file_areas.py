import io
import zipfile
from hashlib import md5

import pytest
from django.utils import timezone

from dialects.equella import tasks
from dialects.equella.models import FileArea
from dialects.equella.services import areas
from repository.models import Blob
from tests.dialects.equella.client import refusal


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def paths_in(caller, area):
    return [each["name"] for each in caller.read(f"api/staging/{area}")["files"]]


def test_a_file_is_uploaded_replaced_and_appended_to(admin):
    url = f"{admin.base}api/file/{admin.area()}/content/field%20notes/day.txt"
    made = admin.put(url, b"rain")
    assert (made.status_code, made["Location"]) == (201, url)
    assert (made.json()["filename"], made.json()["parent"]["filename"]) == (
        "field notes/day.txt",
        "field notes",
    )
    assert admin.put(url, b"sun").status_code == 200
    assert admin.put(url, b"shine", append="true").json()["size"] == 8
    assert admin.download(url) == b"sunshine"
    assert admin.delete(url).status_code == 204
    assert refusal(admin.get(url))[0] == 404


def test_folders_are_made_listed_renamed_and_deleted(admin):
    area = admin.area({"b/inner/deep.txt": b"x", "B/other.txt": b"y", "b0.txt": b"z"})
    root = f"api/file/{area}/dir"
    assert [admin.post(root, {"filename": "a"}).status_code for _ in range(2)] == [201, 200]
    assert [folder["filename"] for folder in admin.read(root)["folders"]] == ["a", "B", "b"]
    assert "files" not in admin.read(root)["folders"][0]
    renamed = admin.put(f"{root}/b", {"filename": "c"})
    assert (renamed.status_code, renamed["Location"]) == (201, f"{admin.base}{root}/c")
    (inner,) = admin.read(f"{root}/c", deep="true")["folders"]
    assert inner["files"][0]["links"]["self"] == f"{admin.base}{root}/c/inner/deep.txt"
    assert paths_in(admin, area) == ["B/other.txt", "b0.txt", "c/inner/deep.txt"]
    assert admin.delete(f"{root}/c").status_code == 204
    assert paths_in(admin, area) == ["B/other.txt", "b0.txt"]


def test_the_guide_profile_has_paths_for_parents_and_keeps_files_out_of_dir(admin):
    root = f"api/file/{admin.area({'a/b/c.txt': b'c'})}/dir"
    assert [admin.guide.read(root + path)["parent"] for path in ("", "/a", "/a/b/c.txt")] == [
        "",
        "",
        "a/b",
    ]
    assert refusal(admin.guide.delete(f"{root}/a/b/c.txt"))[0] == 400
    assert admin.delete(f"{root}/a/b/c.txt").status_code == 204


@pytest.mark.parametrize(
    ("path", "body", "query"),
    [
        ("content/a/%2E%2E/%2E%2E/up.txt", b"x", {}),
        ("content/..%5Cup.txt", b"x", {}),
        ("content/bell%07.txt", b"x", {}),
        ("content/%2E", b"x", {}),
        (f"content/{'n' * 256}", b"x", {}),
        (f"content/{'d/' * 100}deep.txt", b"x", {}),
        ("content/folder", b"x", {}),
        ("content/folder/a.txt/below.txt", b"x", {}),
        ("dir/folder/a.txt", None, {}),
        ("dir/folder", {"filename": "folder/inside"}, {}),
        ("dir/folder", {"filename": "../up"}, {}),
        ("content/p.zip", b"not an archive", {"unzipto": "p"}),
        ("content/p.zip", zipped({"fine.txt": "x"}), {"unzipto": "../p"}),
        ("content/p.zip", zipped({"fine.txt": "x", "../up.txt": "x"}), {"unzipto": "p"}),
        ("content/p.zip", zipped({"fine.txt": "x", "a.txt/b": "x"}), {"unzipto": "folder"}),
        ("content/p.zip", zipped({"bomb.txt": bytes(2**22)}), {"unzipto": "p"}),
    ],
    ids=range(16),
)
def test_a_bad_path_or_archive_is_refused_and_changes_nothing(admin, path, body, query):
    area = admin.area({"folder/a.txt": b"a"})
    before = admin.read(f"api/file/{area}/dir", deep="true")
    assert refusal(admin.put(f"api/file/{area}/{path}", body, **query))[0] == 400
    assert admin.read(f"api/file/{area}/dir", deep="true") == before


def test_the_deepest_path_can_be_listed(admin):
    area = admin.area({f"{'d/' * 99}deep.txt": b"x"})
    assert b"deep.txt" in admin.get(f"api/file/{area}/dir", deep="true").content


def test_an_upload_over_the_limit_is_too_large(admin, settings):
    settings.DRAGOMAN_MAX_UPLOAD_BYTES = 4
    url = f"api/file/{admin.area({'a.txt': b'abc'})}/content/a.txt"
    assert refusal(admin.put(url, b"abcde"))[0] == 413
    assert refusal(admin.put(url, b"de", append="true"))[0] == 413
    assert admin.download(url) == b"abc"


def test_both_families_of_routes_work_on_one_area(admin):
    made = admin.post("api/staging")
    area, url = made["x-eps-stagingid"], made["Location"]
    package = zipped({"index.html": "<p>Hello", "img/": ""})
    assert (
        admin.put(f"{url}/p.zip", package, unzipto="p")["ETag"] == f'"{md5(package).hexdigest()}"'
    )
    assert refusal(admin.put(f"{url}/p.zip", b"again"))[0] == 400
    assert admin.put(f"{url}/copy.html", copyfrom="p/index.html").status_code == 200
    assert refusal(admin.put(f"{url}/other.html", copyfrom="none"))[0] == 404
    assert paths_in(admin, area) == ["copy.html", "p.zip", "p/index.html"]
    assert admin.download(f"api/file/{area}/content/copy.html") == b"<p>Hello"
    assert admin.read(f"api/file/{area}/dir/p/img")["type"] == "folder"
    assert admin.delete(url).status_code == 204
    assert refusal(admin.get(f"api/file/{area}/dir"))[0] == 404


def test_an_area_is_its_makers_alone_and_a_save_uses_it_up(admin, signed_in, visitor):
    area, other = admin.area({"a.txt": b"a"}), signed_in("contributor")
    assert refusal(visitor.post("api/file"))[0] == refusal(visitor.post("api/staging"))[0] == 403
    assert refusal(other.get(f"api/file/{area}/dir"))[0] == 404
    assert refusal(other.put(other.contribute(), {}, file=area))[0] == 400
    url = admin.contribute()
    assert refusal(admin.put(url, {"rating": 9}, file=area))[0] == 400
    admin.save(url, {}, file=area)
    assert refusal(admin.put(url, {}, file=area))[0] == 400


def test_copying_an_items_files_stores_no_bytes_and_needs_a_right(admin, signed_in):
    item = admin.read(admin.contribute(files={"scans/a.txt": b"a"}))
    named = {"uuid": item["uuid"], "version": 1}
    stored = list(Blob.objects.values())
    copy = admin.post("api/file/copy", **named).json()
    assert (paths_in(admin, copy["uuid"]), list(Blob.objects.values())) == (["scans/a.txt"], stored)
    assert refusal(signed_in().post("api/file/copy", **named))[0] == 403
    assert refusal(admin.post("api/file/copy", uuid=item["uuid"], version=0))[0] == 400
    assert FileArea.objects.count() == 1


def test_an_abandoned_area_expires(admin):
    abandoned, busy = admin.area({"a.txt": b"a"}), admin.area()
    FileArea.objects.update(used=timezone.now() - areas.LIFETIME)
    admin.put(f"api/file/{busy}/content/b.txt", b"b")
    tasks.clear_expired()
    assert refusal(admin.get(f"api/file/{abandoned}/dir"))[0] == 404
    assert paths_in(admin, busy) == ["b.txt"]
