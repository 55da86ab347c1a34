"""What any release stored or exported opens, whole, in this one."""

import json
import os
from contextlib import ExitStack

import pytest

from tests.faults.conftest import new_database
from tests.faults.installations import Installation
from tests.releases.answers import as_once_shaped, assert_same_answers
from tests.releases.archives import RELEASES, call, every_release, unpack
from tests.releases.sheet import SHEET


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


def test_there_is_a_release_to_open():
    assert "1.0.0.tar.xz" in [each.name for each in RELEASES]


@pytest.mark.parametrize("kept", ["data folder", "export"])
@every_release
def test_it_gives_the_answers_that_it_gave_then(release, kept, tmp_path, cleanup):
    recorded = unpack(release, tmp_path)
    if kept == "export":
        secret = (tmp_path / "data" / "secret-key").read_text().strip()
        server = os.environ.get("DATABASE_URL")
        url = cleanup.enter_context(new_database(server)) if server else ""
        site = Installation(
            tmp_path / "new", DATABASE_URL=url, DRAGOMAN_PLUGINS="", DRAGOMAN_SECRET_KEY=secret
        )
        site.run("import", tmp_path / "export")
    else:
        site = Installation(tmp_path / "data", DRAGOMAN_PLUGINS="")
    cleanup.callback(site.close)
    site.key = recorded["key"]
    server = site.serve()

    assert_same_answers(server, recorded)

    grant = {"grant_type": "client_credentials", "client_id": "loader", "client_secret": "s3cret"}
    assert server.ok("GET", "equella/oauth/access_token", guest=True, params=grant).json()[
        "access_token"
    ]
    site.close()
    if then := recorded.get("staff work"):  # Release 1.0.0 had none of this.
        assert as_once_shaped(call(site, "staff_work.summary"), then) == then
        assert call(site, "staff_work.finish_queued") == {
            "batches": [{"changed": 1}, {"changed": 1}],
            "mailed": [["student@example.org"]],
        }
    site.run("verify")


@pytest.mark.slow
@every_release
def test_importing_its_sheet_again_keeps_what_staff_edited(release, tmp_path, request):
    recorded = unpack(release, tmp_path)
    site = Installation(tmp_path / "data", DRAGOMAN_PLUGINS="")
    request.addfinalizer(site.close)
    site.key = recorded["key"]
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
