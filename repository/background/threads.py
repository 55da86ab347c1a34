"""Starts and stops the threads that each server process runs beside its requests."""

import logging
import threading
import time
from collections.abc import Callable

from django.db import close_old_connections

from repository.background import jobs, outages, usage

logger = logging.getLogger(__name__)

JOB_POLL_SECONDS = 1
USAGE_FLUSH_SECONDS = 5


def start() -> None:
    for work, pause in ((jobs.run_next, JOB_POLL_SECONDS), (usage.flush, USAGE_FLUSH_SECONDS)):
        threading.Thread(target=_repeat, args=(work, pause), daemon=True).start()


def stop() -> None:
    """Save what is only in memory. A job that is cut short falls due again by itself."""
    _attempt(usage.flush)


def _repeat(work: Callable[[], bool | None], pause: float) -> None:
    """Do the work for ever, pausing whenever it finds nothing more to do."""
    while True:
        if not _attempt(work):
            time.sleep(pause)


def _attempt(work: Callable[[], bool | None]) -> bool | None:
    try:
        close_old_connections()
        return work()
    except Exception as error:
        if not outages.is_outage(error):
            logger.exception("Background work failed.")
        return False
