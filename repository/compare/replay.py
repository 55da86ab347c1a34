"""Sending each distinct, harmless GET to both servers, and keeping the score by route."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from repository.compare.differences import Comparator, Difference
from repository.compare.logs import Call
from repository.compare.routes import is_harmless, route_of
from repository.errors import Invalid, Unavailable
from repository.operations.logs import without_secrets

#: After this many requests in a row without an answer, a server is taken to be down.
MOST_FAILURES = 5


@dataclass
class Finding:
    """The requests of one route that first differ in one field, with the earliest of them."""

    request: str
    difference: Difference
    count: int = 0


@dataclass
class Score:
    requests: int = 0
    equal: int = 0
    findings: dict[str, Finding] = field(default_factory=dict)

    def add(self, target: str, difference: Difference | None) -> None:
        self.requests += 1
        if difference is None:
            self.equal += 1
            return
        kind = re.sub(r"\[[0-9]+\]", "[]", difference.field)
        self.findings.setdefault(kind, Finding(without_secrets(target), difference)).count += 1


@dataclass
class Comparison:
    routes: defaultdict[str, Score] = field(default_factory=lambda: defaultdict(Score))
    #: How many lines were not replayed, by the reason.
    skipped: Counter[str] = field(default_factory=Counter)
    #: How many equal answers are errors. A wrong URL or key makes all so, and proves nothing.
    equal_errors: int = 0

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
    def __init__(self, judge: Comparator, *, per_route: int | None = None, only: str = "") -> None:
        self.judge = judge
        self.per_route = per_route
        self.only = only
        self.comparison = Comparison()
        self._failures = 0

    def choose(self, calls: Iterable[Call | None]) -> list[str]:
        """The targets to replay, relative to each server's URL."""
        chosen: dict[str, None] = {}
        taken: Counter[str] = Counter()
        for target in self._replayable(calls):
            if target in chosen:
                self.comparison.skipped["repeated"] += 1
            elif taken[route := route_of(target)] == self.per_route:
                self.comparison.skipped["beyond --per-route"] += 1
            else:
                chosen[target] = None
                taken[route] += 1
        if not chosen:
            why = self.comparison.why_skipped or "It is empty."
            raise Invalid(f"The log holds no GET request that can be replayed. {why}")
        return list(chosen)

    def _replayable(self, calls: Iterable[Call | None]) -> Iterator[str]:
        # The log is the old server's, so its paths may begin with that server's own.
        prefix = re.compile(rf"\A{re.escape(self.judge.old.path)}(?=/)")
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
                yield prefix.sub("", call.target)

    def send(self, target: str) -> None:
        difference = self._difference(target)  # First: a route with no request has no share.
        self.comparison.routes[route_of(target)].add(target, difference)

    def _difference(self, target: str) -> Difference | None:
        old = None
        try:
            old = self.judge.old.get(target)
            new = self.judge.new.get(target)
        except Unavailable as error:
            self._failures += 1
            if self._failures == MOST_FAILURES or not self.comparison.requests:
                raise
            if old is None:
                return Difference("no answer", error.message, "not asked")
            return Difference("no answer", str(old.status), error.message)
        self._failures = 0
        difference = self.judge.first_difference(target, old, new)
        self.comparison.equal_errors += difference is None and old.status >= 400
        return difference
