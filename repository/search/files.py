"""Indexes the text of attached files, in the background."""

from collections.abc import Iterable

from django.db.models import Q

from repository.background import jobs
from repository.models import Bitstream, Bundle
from repository.models.files import TEXT
from repository.models.search import Passage
from repository.search import extraction, indexing
from repository.search.tokens import Field, passages
from repository.transactions import for_institution, writing

#: This filter keeps the files whose text can match a search.
SEARCHED = Q(is_content=True) | Q(bundle__name__iexact=TEXT)


def files_changed(files: Iterable[Bitstream]) -> None:
    """Drop the indexed text of these saved files, and queue them for extraction again."""
    files = list(files)
    Passage.objects.filter(bitstream__in=files).delete()
    queue_extraction(files)


def queue_extraction(files: Iterable[Bitstream]) -> int:
    """Queue those of the files that can have searchable text, and return their number."""
    stored = [file for file in files if file.item_id and file.blob_id]
    others = {file.bundle_id for file in stored if file.bundle_id and not file.is_content}
    bundles = Bundle.objects.filter(pk__in=others, name__iexact=TEXT)
    of_text = set(bundles.values_list("pk", flat=True)) if others else set()
    ids = [
        file.pk
        for file in stored
        # A file without a bundle becomes content when it is attached, with the same bytes.
        if file.bundle_id in of_text or (file.bundle_id not in others and extraction.can_read(file))
    ]
    extract_text.enqueue_each(ids)
    return len(ids)


@jobs.job("repository.search.files.extract_text")
def extract_text(file_id: int) -> None:
    file = Bitstream.objects.filter(pk=file_id).select_related("blob").first()
    if file is None or file.blob is None:
        return
    # DSpace's extracts often hold control characters, for which they are not recognised as text.
    is_extract = file.bundle_id is not None and not file.is_content
    text = extraction.plain_text(file.blob) if is_extract else extraction.text_of(file, file.blob)
    found = passages([(Field.ANY, text)])
    with for_institution(file.institution_id), writing():
        # If the bytes were replaced meanwhile, another job has been queued for the new ones.
        if Bitstream.objects.filter(pk=file.pk, blob=file.blob).exists():
            rows = [(file.item_id, file.pk, Passage.Source.FILE.value, tokens) for tokens in found]
            indexing.replace_passages(Passage.objects.filter(bitstream=file), rows)
