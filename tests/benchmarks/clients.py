"""Timed requests, one at a time, over a connection that stays open."""

import json
import random
import statistics
from contextlib import closing
from functools import cached_property
from http.client import HTTPConnection
from time import perf_counter
from typing import NamedTuple
from urllib.parse import urlsplit

WARM_UPS = 2
FEWEST_SAMPLES, MOST_SAMPLES = 3, 200


class Answer(NamedTuple):
    milliseconds: float
    #: Omeka's count of the whole list.
    total: str | None
    body: bytes


class Client:
    """Talks to a server that holds `items` records of the corpus."""

    def __init__(self, url, items, *, key="", omeka="/omeka/api", headers=None):
        address = urlsplit(url)
        self.connection = HTTPConnection(address.hostname, address.port, timeout=300)
        self.items, self.key, self.omeka, self.headers = items, key, omeka, headers or {}

    def send(self, path, body=None):
        method, content = ("POST", json.dumps(body).encode()) if body else ("GET", None)
        self.connection.request(method, path, content, self.headers)
        response = self.connection.getresponse()
        if response.status not in (200, 201):
            raise SystemExit(f"{method} {path.partition('key=')[0]} gave {response.status}.")
        return response

    def call(self, path, body=None):
        start = perf_counter()
        response = self.send(path, body)
        content = response.read()
        elapsed = 1000 * (perf_counter() - start)
        return Answer(elapsed, response.getheader("Omeka-Total-Results"), content)

    def close(self):
        """The next request opens a new connection, so none is left to go stale."""
        self.connection.close()

    @cached_property
    def collection_ids(self):
        with closing(self):
            listed = json.loads(self.call(f"{self.omeka}/collections").body)
        return {each["element_texts"][0]["text"]: each["id"] for each in listed}


def medians(trials, seconds):
    """The median milliseconds of each (client, case).

    They take turns, so that whatever else the machine is doing slows them alike. In a round all
    draw the same numbers, and each round draws new ones.
    """
    rounds, deadline = [], perf_counter() + seconds * len(trials)
    while len(rounds) < WARM_UPS + FEWEST_SAMPLES or (
        perf_counter() < deadline and len(rounds) < WARM_UPS + MOST_SAMPLES
    ):
        calls = [(client, case(client, random.Random(len(rounds)))) for client, case in trials]
        rounds.append([client.call(*request).milliseconds for client, request in calls])
    for client, _ in trials:
        client.close()
    return [statistics.median(times) for times in zip(*rounds[WARM_UPS:], strict=True)]
