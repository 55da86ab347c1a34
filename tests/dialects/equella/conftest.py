import pytest

from tests.dialects.equella.client import ADMIN_PASSWORD, Equella


@pytest.fixture
def visitor(institution):
    return Equella()


@pytest.fixture
def admin(institution, settings):
    """The holder of `admin_token`."""
    settings.DRAGOMAN_ADMIN_PASSWORD = ADMIN_PASSWORD
    return Equella(f"admin_token={ADMIN_PASSWORD}")


@pytest.fixture
def signed_in(make):
    """`signed_in("contributor")` is a client with a new account's key."""
    return lambda role="member", name=None: Equella.of(make.account(role, name))
