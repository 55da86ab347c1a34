"""Writes the demo's small PDF and EPUB files."""

import io
import textwrap
import zipfile
from html import escape


def pdf(title: str, creator: str, summary: str) -> bytes:
    """Build a one-page PDF with real text, which search can extract."""

    def lines(text: str, font: str, size: int, width: int) -> str:
        wrapped = textwrap.wrap(text, width)
        shown = "".join(f"<{line.encode('cp1252').hex()}> Tj T* " for line in wrapped)
        return f"/{font} {size} Tf {size * 1.3} TL {shown} T* "

    text = (
        lines(title, "Bold", 34, 26)
        + lines(creator, "Bold", 16, 55)
        + lines(summary, "Plain", 16, 60)
    )
    content = f"0.09 0.25 0.3 rg 0 782 595 60 re f BT 60 700 Td {text} ET"
    font = "<< /Type /Font /Subtype /Type1 /Encoding /WinAnsiEncoding /BaseFont /Times-{} >>"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R"
        " /Resources << /Font << /Bold 5 0 R /Plain 6 0 R >> >> >>",
        f"<< /Length {len(content)} >>\nstream\n{content}\nendstream",
        font.format("Bold"),
        font.format("Roman"),
    ]
    body, table = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, each in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{each}\nendobj\n"
    count = len(objects) + 1
    trailer = f"trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{len(body)}\n%%EOF\n"
    return f"{body}xref\n0 {count}\n{table}{trailer}".encode()


_CONTAINER = """<container xmlns="urn:oasis:names:tc:opendocument:xmlns:container" version="1.0">
<rootfiles><rootfile full-path="book.opf" media-type="application/oebps-package+xml"/></rootfiles>
</container>"""

_PACKAGE = """<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="id">
<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:identifier id="id">{title}</dc:identifier><dc:title>{title}</dc:title>
<dc:creator>{creator}</dc:creator><dc:language>en</dc:language>
<meta property="dcterms:modified">2024-01-01T00:00:00Z</meta>
<meta property="schema:accessMode">textual</meta>
<meta property="schema:accessibilityFeature">structuralNavigation</meta>
</metadata>
<manifest><item id="text" href="text.xhtml" media-type="application/xhtml+xml" properties="nav"/>
</manifest><spine><itemref idref="text"/></spine></package>"""

_TEXT = """<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops"
lang="en"><head><title>{title}</title></head><body><h1>{title}</h1>
<nav epub:type="toc"><ol><li><a href="#about">About this book</a></li></ol></nav>
<h2 id="about">About this book</h2><p>{summary}</p></body></html>"""


def epub(title: str, creator: str, summary: str) -> bytes:
    words = {"title": escape(title), "creator": escape(creator), "summary": escape(summary)}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as book:
        book.writestr("mimetype", "application/epub+zip")
        book.writestr("META-INF/container.xml", _CONTAINER)
        book.writestr("book.opf", _PACKAGE.format(**words))
        book.writestr("text.xhtml", _TEXT.format(**words))
    return out.getvalue()
