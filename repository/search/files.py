"""Indexes the text of attached PDF, HTML and text files, in the background."""

import codecs
import logging
from collections.abc import Iterable

from repository.background import jobs
from repository.db import inserts
from repository.models import Bitstream, Blob
from repository.models.search import Passage
from repository.search import pdf
from repository.search.tokens import Field, passages, without_markup
from repository.storage import blobs, children
from repository.transactions import for_institution, writing

logger = logging.getLogger(__name__)

#: At most this many characters of a file are indexed: about a thousand printed pages.
MAX_LENGTH = 2_000_000
PDF_SECONDS = 120

PDF = "application/pdf"
HTML = ("text/html", "application/xhtml+xml")


def files_changed(files: Iterable[Bitstream]) -> None:
    """Drop the indexed text of these saved files, and queue them for extraction again."""
    files = list(files)
    Passage.objects.filter(bitstream__in=files).delete()
    queue_extraction(files)


def queue_extraction(files: Iterable[Bitstream]) -> int:
    """Queue those of the files that can have searchable text, and return their number."""
    ids = []
    for file in files:
        # A file without a bundle becomes content when it is attached, with the same bytes.
        is_searchable = file.item_id and (file.is_content or file.bundle_id is None)
        has_text = file.media_type.startswith("text/") or file.media_type in (PDF, *HTML)
        if file.blob_id and is_searchable and has_text:
            ids.append(file.pk)
    extract_text.enqueue_each(ids)
    return len(ids)


@jobs.job("repository.search.files.extract_text")
def extract_text(file_id: int) -> None:
    file = Bitstream.objects.filter(pk=file_id).select_related("blob").first()
    if file is None or file.blob is None:
        return
    found = passages([(Field.ANY, _text_of(file.blob, file.media_type))])
    with for_institution(file.institution_id), writing():
        # If the bytes were replaced meanwhile, another job has been queued for the new ones.
        if Bitstream.objects.filter(pk=file.pk, blob=file.blob).exists():
            Passage.objects.filter(bitstream=file).delete()
            rows = [(file.item_id, file.pk, Passage.Source.FILE.value, tokens) for tokens in found]
            inserts.insert(Passage, ("item_id", "bitstream_id", "source", "tokens"), rows)


def _text_of(blob: Blob, named_type: str) -> str:
    if blob.media_type == PDF:
        return _pdf_text(blob)
    if not blob.media_type.startswith(("text/", "application/xml")):
        return ""
    with blobs.open(blob.sha256) as stream:
        text = _decoded(stream.read(MAX_LENGTH))
    return without_markup(text) if named_type in HTML or blob.media_type in HTML else text


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        # An incremental decoder forgives a last character that was cut in two.
        return codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _pdf_text(blob: Blob) -> str:
    """Extract a PDF's text in a child process.

    If the child is killed, this raises Interrupted, so the job is retried.
    """
    with blobs.seekable(blob.sha256) as source:
        output = children.run(pdf.__file__, MAX_LENGTH, seconds=PDF_SECONDS, stdin=source)
    if output is None:  # The file is damaged or encrypted, so a retry is no use.
        logger.info("No text was read from %s.", blob.sha256)
        return ""
    return output.decode(errors="replace")[:MAX_LENGTH]
