import os

import pytest
from hypothesis import HealthCheck, settings

from repository.access.actors import Actor
from repository.services.site import institutions
from tests import factories

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long",
    settings.get_profile("seeded"),
    derandomize=False,
    max_examples=int(os.environ.get("HISTORIES", "300")),
    stateful_step_count=50,
    print_blob=True,
)
settings.load_profile("seeded")


@pytest.fixture
def institution(db):
    return institutions.ensure_default()


@pytest.fixture
def operator(institution):
    """Passes every check, as the command line does."""
    return Actor.administrator(institution)


@pytest.fixture
def guest(institution):
    return Actor(institution)


@pytest.fixture
def make(operator):
    """Makes things through the services: `make.item("Tides")`."""
    return factories.Maker(operator)
