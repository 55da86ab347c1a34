import logging
import math
from unittest import mock

import pytest
from django.db import transaction

from tests.dialects.matrix.world import build


@pytest.fixture(scope="module")
def world(django_db_setup, django_db_blocker):
    """Built once, in a transaction that each test's own nests in."""
    logging.disable(logging.WARNING)
    # A stranger's password is wrong here, and must be tried each time.
    unthrottled = mock.patch("repository.access.lockout.ALLOWED_WRONG", math.inf)
    try:
        with django_db_blocker.unblock(), transaction.atomic(), unthrottled:
            yield build()
            transaction.set_rollback(True)
    finally:
        logging.disable(logging.NOTSET)
