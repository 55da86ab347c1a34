"""Servers on loopback that tests start for themselves, and a way to cut one off."""

import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from uuid import uuid4

import requests


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=90):
    """The first true value of `condition()`. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(requests.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise AssertionError("It never happened.")


@contextmanager
def s3_server():
    """The port of a moto server."""
    port = free_port()
    program = "from moto.server import main; main()"
    command = [sys.executable, "-c", program, "--host", "127.0.0.1", "--port", str(port)]
    environment = os.environ | {"MOTO_EC2_LOAD_DEFAULT_AMIS": "false"}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as process:
        try:
            wait_until(lambda: requests.get(f"http://127.0.0.1:{port}/moto-api/", timeout=60).ok)
            yield port
        finally:
            process.kill()


def new_bucket(port):
    """The DRAGOMAN_S3_URL of an empty bucket."""
    name, endpoint = f"bucket-{uuid4().hex}", f"http://127.0.0.1:{port}"
    requests.put(f"{endpoint}/{name}", timeout=60).raise_for_status()
    return f"s3://test:test@{name}/library?endpoint={endpoint}&region=us-east-1"


class Relay:
    """Passes connections on to a server, until it is cut."""

    def __init__(self, host, port):
        self.target = (host, port)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.is_cut = False
        self.is_flowing = threading.Event()
        self.is_flowing.set()
        self.sockets = []
        threading.Thread(target=self._accept, daemon=True).start()

    @contextmanager
    def cut(self):
        self.is_cut = True
        self._hang_up()
        yield
        self.is_cut = False

    @contextmanager
    def stalled(self):
        """Connections are taken, but nothing is passed on until the block ends."""
        self.is_flowing.clear()
        try:
            yield
        finally:
            self.is_flowing.set()

    def close(self):
        self.sockets.append(self.listener)
        self._hang_up()

    def _hang_up(self):
        while self.sockets:
            with self.sockets.pop() as connection, suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                if self.is_cut:
                    client.close()
                    continue
                server = socket.create_connection(self.target)
                self.sockets += [client, server]
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, target):
        with suppress(OSError):
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**16):
                self.is_flowing.wait()
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)
