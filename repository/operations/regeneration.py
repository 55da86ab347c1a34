"""Queues the jobs that make the text and the thumbnails of files again."""

from django.db.models import Exists, OuterRef, Q

from repository.models import Bitstream, Blob
from repository.models.search import Passage
from repository.paging import batches
from repository.search import files
from repository.storage import blobs, derivatives
from repository.transactions import writing


def text(*, everything: bool = False) -> int:
    """Queue the files that have no indexed text, or all of them, and return their number."""
    wanted = Bitstream.objects.order_by("pk")
    if not everything:
        wanted = wanted.exclude(Exists(Passage.objects.filter(bitstream=OuterRef("pk"))))
    files.extract_text.forget_failures()
    count = 0
    for ids in batches(wanted):
        with writing():
            count += files.queue_extraction(Bitstream.objects.filter(pk__in=ids))
    return count


def thumbnails(*, everything: bool = False) -> int:
    """Queue the pictures and PDFs that have no thumbnails, or all, and return their number."""
    drawable = Q(media_type=derivatives.PDF) | Q(media_type__startswith="image/")
    wanted = Blob.objects.in_use().filter(drawable).order_by("pk")
    if not everything:
        wanted = wanted.filter(has_thumbnails=False)
    blobs.make_thumbnails.forget_failures()
    count = 0
    for checksums in batches(wanted):
        with writing():
            for sha256 in checksums:
                blobs.make_thumbnails.enqueue(str(sha256))
        count += len(checksums)
    return count
