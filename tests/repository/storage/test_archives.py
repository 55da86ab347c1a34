import io
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repository.errors import Invalid
from repository.storage import archives
from tests.samples import zipped


def tarred(entries, links=(), **options):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz", **options) as archive:
        for name, content in entries.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
        for name in links:
            info = tarfile.TarInfo(name)
            info.type, info.linkname = tarfile.SYMTYPE, "../elsewhere"
            archive.addfile(info)
    return file.getvalue()


def read(archive):
    with archives.members(io.BytesIO(archive)) as found:
        return {each.path: b"".join(each.chunks()) for each in found if not each.is_folder}


either_format = pytest.mark.parametrize("pack", [zipped, tarred])


@either_format
def test_paths_are_tidied_and_the_litter_of_macos_is_left_out(pack):
    entries = {"./maps//1.txt": b"One", "maps\\2.txt": b"Two", "__MACOSX/maps/._1.txt": b"?"}
    assert read(pack(entries)) == {"maps/1.txt": b"One", "maps/2.txt": b"Two"}


@either_format
@pytest.mark.parametrize("name", ["../a", "maps/../../a", "/a", "..\\a", "C:\\a"])
def test_a_path_that_climbs_out_refuses_the_whole_archive(pack, name, tmp_path):
    with pytest.raises(Invalid, match="leads outside"):
        archives.extract(io.BytesIO(pack({"good.txt": b"Good", name: b"Bad"})), tmp_path)
    assert list(tmp_path.iterdir()) == []


@either_format
def test_a_bomb_is_refused(pack):
    with pytest.raises(Invalid, match="200 times"):
        read(pack({"zeros": bytes(2_000_000)}))


def test_a_huge_tar_header_is_refused():
    with pytest.raises(Invalid):
        read(tarred({"a.txt": b"Ebb"}, pax_headers={"comment": "x" * 2_000_000}))


def test_links_are_left_out():
    assert read(tarred({"a.txt": b"Ebb"}, links=["link"])) == {"a.txt": b"Ebb"}


@pytest.mark.parametrize("encoding", ["utf-8", "cp437"])
def test_names_without_the_utf8_flag(encoding):
    raw = "marée.txt".encode(encoding)
    archive = zipped({"x" * len(raw): b"Ebb"}).replace(b"x" * len(raw), raw)
    assert read(archive) == {"marée.txt": b"Ebb"}


def test_a_method_that_unpacks_without_bound_is_refused():
    with pytest.raises(Invalid, match="compression method"):
        read(zipped({"a.txt": b"Ebb"}, zipfile.ZIP_BZIP2))


def test_extracting_keeps_empty_folders(tmp_path):
    archives.extract(io.BytesIO(zipped({"maps/1.txt": b"One", "empty/": b""})), tmp_path)
    assert (tmp_path / "maps/1.txt").read_bytes() == b"One"
    assert (tmp_path / "empty").is_dir()


def test_a_file_and_a_folder_of_one_name_are_refused(tmp_path):
    with pytest.raises(Invalid, match="a file and a folder"):
        archives.extract(io.BytesIO(zipped({"maps": b"", "maps/1.txt": b"One"})), tmp_path)


def test_archives_are_told_by_content(tmp_path):
    files = {zipped({"a": b""}): True, tarred({"a": b""}): True, b"Title\n": False, b"": False}
    for content, expected in files.items():
        (tmp_path / "upload").write_bytes(content)
        assert archives.is_archive(tmp_path / "upload") is expected


@either_format
@given(place=st.integers(0, 300), byte=st.integers(0, 255))
def test_a_damaged_archive_never_gives_altered_content(pack, place, byte):
    archive = bytearray(pack({"a.txt": b"High water at noon."}))
    archive[place % len(archive)] = byte
    try:
        contents = list(read(bytes(archive)).values())
    except Invalid:
        contents = []
    assert contents in ([], [b"High water at noon."])
