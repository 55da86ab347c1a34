import errno
import fcntl
import os
from unittest.mock import ANY, Mock

import pytest

from repository import disk


@pytest.mark.parametrize("refusal", [None, OSError(errno.ENOTSUP, "Not supported")])
def test_macos_gets_a_full_sync_where_the_disk_offers_one(monkeypatch, tmp_path, refusal):
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", Mock(side_effect=refusal))
    monkeypatch.setattr(os, "fsync", Mock())
    disk.sync(tmp_path)
    fcntl.fcntl.assert_called_once_with(ANY, 51)
    assert os.fsync.called == bool(refusal)
