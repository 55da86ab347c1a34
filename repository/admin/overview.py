"""Gathers the figures on the admin's front page."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Max, Sum
from django.utils import timezone

from repository.access.actors import Actor
from repository.admin.items.listing import admin_items
from repository.models import AccountRole, Bitstream, Status
from repository.models.operations import RequestCount, Verification
from repository.models.status import PUBLISHED
from repository.registry import dialects
from repository.workflow import inbox

DAYS = 30
MAX_CLIENTS = 25
QUIET_AFTER = timedelta(days=7)
_BAR_HEIGHT = 24


@dataclass(frozen=True)
class Traffic:
    """The requests that one client made to one dialect over the last DAYS days."""

    dialect: str
    client: str
    last_seen: date
    by_day: list[tuple[date, int]]

    @property
    def total(self) -> int:
        return sum(count for _, count in self.by_day)

    @property
    def is_quiet(self) -> bool:
        return self.by_day[-1][0] - self.last_seen >= QUIET_AFTER

    @property
    def bars(self) -> list[tuple[date, int, int]]:
        """Return each day with its count and its bar's height, scaled to the busiest day."""
        busiest = max(count for _, count in self.by_day) or 1
        return [(day, n, -(-n * _BAR_HEIGHT // busiest)) for day, n in self.by_day]


def of(actor: Actor) -> dict[str, Any]:
    facts = {"holdings": _holdings(actor), "open_tasks": inbox.tasks_of(actor).count()}
    if not actor.is_at_least(AccountRole.ADMIN):
        return facts
    files = Bitstream.objects.filter(institution=actor.institution, is_content=True)
    return facts | {
        "is_manager": True,
        "files": files.aggregate(count=Count("id"), size=Sum("size", default=0)),
        "verification": Verification.objects.order_by("finished").last(),
        "traffic": _traffic(actor),
        "days": DAYS,
    }


def _holdings(actor: Actor) -> dict[str, int]:
    items = admin_items(actor)
    return {
        "items": items.shown_to(actor).count(),
        "live": items.shown_to(actor, PUBLISHED).count(),
        # Count all versions: a new one can be in moderation while an older one is current.
        "moderating": items.visible_to(actor, statuses=frozenset({Status.MODERATING})).count(),
        "collections": len(actor.policy.collection_ids()),
    }


def _traffic(actor: Actor) -> list[Traffic]:
    """Return the past year's busiest clients, so that one that has gone quiet still shows."""
    today = timezone.now().date()
    days = [today - timedelta(days=ago) for ago in reversed(range(DAYS))]
    counts = RequestCount.objects.filter(institution=actor.institution, dialect__in=dialects())
    busiest = list(
        counts.filter(day__gt=today - timedelta(days=365))
        .values_list("dialect", "client")
        .annotate(last_seen=Max("day"), total=Sum("requests"))
        .order_by("-total")[:MAX_CLIENTS]
    )
    daily: defaultdict[tuple[str, str, date], int] = defaultdict(int)
    for row in counts.filter(day__gte=days[0], client__in=[each[1] for each in busiest]):
        daily[row.dialect, row.client, row.day] += row.requests
    return [
        Traffic(
            str(dialects()[dialect].verbose_name),
            client,
            last_seen,
            [(day, daily[dialect, client, day]) for day in days],
        )
        for dialect, client, last_seen, _ in sorted(busiest, key=lambda row: row[0])
    ]
