import pytest

from tests.dialects.omeka.client import Omeka


@pytest.fixture
def visitor(institution):
    return Omeka()


@pytest.fixture
def signed_in(make):
    """`signed_in("contributor")` is a client with a new account's key."""
    return lambda role="member", name=None: Omeka(make.account(role, name))


@pytest.fixture
def boss(signed_in):
    return signed_in("super", "boss")


@pytest.fixture
def configure(institution):
    """Changes site settings."""

    def change(**fields):
        for name, value in fields.items():
            setattr(institution, name, value)
        institution.save()

    return change
