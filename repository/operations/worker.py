"""Implements the gunicorn worker, in which waiting for a client costs no request slot.

Each connection has a thread that spends its time asleep on the socket, and has no database
connection of its own. It takes one of the process's slots only to run Django's code.
"""

import mmap
import os
import select
import socket
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.db import connections
from gunicorn.http import RequestParser
from gunicorn.http.errors import NoMoreData
from gunicorn.util import close_graceful
from gunicorn.workers.base_async import AsyncWorker

from repository import slots
from repository.operations import bodies, health

#: The worker waits this long for a refused request's unread body, to keep its connection open.
DRAIN_SECONDS = 5
#: A worker that has more clients than another leaves a new one to it for this long.
YIELD_SECONDS = 0.005


class ClientSocket(socket.socket):
    def has_gone(self) -> bool:
        """Tell whether the client has closed its end, without consuming what it has sent."""
        try:
            return not self.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
        except OSError as error:
            return not isinstance(error, BlockingIOError)

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        """Limit each read. gunicorn would read a megabyte, and copy the rest for every piece."""
        return super().recv(min(size, bodies.PIECE_BYTES), flags)

    def sendfile(self, file: Any, offset: int = 0, count: int | None = None) -> int:
        """Send a file. Python's would wait for ever on a stall, and ignore a short file."""
        assert count is not None
        done = 0
        while done < count:
            sent = os.sendfile(self.fileno(), file.fileno(), offset + done, count - done)
            if not sent:  # Failing cuts the connection, so the client does not wait for more.
                raise OSError(f"A stored file is {count - done:,} bytes too short.")
            done += sent
        return done


class Loads:
    """The number of clients that each worker has, in memory that all the processes share."""

    PLACES = 256
    VACANT = 2**31 - 1

    def __init__(self) -> None:
        self.clients = memoryview(mmap.mmap(-1, 4 * self.PLACES)).cast("i")
        for place in range(self.PLACES):
            self.clients[place] = self.VACANT

    def add(self, worker: "Worker") -> None:
        vacant = (place for place, count in enumerate(self.clients) if count == self.VACANT)
        worker.loads, worker.place = self, next(vacant, 0)
        self.clients[worker.place] = 0

    def remove(self, worker: "Worker") -> None:
        self.clients[worker.place] = self.VACANT


class Worker(AsyncWorker):
    """A worker with a thread per connection. gunicorn parses requests and frames responses."""

    alive: bool
    #: The server sets these before it forks.
    loads: Loads
    place: int

    def load_wsgi(self) -> None:
        self.application, self.wsgi = self.app.wsgi(), self.respond
        self.pool = slots.Pool(settings.DRAGOMAN_THREADS)
        self.clients: set[ClientSocket] = set()
        #: These clients have not sent their next request yet. The longest silent comes first.
        self.idle: dict[ClientSocket, None] = {}

    def respond(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        response: Iterable[bytes]
        if environ["PATH_INFO"].removesuffix("/") == health.PATH:
            response = self.application(environ, start_response)
        else:
            with slots.Ticket(self.pool, environ["gunicorn.socket"].has_gone):
                response = self.application(environ, start_response)
        return response

    def run(self) -> None:
        (listener,) = self.sockets
        listener.setblocking(False)
        while self.alive and self.ppid == os.getppid():
            self.notify()
            ready, _, _ = select.select([listener, self.PIPE[0]], [], [], 1)
            if self.PIPE[0] in ready:  # A signal has come.
                os.read(self.PIPE[0], 4096)
            elif ready:
                self.accept(listener)
        self.alive = False
        listener.close()
        self.finish_requests()

    def accept(self, listener: Any) -> None:
        if len(self.clients) >= self.worker_connections:
            self.make_room()
            return
        # A client stays with its worker, so one that took a whole burst would leave a core idle.
        if len(self.clients) > min(self.loads.clients) + 1:
            time.sleep(YIELD_SECONDS)
        try:
            accepted, address = listener.accept()
            client = ClientSocket(fileno=accepted.detach())
            client.setblocking(True)
            self.clients.add(client)
            self.loads.clients[self.place] = len(self.clients)
            arguments = (listener.getsockname(), client, address)
            threading.Thread(target=self.serve_client, args=arguments, daemon=True).start()
        except (BlockingIOError, ConnectionError):  # Another worker was quicker, or it has left.
            pass
        except (OSError, RuntimeError) as error:  # The system has no more files or threads.
            self.log.warning("Cannot take another connection: %s", error)
            if isinstance(error, RuntimeError):
                self.clients.remove(client)
                client.close()
            self.make_room()

    def make_room(self) -> None:
        """Hang up on the client that has been silent for longest."""
        for client in list(self.idle)[:1]:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        time.sleep(0.01)

    def serve_client(self, own_address: Any, client: ClientSocket, address: Any) -> None:
        """Answer one client's requests until either side ends the connection."""
        parser, request = RequestParser(self.cfg, client, address), None
        try:
            while parser.finish_body(deadline=time.monotonic() + DRAIN_SECONDS):
                request = self.idle[client] = None
                request = next(parser)
                del self.idle[client]
                self.handle_request(own_address, request, client, address)
        except (StopIteration, NoMoreData, ConnectionError, BlockingIOError, TimeoutError):
            pass  # The client has finished, left or stalled.
        except OSError as error:
            self.log.error("An answer was cut short: %s", error)
        except Exception as error:
            self.handle_error(request, client, address, error)
        finally:
            self.idle[client] = None
            close_graceful(client)
            self.clients.remove(client)
            self.loads.clients[self.place] = len(self.clients)
            del self.idle[client]
            connections.close_all()

    def finish_requests(self) -> None:
        deadline = time.monotonic() + self.cfg.graceful_timeout
        time.sleep(0.1)  # A request that is on its way may still arrive.
        while self.clients.difference(self.idle) and time.monotonic() < deadline:
            self.notify()
            time.sleep(0.05)
