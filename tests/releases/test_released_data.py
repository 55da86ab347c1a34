"""What any release stored or exported opens, whole, in this one."""

import json
import tarfile
from pathlib import Path

import pytest

from tests.database import migrated_folder
from tests.faults.installations import Installation
from tests.releases.answers import answer_to, as_once_shaped
from tests.releases.sheet import SHEET

RELEASES = sorted(Path(__file__).parent.glob("*.tar.xz"))


def test_there_is_a_release_to_open():
    assert "1.0.0.tar.xz" in [each.name for each in RELEASES]


@pytest.mark.parametrize("kept", ["data folder", "export"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name.removesuffix(".tar.xz"))
def test_it_gives_the_answers_that_it_gave_then(release, kept, tmp_path, request):
    with tarfile.open(release) as archive:
        archive.extractall(tmp_path, filter="data")
    if kept == "export":
        secret = (tmp_path / "data" / "secret-key").read_text().strip()
        site = Installation(
            migrated_folder(tmp_path / "new"), DRAGOMAN_PLUGINS="", DRAGOMAN_SECRET_KEY=secret
        )
        site.run("import", tmp_path / "export")
    else:
        site = Installation(tmp_path / "data", DRAGOMAN_PLUGINS="")
    request.addfinalizer(site.close)
    recorded = json.loads((tmp_path / "answers.json").read_text())
    site.key = recorded["key"]
    server = site.serve()

    for path, guest, then in recorded["answers"]:
        assert as_once_shaped(answer_to(server, path, guest), then) == then, path

    grant = {"grant_type": "client_credentials", "client_id": "loader", "client_secret": "s3cret"}
    assert server.ok("GET", "equella/oauth/access_token", guest=True, params=grant).json()[
        "access_token"
    ]
    site.run("verify")


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name.removesuffix(".tar.xz"))
def test_importing_its_sheet_again_keeps_what_staff_edited(release, tmp_path, request):
    with tarfile.open(release) as archive:
        archive.extractall(tmp_path, filter="data")
    site = Installation(tmp_path / "data", DRAGOMAN_PLUGINS="")
    request.addfinalizer(site.close)
    site.key = json.loads((tmp_path / "answers.json").read_text())["key"]
    server = site.serve()
    title = {"element": {"id": 50}, "text": "Wild coast", "html": False}
    edit = {"element_texts": [title], "tags": [{"name": "moon"}]}
    edited = server.ok("PUT", "omeka/api/items/566", json=edit).json()

    def import_again(sheet):
        (tmp_path / "sheet.csv").write_text(sheet)
        report = json.loads(site.run("import", tmp_path / "sheet.csv", "--json"))
        return [report[count] for count in ("created", "updated", "unchanged", "failed")]

    assert import_again(SHEET) == [0, 0, 2, 0]
    assert server.ok("GET", "omeka/api/items/566").json() == edited

    assert import_again(SHEET.replace("coast,tides", "coast")) == [0, 1, 1, 0]
    item = server.ok("GET", "omeka/api/items/566").json()
    assert [tag["name"] for tag in item["tags"]] == ["coast"]
    assert item["element_texts"] == edited["element_texts"]
