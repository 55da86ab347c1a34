import pytest
from django.conf import settings

from repository.services.site.plugins import switch_on_unchecked
from tests.dialects.omeka.conftest import boss, signed_in, visitor  # noqa: F401
from tests.repository.admin.conftest import staff  # noqa: F401
from tests.repository.transfer.moving.conftest import bring, mysql  # noqa: F401


@pytest.fixture
def switch_on(institution):
    def switch(name, where=institution):
        switch_on_unchecked(where, next(each for each in settings.PLUGINS if each.name == name))

    return switch
