"""Installations that hold the corpus, and a real Omeka that holds it too."""

import json
import os
import random
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import perf_counter
from urllib.parse import urlsplit

import psycopg
import requests

from tests.benchmarks import cases, corpus
from tests.benchmarks.clients import Client
from tests.faults.installations import PASSWORD, USERNAME, Installation, Server


class Library(Installation):
    """One that was loaded by an earlier run is used as it is, with that run's import figures."""

    def __init__(self, folder, items, database_url=""):
        self.database = "PostgreSQL" if database_url else "SQLite"
        self.database_url = database_url
        self.items, self.name = items, f"{self.database}, {items:,}"
        home = folder / f"{self.database.lower()}-{items}"
        super().__init__(home, DRAGOMAN_PLUGINS="", DATABASE_URL=database_url)
        notes = home / "benchmark.json"
        if not notes.exists():
            notes.write_text(json.dumps(self._load(folder / f"corpus-{items}.csv")))
        self.key, self.import_seconds, self.import_bytes, *sizes = json.loads(notes.read_text())
        self.database_bytes, self.sheet_bytes = sizes

    def _load(self, sheet):
        if not sheet.exists():
            corpus.write_csv(draft := sheet.with_suffix(".part"), self.items)
            draft.rename(sheet)
        account = ("--email", "keeper@example.org", "--role", "super", "--password", PASSWORD)
        self.run("adduser", USERNAME, *account)
        start = perf_counter()
        with self.spawn("import", sheet, "--json") as process:
            report = process.stdout.read()
            _, _, usage = os.wait4(process.pid, 0)
        seconds = perf_counter() - start
        if f'"created": {self.items},' not in report:
            raise SystemExit(f"The import into {self.name} did not load every row:\n{report}")
        sizes = self._database_size(), sheet.stat().st_size
        return self.run("apikey", USERNAME).strip(), seconds, usage.ru_maxrss * 1024, *sizes

    def _database_size(self):
        if not self.database_url:
            return sum(file.stat().st_size for file in self.home.glob("dragoman.sqlite3*"))
        with psycopg.connect(self.database_url) as database:
            return database.execute("SELECT pg_database_size(current_database())").fetchone()[0]

    @contextmanager
    def serving(self):
        """`dragoman serve`, with no option but the port."""
        self.server = Server(self.spawn("serve", "--port", 0, start_new_session=True), self.key)
        try:
            self.server.wait_for_start()
            yield self
        finally:
            self.server.process.terminate()
            self.server.wait()

    def client(self, headers=None):
        return Client(self.server.url, self.items, key=self.key, headers=headers)

    def signed_in(self):
        """Return a session that is signed in to the admin."""
        browser, url = requests.Session(), f"{self.server.url}admin/login/?next=/admin/"
        token = browser.get(url).cookies["csrftoken"]
        browser.post(
            url, {"username": USERNAME, "password": PASSWORD, "csrfmiddlewaretoken": token}
        )
        return browser

    def processor_seconds(self):
        """Return the processor time that the workers and their PostgreSQL sessions have used."""
        pids = self.server.workers()
        if self.database_url:
            others = "datname = current_database() AND pid <> pg_backend_pid()"
            with psycopg.connect(self.database_url) as database:
                rows = database.execute(f"SELECT pid FROM pg_stat_activity WHERE {others}")
                pids += [pid for (pid,) in rows]
        ticks = 0
        for pid in pids:
            with suppress(FileNotFoundError):  # PostgreSQL may be in a container.
                fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
                ticks += int(fields[11]) + int(fields[12])
        return ticks / os.sysconf("SC_CLK_TCK")

    @contextmanager
    def with_rules(self):
        """Puts rules on every collection for a while, and gives a member's key."""
        try:
            yield self._in_shell("add")
        finally:
            self._in_shell("remove")

    def _in_shell(self, function):
        program = f"from tests.benchmarks import rules; print(rules.{function}())"
        return self.run("shell", "--verbosity", 0, "-c", program).strip()


def peer(api, key, ours):
    """A client of a real Omeka that answers as `ours` does. An empty one is filled first."""
    theirs = Client(api, ours.items, key=key, omeka=urlsplit(api).path.rstrip("/"))
    with closing(theirs), closing(ours):
        if theirs.call(f"{theirs.omeka}/items?key={key}").total == "0":
            _fill(theirs)
        for name, case in cases.OMEKA_READS.items():
            if _gist(ours, case) != _gist(theirs, case):
                raise SystemExit(f"{name}: the peer holds something other than this corpus.")
    return theirs


def _fill(omeka):
    for name in corpus.COLLECTIONS:
        body = {"public": True, "element_texts": corpus.omeka_texts({"Title": name})}
        omeka.call(f"{omeka.omeka}/collections?key={omeka.key}", body)
    for record in corpus.records(omeka.items):
        body = corpus.omeka_item(record, omeka.collection_ids)
        omeka.call(f"{omeka.omeka}/items?key={omeka.key}", body)


def _gist(client, case):
    """The total, or for one item its values. Pages differ, since they go by the time of loading."""
    answer = client.call(*case(client, random.Random(0)))
    return answer.total or sorted(each["text"] for each in json.loads(answer.body)["element_texts"])
