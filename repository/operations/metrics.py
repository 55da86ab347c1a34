"""Collects Prometheus metrics. Under `serve` they are summed over all the server's processes."""

import os
import secrets
from collections.abc import Iterator
from contextlib import suppress

from django.conf import settings
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Histogram,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from repository.models.operations import Job, Verification

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}

_this_process = CollectorRegistry()
_requests = Counter(
    "dragoman_requests",
    "Requests answered.",
    ["dialect", "method", "status"],
    registry=_this_process,
)
_seconds = Histogram(
    "dragoman_request_seconds",
    "Time until an answer began.",
    ["dialect"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
    registry=_this_process,
)


def observe(dialect: str, method: str, status: int, seconds: float) -> None:
    _requests.labels(dialect, method if method in _METHODS else "other", status).inc()
    _seconds.labels(dialect).observe(seconds)


def view(request: HttpRequest) -> HttpResponse:
    """Serve the metrics to a caller who has the metrics token."""
    token = settings.DRAGOMAN_METRICS_TOKEN
    given = request.headers.get("Authorization", "")
    if not token or not secrets.compare_digest(given.encode(), f"Bearer {token}".encode()):
        message = "Send DRAGOMAN_METRICS_TOKEN as a bearer token.\n"
        return HttpResponse(message, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
    requests = _this_process
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(requests := CollectorRegistry())
    return HttpResponse(generate_latest(requests) + generate_latest(_State()), CONTENT_TYPE_LATEST)


class _State(Collector):
    """Collects the gauges that are read from the database when the metrics are requested."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = []
        with suppress(DatabaseError):
            gauges = list(self.gauges())
        yield GaugeMetricFamily("dragoman_database_up", "Whether it answers.", int(bool(gauges)))
        yield from gauges

    def gauges(self) -> Iterator[GaugeMetricFamily]:
        waiting = Job.objects.filter(due__lte=timezone.now()).count()
        yield GaugeMetricFamily("dragoman_jobs_waiting", "Jobs that are due.", waiting)
        failing = Job.objects.exclude(error="").count()
        yield GaugeMetricFamily("dragoman_jobs_failing", "Jobs whose last try failed.", failing)
        if last := Verification.objects.order_by("finished").last():
            when = last.finished.timestamp()
            yield GaugeMetricFamily("dragoman_verified_seconds", "When verify last ran.", when)
            yield GaugeMetricFamily("dragoman_damaged_files", "What it found.", last.damaged)
