import pytest

from repository.storage.s3 import S3Store
from tests import servers


@pytest.mark.slow
@pytest.mark.parametrize("size", [10, 9 * 2**20], ids=["whole", "in parts"])
def test_uploads_carry_none_of_the_checksums_that_some_stores_refuse(s3_port, tmp_path, size):
    store, sent = S3Store(servers.new_bucket(s3_port)), set()
    store.client.meta.events.register(
        "before-send.s3", lambda request, **details: sent.update(map(str.lower, request.headers))
    )
    (tmp_path / "scan").write_bytes(bytes(size))

    store.put("scan", tmp_path / "scan")

    assert store.size("scan") == size
    assert "authorization" in sent
    assert [name for name in sent if "checksum" in name or name == "x-amz-trailer"] == []
