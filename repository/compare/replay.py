"""Sends each distinct, safe GET to both servers, and keeps a score for each route."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from repository.compare.clients import client_of
from repository.compare.differences import Comparator, Difference
from repository.compare.lists import MAX_PAGES, Lists
from repository.compare.logs import Call
from repository.compare.routes import is_harmless, route_of
from repository.errors import Invalid, Unavailable
from repository.operations.logs import without_secrets

#: After this many requests in a row without a response, a server is taken to be down.
MAX_FAILURES = 5
REPEATED = "repeated"


@dataclass
class Finding:
    """Counts a route's requests that first differ in the same field, and keeps the earliest."""

    request: str
    difference: Difference
    count: int = 0
    #: This counts each request as often as it is in the log.
    traffic: int = 0


@dataclass
class Traffic:
    """Counts requests as often as they are in the log."""

    requests: int = 0
    equal: int = 0
    #: This counts those that differ, by route.
    differing: Counter[str] = field(default_factory=Counter)

    def add(self, route: str, times: int, *, is_equal: bool) -> None:
        self.requests += times
        if is_equal:
            self.equal += times
        else:
            self.differing[route] += times


@dataclass
class Score:
    requests: int = 0
    equal: int = 0
    findings: dict[str, Finding] = field(default_factory=dict)
    traffic: Traffic = field(default_factory=Traffic)

    def add(self, target: str, difference: Difference | None, times: int) -> None:
        self.requests += 1
        if difference is None:
            self.equal += 1
            return
        kind = re.sub(r"\[[0-9]+\]", "[]", difference.field)
        finding = self.findings.setdefault(kind, Finding(without_secrets(target), difference))
        finding.count += 1
        finding.traffic += times


@dataclass
class Comparison:
    routes: defaultdict[str, Score] = field(default_factory=lambda: defaultdict(Score))
    #: This counts the lines that were not replayed, by reason.
    skipped: Counter[str] = field(default_factory=Counter)
    #: This counts the equal responses that are errors. With a wrong URL or key they all are, and
    #: the comparison proves nothing.
    equal_errors: int = 0
    #: This counts the equal responses that are lists that were not read whole.
    long_lists: int = 0
    traffic: Traffic = field(default_factory=Traffic)
    clients: defaultdict[str, Traffic] = field(default_factory=lambda: defaultdict(Traffic))

    def add(self, target: str, difference: Difference | None, clients: Counter[str]) -> None:
        route = route_of(target)
        self.routes[route].add(target, difference, clients.total())
        for client, times in clients.items():
            for traffic in (self.traffic, self.routes[route].traffic, self.clients[client]):
                traffic.add(route, times, is_equal=difference is None)

    @property
    def why_skipped(self) -> str:
        reasons = (f"{count} {reason}" for reason, count in self.skipped.most_common())
        return f"Lines not replayed: {', '.join(reasons)}." if self.skipped else ""

    @property
    def requests(self) -> int:
        return sum(score.requests for score in self.routes.values())

    @property
    def equal(self) -> int:
        return sum(score.equal for score in self.routes.values())


class Replay:
    def __init__(
        self,
        comparator: Comparator,
        *,
        per_route: int | None = None,
        only: str = "",
        pages: int = MAX_PAGES,
    ) -> None:
        self.comparator = comparator
        self.per_route = per_route
        self.only = only
        self.comparison = Comparison()
        self._lists = Lists(comparator.old, comparator.new, comparator.ignored, pages)
        #: For each chosen target, this counts how often each client asked for it.
        self._chosen: dict[str, Counter[str]] = {}
        self._failures = 0

    def choose(self, calls: Iterable[Call | None]) -> list[str]:
        """Return the targets to replay, relative to each server's URL."""
        chosen = self._chosen
        taken: Counter[str] = Counter()
        for target, client in self._replayable(calls):
            if target in chosen:
                self.comparison.skipped[REPEATED] += 1
                chosen[target][client] += 1
            elif taken[route := route_of(target)] == self.per_route:
                self.comparison.skipped["beyond --per-route"] += 1
            else:
                chosen[target] = Counter([client])
                taken[route] += 1
        if not chosen:
            why = self.comparison.why_skipped or "It is empty."
            raise Invalid(f"The log holds no GET request that can be replayed. {why}")
        return list(chosen)

    def _replayable(self, calls: Iterable[Call | None]) -> Iterator[tuple[str, str]]:
        # The log is the old server's, so its paths may begin with that server's own.
        prefix = re.compile(rf"\A{re.escape(self.comparator.old.path)}(?=/)")
        for call in calls:
            if call is None:
                self.comparison.skipped["not a request"] += 1
            elif call.method != "GET":
                self.comparison.skipped["not GET"] += 1
            elif not is_harmless(call.target):
                self.comparison.skipped["not safe to repeat"] += 1
            elif not call.target.startswith(self.only):
                self.comparison.skipped["outside --only"] += 1
            else:
                yield prefix.sub("", call.target), client_of(call.agent)

    def send(self, target: str) -> None:
        self.comparison.add(target, self._difference(target), self._chosen[target])

    def _difference(self, target: str) -> Difference | None:
        old = None
        try:
            old = self.comparator.old.get(target)
            new = self.comparator.new.get(target)
            if not (difference := self.comparator.first_difference(target, old, new)):
                difference, is_certain = self._lists.compare(target, old, new)
                self.comparison.long_lists += not (difference or is_certain)
        except Unavailable as error:
            self._failures += 1
            if self._failures == MAX_FAILURES or not self.comparison.requests:
                raise
            if old is None:
                return Difference("no answer", error.message, "not asked")
            return Difference("no answer", str(old.status), error.message)
        self._failures = 0
        self.comparison.equal_errors += difference is None and old.status >= 400
        return difference
