"""Records when each key was last used, and counts requests, views and downloads.

All are noted in memory and written by `flush`, which a server calls from a thread of its own.
So a read never becomes a write, and never queues behind one.
"""

import threading
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple

from django.db.models import F
from django.utils import timezone

from repository.models import ApiKey, Institution, Item
from repository.models.operations import RequestCount
from repository.models.statistics import MonthlyCount
from repository.models.status import ITEM_STATUSES
from repository.transactions import Shared, writing

#: Callers choose their own names, so the number that are told apart is bounded.
MAX_CLIENTS = 200
OTHER_CLIENTS = "(others)"
UNNAMED_CLIENT = "(unnamed)"
_ITEMS_PER_QUERY = 500

ReadKind = Literal["views", "downloads"]


class _Caller(NamedTuple):
    institution_id: int
    day: date
    dialect: str
    client: str


class _Read(NamedTuple):
    institution_id: int
    month: date
    item_uuid: str
    kind: ReadKind


@dataclass
class _Notes:
    keys: dict[int, tuple[datetime, str]] = field(default_factory=dict)
    requests: Counter[_Caller] = field(default_factory=Counter)
    errors: Counter[_Caller] = field(default_factory=Counter)
    reads: Counter[_Read] = field(default_factory=Counter)


_notes = _Notes()
_lock = threading.Lock()
#: The last flush of a process waits for one in progress, which would otherwise die with it.
_flushing = threading.Lock()


def key_used(key_id: int, address: str) -> None:
    with _lock:
        _notes.keys[key_id] = (timezone.now(), address[:64])


def request_made(institution_id: int, dialect: str, user_agent: str, *, failed: bool) -> None:
    caller = _Caller(institution_id, timezone.now().date(), dialect, _client_name(user_agent))
    with _lock:
        if len(_notes.requests) >= MAX_CLIENTS and caller not in _notes.requests:
            caller = caller._replace(client=OTHER_CLIENTS)
        _notes.requests[caller] += 1
        _notes.errors[caller] += failed


def item_read(institution: Institution, item_uuid: str, kind: ReadKind) -> None:
    read = _Read(institution.pk, MonthlyCount.this_month(institution), item_uuid, kind)
    with _lock:
        _notes.reads[read] += 1


def flush() -> None:
    """Write what has been noted. If that fails, the notes are kept for the next time."""
    with _flushing:
        notes = _take()
        if not (notes.keys or notes.requests or notes.reads):
            return
        try:
            _write(notes)
        except Exception:
            with _lock:
                _notes.keys = notes.keys | _notes.keys
                _notes.requests.update(notes.requests)
                _notes.errors.update(notes.errors)
                _notes.reads.update(notes.reads)
            raise


def discard() -> None:
    """Forget what has been noted and not yet written."""
    _take()


def _take() -> _Notes:
    global _notes
    with _lock:
        taken, _notes = _notes, _Notes()
    return taken


def _client_name(user_agent: str) -> str:
    """Return the first product named, such as `curl/8.5`. All browsers count as one client."""
    product = user_agent.strip().partition(" ")[0][:100]
    if product.startswith("Mozilla/"):
        return "Web browser"
    return product if product and product.isprintable() else UNNAMED_CLIENT


@writing(Shared.USAGE)
def _write(notes: _Notes) -> None:
    for key_id, (moment, address) in notes.keys.items():
        ApiKey.objects.filter(pk=key_id).update(last_used=moment, last_address=address)
    existing = set(Institution.objects.values_list("pk", flat=True))
    for caller, requests in notes.requests.items():
        if caller.institution_id in existing:
            _add(caller, requests, notes.errors[caller])
    uuids = defaultdict(set)
    for read in notes.reads:
        uuids[read.institution_id, read.month].add(read.item_uuid)
    for (institution_id, month), unique in uuids.items():
        ordered = sorted(unique)
        for start in range(0, len(ordered), _ITEMS_PER_QUERY):
            _add_reads(
                notes.reads, institution_id, month, ordered[start : start + _ITEMS_PER_QUERY]
            )


def _add(caller: _Caller, requests: int, errors: int) -> None:
    same_day = RequestCount.objects.filter(institution_id=caller.institution_id, day=caller.day)
    if same_day.filter(dialect=caller.dialect, client=caller.client).update(
        requests=F("requests") + requests, errors=F("errors") + errors
    ):
        return
    if caller.client != OTHER_CLIENTS and same_day.count() >= MAX_CLIENTS:
        _add(caller._replace(client=OTHER_CLIENTS), requests, errors)
    else:
        RequestCount.objects.create(**caller._asdict(), requests=requests, errors=errors)


def _add_reads(reads: Counter[_Read], institution_id: int, month: date, uuids: list[str]) -> None:
    """Add to the counts of those of these items that have not been purged meanwhile."""
    items = Item.objects.filter(institution=institution_id, uuid__in=uuids)
    stored = MonthlyCount.objects.filter(institution=institution_id, item_uuid__in=uuids)
    before = {row.item_uuid: (row.views, row.downloads) for row in stored.filter(month=month)}
    rows = []
    for uuid in {*items.filter(status__in=ITEM_STATUSES).values_list("uuid", flat=True)}:
        views, downloads = before.get(uuid, (0, 0))
        rows.append(
            MonthlyCount(
                institution_id=institution_id,
                item_uuid=uuid,
                month=month,
                views=views + reads[_Read(institution_id, month, uuid, "views")],
                downloads=downloads + reads[_Read(institution_id, month, uuid, "downloads")],
            )
        )
    MonthlyCount.objects.bulk_create(
        rows,
        update_conflicts=True,
        unique_fields=["institution", "item_uuid", "month"],
        update_fields=["views", "downloads"],
    )
