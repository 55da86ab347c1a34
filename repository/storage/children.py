"""Runs a script in a child process, so that a hostile file cannot bloat, crash or hang a server.

The child starts in this module, which sets its limits. To start quickly, neither this module nor
a script may import Django.
"""

import errno
import logging
import resource
import runpy
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from repository.errors import Unavailable

logger = logging.getLogger(__name__)

MEMORY_BYTES = 2 * 2**30
#: A child is judged by its processor time. On a busy machine it may take this many times as long.
PATIENCE = 3

_START = f"import sys; sys.path.append(sys.argv.pop(1)); import {__name__} as c; c.main()"
_PROJECT = Path(__file__).parents[2]
_TRY_AGAIN = 75  # This is EX_TEMPFAIL in sysexits.h.
#: These come from outside, as when the kernel is short of memory or the server is stopped.
_KILLS = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)
_SHORTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ENOMEM, errno.EMFILE)


class Interrupted(Unavailable):
    """The machine stopped the work. That says nothing about the file, so it is worth a retry."""

    default_message = "The reading of a file was interrupted."


def run(
    script: str, *arguments: object, seconds: int, stdin: IO[bytes] | None = None
) -> bytes | None:
    """Return the script's output, or None if it failed on its input. Raises Interrupted."""
    command = [sys.executable, "-P", "-c", _START, _PROJECT, seconds, script, *arguments]
    try:
        child = subprocess.run(
            [*map(str, command)],
            stdin=stdin or subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds * PATIENCE,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = type(error).__name__
    else:
        if child.returncode != _TRY_AGAIN and -child.returncode not in _KILLS:
            return None if child.returncode else child.stdout
        cause = f"status {child.returncode}"
    logger.warning("The child process %s was interrupted: %s", Path(script).name, cause)
    raise Interrupted


@contextmanager
def interrupted_by_shortage() -> Iterator[None]:
    """Raise Interrupted if the block finds the disk full or failing."""
    try:
        yield
    except OSError as error:
        if error.errno in _SHORTAGES:
            raise Interrupted from error
        raise


def main() -> None:
    seconds, sys.argv = int(sys.argv[1]), sys.argv[2:]
    limits = {
        resource.RLIMIT_AS: MEMORY_BYTES,
        resource.RLIMIT_CPU: seconds,
        resource.RLIMIT_CORE: 0,
    }
    for kind, amount in limits.items():
        with suppress(ValueError, OSError):  # A tighter limit holds already, or none is possible.
            resource.setrlimit(kind, (amount, resource.getrlimit(kind)[1]))
    try:
        with interrupted_by_shortage():
            runpy.run_path(sys.argv[0], run_name="__main__")
    except Interrupted:
        sys.exit(_TRY_AGAIN)
