"""Transfers that keep moving, slowly, on loopback."""

import threading
import time
from contextlib import ExitStack, contextmanager

DOWNLOADS, UPLOADS = 500, 100
FILE_MEGABYTES = 30
#: Each transfer moves this much twice a second, which is about 130 kbit/s.
STEP_BYTES, STEP_SECONDS = 2**13, 0.5
SETTLING_SECONDS = 3


@contextmanager
def transferring(server):
    """Keep the downloads and uploads going while the block runs. It fails if one has ended."""
    area, size = server.file_area(), FILE_MEGABYTES * 2**20
    server.ok("PUT", f"{area}/content/book.bin", data=bytes(size))
    done, failures = threading.Event(), []

    def begin(method, name, length):
        client = stack.enter_context(server.connect())
        client.sendall(
            f"{method} /{area}/content/{name} HTTP/1.1\r\nHost: localhost\r\n"
            f"X-Authorization: access_token={server.key}\r\n"
            f"Content-Length: {length}\r\n\r\n".encode()
        )
        return client

    def trickle():
        try:
            while not done.wait(STEP_SECONDS):
                for client in downloads:
                    assert client.recv(STEP_BYTES), "A download was cut."
                for client in uploads:
                    client.sendall(bytes(STEP_BYTES))
        except (OSError, AssertionError) as error:
            failures.append(error)

    with ExitStack() as stack:
        downloads = [begin("GET", "book.bin", 0) for _ in range(DOWNLOADS)]
        uploads = [begin("PUT", f"thesis-{number}.bin", size) for number in range(UPLOADS)]
        assert all(client.recv(12) == b"HTTP/1.1 200" for client in downloads)
        (thread := threading.Thread(target=trickle)).start()
        stack.callback(thread.join)
        stack.callback(done.set)
        time.sleep(SETTLING_SECONDS)
        yield
    assert not failures, failures
