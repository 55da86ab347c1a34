import pytest

from repository.storage import stores
from tests import servers


@pytest.fixture(params=["local", "s3"])
def store(request, db, own_store, settings):
    if request.param == "s3":
        settings.DRAGOMAN_S3_URL = servers.new_bucket(request.getfixturevalue("s3_port"))
    return stores.store()
