"""Reads the text of PDF, Word, OpenDocument, EPUB, HTML, XML and plain text files."""

import io
import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from html.entities import name2codepoint
from pathlib import PurePosixPath
from typing import Any, NamedTuple, cast

from lxml import etree

from repository.errors import Invalid
from repository.models import Bitstream, Blob
from repository.search import pdf
from repository.search.tokens import without_markup
from repository.storage import archives, blobs, children, sniffing
from repository.storage.base import failing_on

logger = logging.getLogger(__name__)

#: At most this many characters of a file are indexed: about a thousand printed pages.
MAX_LENGTH = 2_000_000
#: At most this many bytes of XML are read from a file, or unpacked from it.
MAX_XML_BYTES = 30_000_000
PDF_SECONDS = 120

PDF = "application/pdf"
HTML = ("text/html", "application/xhtml+xml")

_XML = re.compile(r"(text|application)/(.*\+)?xml")
#: These formats are zip files. Some are recognised only as that, so the name counts too.
_PACKAGE = re.compile(r"application/(epub\+zip|vnd\.oasis\.opendocument\..*|.*wordprocessingml.*)")
_PACKAGE_SUFFIXES = (".docx", ".odt", ".ods", ".odp", ".epub")
_WORD_PART = re.compile(r"word/(document\d?|footnotes|endnotes)\.xml")
_EPUB_PART = re.compile(r".*\.(x?html?|xml)", re.IGNORECASE)
_ENTITY = re.compile(rb"&([A-Za-z][A-Za-z0-9]{0,30});")


class _Markup(NamedTuple):
    """How the elements of one kind of XML bear on its words. Both patterns match local names."""

    #: The start and end of these elements separate words.
    breaks: re.Pattern[str]
    #: Readers do not see the text in these elements, such as what a tracked change deleted.
    unseen: re.Pattern[str]


_ANY_XML = _Markup(
    re.compile("(?!(b|i|u|em|emph|hi|italic|bold|span|strong|sub|sup)$).*"),
    re.compile("script|style"),
)
_WORD = _Markup(
    re.compile("p|tab|br|cr|noBreakHyphen"),
    re.compile("del|moveFrom|instrText|posOffset|align|Fallback"),
)
_OPEN_DOCUMENT = _Markup(
    re.compile("p|h|s|tab|line-break|note"), re.compile("tracked-changes|annotation|binary-data")
)


def can_read(file: Bitstream) -> bool:
    media_type = file.media_type
    is_text = media_type.startswith("text/") or _XML.fullmatch(media_type)
    return bool(is_text or media_type == PDF or _is_package(file))


def text_of(file: Bitstream, blob: Blob) -> str:
    """Return the file's text, or as much as can be read of a damaged one. Raises Unavailable."""
    if blob.media_type == PDF:
        return _pdf_text(blob)
    if not blob.media_type.startswith(("text/", "application/xml")):
        return _package_text(blob) if _is_package(file) else ""
    if file.media_type in HTML or blob.media_type in HTML:
        return without_markup(plain_text(blob))
    if _XML.fullmatch(file.media_type) or _XML.fullmatch(blob.media_type):
        return _xml_text(blobs.chunks(blob.sha256), _ANY_XML) or plain_text(blob)
    return plain_text(blob)


def plain_text(blob: Blob) -> str:
    with blobs.open(blob.sha256) as stream, failing_on(OSError):
        return sniffing.decoded(stream.read(MAX_LENGTH))


def _is_package(file: Bitstream) -> bool:
    suffix = PurePosixPath(file.name).suffix.lower()
    return suffix in _PACKAGE_SUFFIXES or bool(_PACKAGE.fullmatch(file.media_type))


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


def _package_text(blob: Blob) -> str:
    texts, length, room = [], 0, MAX_XML_BYTES
    try:
        with blobs.seekable(blob.sha256) as source, archives.members(source) as members:
            is_epub = any(member.path == "META-INF/container.xml" for member in members)
            for member in members:
                markup = _markup_of(member.path, is_epub)
                if markup and not member.is_folder and room > 0 and length < MAX_LENGTH:
                    texts.append(_xml_text(member.chunks(), markup, room))
                    length, room = length + len(texts[-1]), room - member.size
    except Invalid as error:
        logger.info("The text of %s was not all read: %s", blob.sha256, error)
    return " ".join(texts)[:MAX_LENGTH]


def _markup_of(path: str, is_epub: bool) -> _Markup | None:
    """Return the kind of XML in this part of a package, or None if it holds none of the text."""
    if is_epub:
        return _ANY_XML if _EPUB_PART.fullmatch(path) and not path.startswith("META-INF") else None
    return _OPEN_DOCUMENT if path == "content.xml" else _WORD if _WORD_PART.match(path) else None


def _xml_text(chunks: Iterable[bytes], markup: _Markup, room: int = MAX_XML_BYTES) -> str:
    """Read the text of some XML without building its tree, and without following its entities."""
    collector = _TextCollector(markup)
    # The stubs ask for methods and for bytes that a target does not need to handle.
    parser = etree.XMLParser(target=cast(Any, collector), recover=True, resolve_entities=False)
    with suppress(etree.XMLSyntaxError):
        for chunk in chunks:
            parser.feed(_ENTITY.sub(_character, chunk))
            room -= len(chunk)
            if room <= 0 or collector.text.tell() >= MAX_LENGTH:
                break
        parser.close()
    return collector.close()


def _character(entity: re.Match[bytes]) -> bytes:
    """Rewrite one of HTML's named entities, which XML does not know, as a character reference."""
    return b"&#%d;" % name2codepoint.get(entity[1].decode(), ord(" "))


class _TextCollector:
    """A target for lxml's parser, which keeps the text that a reader would see."""

    def __init__(self, markup: _Markup) -> None:
        self.markup = markup
        self.text = io.StringIO()
        self.unseen_depth = 0
        self.after_break = True

    def start(self, tag: str, attributes: object) -> None:
        self._cross(tag, 1)

    def end(self, tag: str) -> None:
        self._cross(tag, -1)

    def data(self, text: str) -> None:
        if text.isspace():
            self._break()
        elif not self.unseen_depth:
            self.text.write(text)
            self.after_break = False

    def close(self) -> str:
        return self.text.getvalue()[:MAX_LENGTH]

    def _cross(self, tag: str, step: int) -> None:
        name = tag.rpartition("}")[2]
        if self.markup.unseen.fullmatch(name):
            self.unseen_depth += step
        elif self.markup.breaks.fullmatch(name):
            self._break()

    def _break(self) -> None:
        if not (self.after_break or self.unseen_depth):
            self.text.write(" ")
            self.after_break = True
