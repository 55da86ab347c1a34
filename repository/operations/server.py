"""Runs the production server: gunicorn, with background work in each process."""

import ctypes
import functools
import gc
import os
import platform
import re
import resource
import shutil
import socket
import struct
import sys
import tempfile
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from wsgiref.types import WSGIApplication

from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from gunicorn.http import Request, RequestParser

from repository.background import jobs, threads
from repository.errors import Unavailable
from repository.mounts import mount_table
from repository.operations.worker import Loads, Worker
from repository.registry import dialects

#: A client that neither sends nor reads for this long is disconnected.
STALL_SECONDS = 120
#: One worker keeps this many connections open. Further clients wait to be accepted.
MAX_CONNECTIONS = 2000
#: A connection may need its socket, a stored file or a connection to the bucket, and spooled parts.
FILES_PER_CONNECTION = 4
SHARED_MEMORY = Path("/dev/shm")

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # From malloc.h.
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_TOKEN_HEADER = re.compile(rb"^access-token:", re.IGNORECASE | re.MULTILINE)
_UNDERSCORED_TOKEN_HEADER = re.compile(rb"^access_token:", re.IGNORECASE | re.MULTILINE)


def default_workers() -> int:
    return max(2, min(os.cpu_count() or 1, 4))


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise Unavailable(f"Cannot listen on {host}, port {port}: {reason}") from error
    for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):  # Connections inherit these.
        listener.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", STALL_SECONDS, 0))
    return listener


def _allow_open_files() -> int:
    """Raise the limit on open files, often only 1,024, and return how many connections fit it."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = MAX_CONNECTIONS * FILES_PER_CONNECTION
    if most != resource.RLIM_INFINITY:
        wanted = min(wanted, most)
    if 0 <= allowed < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
    return wanted // FILES_PER_CONNECTION


def _tune_heap() -> None:
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        # Otherwise each thread gets a heap of its own, which never shrinks.
        set_option(_M_ARENA_MAX, 1)
        # Otherwise each page's buffers are returned to the system, and faulted in again.
        set_option(_M_MMAP_THRESHOLD, 2**20)
        set_option(_M_TRIM_THRESHOLD, 4 * 2**20)


def _unlock_cached_properties() -> None:
    """Make `cached_property` behave on Python 3.11 as it does from 3.12 on.

    In 3.11 all instances of a class share one lock. A request that waited for its client within
    such a property would hold up every other request to that view, and their slots with them.
    """
    if sys.version_info < (3, 12):
        no_lock = property(lambda self: nullcontext(), lambda self, lock: None)
        functools.cached_property.lock = no_lock  # type: ignore[attr-defined]


class _Logger(Logger):
    def setup(self, cfg: object) -> None:
        """Keep the logging that the settings made, which hides secrets in these lines too."""
        self.error_log.propagate = True


class _TolerantRequest(Request):
    def parse_request_line(self, line: bytes) -> None:
        """Escape the accented letters that curl and old clients send raw, as Apache allows."""
        super().parse_request_line(_NOT_ASCII.sub(lambda byte: b"%%%X" % ord(byte[0]), line))

    def parse_headers(self, data: bytes, from_trailer: bool = False) -> Any:
        """Accept the header name `access_token`, which NNELS's clients may send.

        Any other name with an underscore is still dropped: to WSGI, `X_Forwarded_For` would look
        like the header that a proxy vouches for.
        """
        if not _TOKEN_HEADER.search(data):
            data = _UNDERSCORED_TOKEN_HEADER.sub(b"access-token:", data)
        return super().parse_headers(data, from_trailer)


class Server(BaseApplication):
    """Loads everything once and then forks, so that workers start at once and share memory."""

    def __init__(self, listener: socket.socket, workers: int, ready: Callable[[], None]) -> None:
        # Metrics and heartbeats are files. In memory, a full disk cannot stop their writers.
        in_memory = SHARED_MEMORY if os.access(SHARED_MEMORY, os.W_OK) else None
        runtime = tempfile.mkdtemp(prefix="dragoman-", dir=in_memory)
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = runtime
        loads = Loads()
        self.options: dict[str, Any] = {
            "bind": f"fd://{listener.detach()}",
            "workers": workers,
            "worker_class": Worker,
            "worker_connections": _allow_open_files(),
            "worker_tmp_dir": runtime,
            "preload_app": True,
            "keepalive": 75,
            "timeout": 120,
            "graceful_timeout": 20,
            "limit_request_line": 8190,
            "forwarded_allow_ips": "",  # ProxyMiddleware decides whom to believe.
            "control_socket_disable": True,
            "logger_class": _Logger,
            "http_parser": "python",
            "when_ready": lambda arbiter: ready(),
            "pre_fork": lambda arbiter, worker: loads.add(worker),
            "child_exit": lambda arbiter, worker: loads.remove(worker),
            "post_worker_init": lambda worker: threads.start(),
            "worker_exit": lambda arbiter, worker: threads.stop(),
            "on_exit": lambda arbiter: shutil.rmtree(runtime, ignore_errors=True),
        }
        RequestParser.mesg_class = _TolerantRequest
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIApplication:
        application: WSGIApplication = get_internal_wsgi_application()
        for urlconf in (None, *(dialect.urlconf for dialect in dialects().values())):
            get_resolver(urlconf).url_patterns  # noqa: B018 (imports the views)
        mount_table()
        jobs.schedule_chores()
        connections.close_all()
        _tune_heap()
        _unlock_cached_properties()
        gc.freeze()
        # A page makes thousands of objects and few cycles, so collect seldom. But go through the
        # older generations soon: each collection promotes what the other threads are working on.
        gc.set_threshold(10_000, 1, 1)
        return application
