"""Every limit refuses, and large files pass, in a worker whose memory is capped."""

import hashlib
import resource
from itertools import repeat

import pytest

from tests import samples
from tests.faults.installations import assert_refusal

pytestmark = pytest.mark.linux

MB = 2**20
JSON, XML = {"Content-Type": "application/json"}, {"Content-Type": "application/xml"}
#: Routes that take JSON, and each dialect's status for too much of it. Omeka has no 413.
TAKE_JSON = {"omeka/api/items": 400, "dspace/rest/communities": 413, "equella/api/item": 413}


@pytest.fixture
def server(installation):
    installation.settings["DRAGOMAN_MAX_UPLOAD_BYTES"] = str(200 * MB)
    server = installation.serve()
    server.limit(resource.RLIMIT_DATA, server.memory("VmData") + 150 * MB)
    workers = server.workers()
    yield server
    assert server.workers() == workers
    assert server.memory("VmHWM") < 150 * MB


def test_large_and_deep_requests_are_refused(server):
    for path, too_large in TAKE_JSON.items():
        large = b'{"name": "' + b"x" * 17 * MB + b'"}'
        assert_refusal(server.call("POST", path, data=large, headers=JSON), too_large)
        assert_refusal(server.call("POST", path, data=iter([large]), headers=JSON), too_large)
        for depth in (101, 100_000):
            deep = '{"name": ' + "[" * depth + "]" * depth + "}"
            assert_refusal(server.call("POST", path, data=deep, headers=JSON), 400)
    deep = "<a>" * 100_000 + "</a>" * 100_000
    assert_refusal(server.call("POST", "dspace/rest/communities", data=deep, headers=XML), 400)
    where = "(" * 500 + "/xml/name = 'a'" + ")" * 500
    assert_refusal(server.call("GET", "equella/api/search", params={"where": where}), 400)
    assert server.count("items") == 0


def test_answered_bodies_do_not_pile_up(server):
    broken = b'{"name": "' + b"x" * 3 * MB
    for path in [*TAKE_JSON] * 10:
        assert_refusal(server.call("POST", path, data=broken, headers=JSON), 400)


def test_a_file_larger_than_memory_goes_up_and_down_but_not_one_over_the_limit(server):
    path, block = f"{server.file_area()}/content/reel.bin", bytes(range(256)) * 4096

    server.ok("PUT", path, data=repeat(block, 200))
    assert_refusal(server.call("PUT", path, data=repeat(block, 201)), 413)

    sent, received = hashlib.sha256(), hashlib.sha256()
    for chunk in repeat(block, 200):
        sent.update(chunk)
    for chunk in server.ok("GET", path, stream=True).iter_content(MB):
        received.update(chunk)
    assert received.digest() == sent.digest()


def test_bombs_and_costly_patterns_do_no_harm(server):
    item, area = server.add_item("a" * 5000 + "!"), server.file_area()

    bomb = samples.zipped({"zeros": bytes(100 * MB)})
    unzipping = server.call("PUT", f"{area}/content/bomb.zip", params={"unzipto": "x"}, data=bomb)
    assert_refusal(unzipping, 400)
    file = server.upload(item, samples.image_bomb(13_000), "bomb.png").json()
    assert not file["has_derivative_image"]
    search = {"advanced[0][element_id]": 50, "advanced[0][type]": "matches"}
    assert server.get("omeka/api/items", **search, **{"advanced[0][terms]": "^(a+)+$"}) == []
    wildcard = server.call("GET", "equella/api/search", params={"q": "a*" * 30 + "b"})
    assert wildcard.json()["available"] == 0
