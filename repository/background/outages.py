"""Tells a passing failure of the database or the disk from a bug in the code."""

import errno
import logging
import sqlite3

from django.db import InterfaceError, OperationalError

from repository.errors import Unavailable

logger = logging.getLogger(__name__)

_DISK_ERRORS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS}


def is_outage(error: BaseException) -> bool:
    """Return whether this error calls for a 503, and log the cause, which clients never see."""
    if isinstance(error, Unavailable):
        return True
    if _is_database_outage(error) or (isinstance(error, OSError) and error.errno in _DISK_ERRORS):
        logger.error("Unavailable: %s", " ".join(str(error).split()))
        return True
    return False


def _is_database_outage(error: BaseException) -> bool:
    # SQLite raises OperationalError for mistakes in SQL too, but under its generic code.
    is_bad_sql = getattr(error.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
    return isinstance(error, OperationalError | InterfaceError) and not is_bad_sql
