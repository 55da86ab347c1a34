"""Brings the sort keys and the index of an earlier release up to date, in the background.

A migration queues the job. Each run deals with one batch of rows and then replaces itself with a
job for the next. So the work resumes wherever it was stopped, and other jobs get their turn.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from repository.background import jobs
from repository.models import Bitstream
from repository.models.operations import Job
from repository.models.search import Passage
from repository.search import extraction, files, keys, maintenance
from repository.search.old_index import UPGRADE_JOB
from repository.storage import blobs, sniffing
from repository.transactions import Shared, writing


class Step(NamedTuple):
    rows: Callable[[], QuerySet[Any]]
    refresh: Callable[[Sequence[int]], None]
    batch_size: int = 200


def _queue_files(ids: Sequence[int]) -> None:
    """Queue the files that could not be read before, and the XML, which is now read differently."""
    indexed = Passage.objects.filter(bitstream=OuterRef("pk"))
    unread = ~Exists(indexed) & ~Q(media_type=extraction.PDF)
    wanted = list(Bitstream.objects.filter(unread | Q(media_type="text/xml"), pk__in=ids))
    with writing(Shared.JOBS):
        files.queue_extraction(wanted)


def _queue_bigtiffs(ids: Sequence[int]) -> None:
    """Queue the pictures that release 1.0 stored without knowing their format."""
    named = Q(name__iregex=r"\.(tiff?|btf|tf8)$") | Q(media_type="image/tiff")
    unknown = Bitstream.objects.filter(named, pk__in=ids, blob__media_type=sniffing.UNKNOWN)
    with writing(Shared.JOBS):
        for sha256 in set(unknown.values_list("blob", flat=True)):
            blobs.make_thumbnails.enqueue(sha256)


#: A queued job names a step by its place in this list.
STEPS = [
    Step(maintenance.indexed_items, maintenance.refresh_facets),
    *(
        Step(model._default_manager.all, partial(keys.refresh, model), keys.BATCH_SIZE)
        for model in keys.KEYS
    ),
    Step(maintenance.indexed_items, maintenance.refresh),
    Step(Bitstream.objects.all, _queue_files),
    Step(Bitstream.objects.all, _queue_bigtiffs),
]


@jobs.job(UPGRADE_JOB)
def upgrade(step: int, after: int) -> None:
    rows, refresh, batch_size = STEPS[step]
    remaining = rows().filter(pk__gt=after).order_by("pk")
    if ids := list(remaining.values_list("pk", flat=True)[:batch_size]):
        refresh(ids)
    with writing(Shared.JOBS):
        # Removing this run here leaves exactly one job, even if the server is killed next.
        Job.objects.filter(name=UPGRADE_JOB).delete()
        if ids:
            upgrade.enqueue(step, ids[-1])
        elif step + 1 < len(STEPS):
            upgrade.enqueue(step + 1, 0)
