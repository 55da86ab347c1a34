"""Real `dragoman serve` processes, and a client that speaks every dialect to them."""

import ast
import json
import os
import resource
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import requests

from tests.servers import wait_until

PROJECT = Path(__file__).parents[2]
USERNAME, PASSWORD = "keeper", "Tide-tables-of-1907"
TITLE = 50  # Omeka's id for it.


class Installation:
    """A data folder and the settings that go with it."""

    def __init__(self, home, key="", **settings):
        self.home, self.key = home, key
        self.settings = {"DRAGOMAN_PLUGINS": "tests.faults.plugin", **settings}
        self.servers = []

    def spawn(self, *arguments, **options):
        ours = ("DRAGOMAN_", "DATABASE_URL", "DJANGO_")
        inherited = {name: os.environ[name] for name in os.environ if not name.startswith(ours)}
        return subprocess.Popen(
            [sys.executable, "manage.py", *map(str, arguments)],
            cwd=PROJECT,
            env={**inherited, "DRAGOMAN_HOME": str(self.home), **self.settings},
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            **options,
        )

    def run(self, *arguments, status=0):
        with self.spawn(*arguments) as process:
            output, _ = process.communicate(timeout=300)
        assert process.returncode == status, output
        return output

    def evaluate(self, expression):
        """The value of an expression in which every model, and `connection`, can be named."""
        program = f"from django.db import connection; print(repr({expression}))"
        return ast.literal_eval(self.run("shell", "--verbosity", 0, "-c", program))

    def enqueue_signing(self, book, hang_the_first_time=False):
        call = f"sign.enqueue({str(book)!r}, {hang_the_first_time})"
        self.run("shell", "-c", f"from tests.faults.plugin.tasks import sign; {call}")

    def serve(self, workers=1):
        process = self.spawn("serve", "--port", 0, "--workers", workers, start_new_session=True)
        self.servers.append(server := Server(process, self.key))
        server.wait_for_start()
        return server

    def close(self):
        for server in self.servers:
            server.kill()


class Server:
    def __init__(self, process, key):
        self.process, self.key, self.log = process, key, []
        self.reader = threading.Thread(target=lambda: self.log.extend(process.stdout))
        self.reader.start()

    def wait_for_start(self):
        def announcement():
            assert self.process.poll() is None, "".join(self.log)
            return next((line for line in self.log if "is serving at" in line), None)

        self.url = wait_until(announcement).split()[-1]
        self.address = ("127.0.0.1", urlsplit(self.url).port)
        self.ok("GET", "health")

    def kill(self):
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.wait()

    def wait(self):
        self.reader.join()
        self.process.stdout.close()
        return self.process.wait()

    def workers(self):
        pid = self.process.pid
        return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))

    def limit(self, kind, amount=resource.RLIM_INFINITY):
        for pid in self.workers():
            resource.prlimit(pid, kind, (amount, resource.RLIM_INFINITY))

    def memory(self, measure):
        """The most bytes that any worker has, by a measure of /proc such as VmHWM."""
        lines = (
            line
            for pid in self.workers()
            for line in Path(f"/proc/{pid}/status").read_text().splitlines()
        )
        return max(int(line.split()[1]) for line in lines if line.startswith(measure)) * 1024

    def connect(self):
        """A bare connection, whose small buffer soon makes the server wait for a slow reader."""
        client = socket.socket()
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
        client.settimeout(60)
        client.connect(self.address)
        return client

    def call(self, method, path, *, guest=False, headers=None, params=None, **options):
        """A request as the super account. Links from any server are followed on this one."""
        path = path.split("/", 3)[3] if "://" in path else path
        headers, params = dict(headers or {}), dict(params or {})
        if not guest:
            match path.partition("/")[0]:
                case "omeka":
                    params["key"] = self.key
                case "equella":
                    headers["X-Authorization"] = f"access_token={self.key}"
                case "dspace":
                    headers |= {"user": USERNAME, "pass": PASSWORD}
                case "nnels":
                    headers["access-token"] = self.key
        url = self.url + path
        return requests.request(method, url, headers=headers, params=params, timeout=120, **options)

    def ok(self, method, path, **options):
        answer = self.call(method, path, **options)
        assert answer.ok, f"{method} {path}: {answer.status_code} {answer.text:.300}"
        return answer

    def get(self, path, **params):
        return self.ok("GET", path, params=params).json()

    def add_item(self, title):
        body = {"public": True, "element_texts": [{"element": {"id": TITLE}, "text": title}]}
        return self.ok("POST", "omeka/api/items", json=body).json()

    def upload(self, item, content, name="scan.bin"):
        form = {"data": json.dumps({"item": {"id": item["id"]}})}
        return self.call("POST", "omeka/api/files", data=form, files={"file": (name, content)})

    def download(self, file):
        return self.ok("GET", file["file_urls"]["original"]).content

    def count(self, resource):
        return int(self.ok("GET", f"omeka/api/{resource}").headers["Omeka-Total-Results"])

    def file_area(self):
        area = self.get(self.ok("POST", "equella/api/file").headers["Location"])["uuid"]
        return f"equella/api/file/{area}"

    def equella_path(self, word):
        (item,) = self.get("equella/api/search", q=word)["results"]
        return f"equella/api/item/{item['uuid']}/{item['version']}"


def assert_refusal(answer, status):
    """The answer has this status, in the shape of the dialect that was asked."""
    assert answer.status_code == status, f"{answer.url}: {answer.status_code} {answer.text:.300}"
    match urlsplit(answer.url).path.split("/")[1]:
        case "omeka":
            assert answer.json()["message"]
        case "equella":
            assert answer.json()["code"] == status
        case "nnels":
            assert answer.json()["status"] == status
        case "":
            assert answer.headers["Content-Type"].startswith("text/html")
        case _:
            assert answer.headers["Content-Type"].startswith("text/plain"), answer.url
