"""Tells a failure of the database or the disk, which will pass, from a fault in the code."""

import errno
import logging
import sqlite3

from django.db import InterfaceError, OperationalError

from repository.errors import Unavailable

logger = logging.getLogger(__name__)

_DISK_ERRORS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS}


def is_outage(error: BaseException) -> bool:
    """Whether the answer to this error is 503. The cause, which clients never see, is logged."""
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
