import io
import zipfile

import pytest

from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.background import jobs
from repository.models import Bitstream
from repository.search import extraction
from repository.services import downloads
from repository.services.content import files
from repository.storage import blobs

PDF = b"""%PDF-1.4
1 0 obj <</Type /Catalog /Pages 2 0 R>> endobj
2 0 obj <</Type /Pages /Kids [3 0 R] /Count 1>> endobj
3 0 obj <</Type /Page /Parent 2 0 R /MediaBox [0 0 200 50] /Contents 4 0 R
  /Resources <</Font <</F1 <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>>>>>>> endobj
4 0 obj <</Length 44>> stream
BT /F1 12 Tf 10 20 Td (Dredging costs) Tj ET
endstream endobj
trailer <</Root 1 0 R>>
"""


@pytest.fixture
def report(make):
    return make.item("Harbour report")


def test_the_text_of_pdf_html_and_plain_files_is_found(make, report, find):
    make.file(report, "costs.pdf", PDF)
    make.file(report, "page.html", b"<html><style>serif</style><p>Quay</p><p>walls</p></html>")
    make.file(report, "old.txt", "Jetée".encode("cp1252"))
    make.file(report, "wide.txt", "Slipway".encode("utf-16"))
    make.file(report, "licence.txt", b"Permission", bundle="LICENSE")
    make.file(report, "loose.txt", b"Unattached", bundle=None)
    assert find("dredging") == []

    jobs.run_pending()

    assert find('harbour dredged "quay wall" jetee slipway') == ["Harbour report"]
    assert find("serif OR permission OR unattached") == []


def test_a_damaged_pdf_is_passed_over(make, report, find):
    make.file(report, "torn.pdf", b"%PDF-1.4 torn")
    jobs.run_pending()
    assert (find("torn"), jobs.Job.objects.count()) == ([], 0)


def test_a_files_text_matches_only_for_those_who_may_download_it(make, report, find):
    reader, stranger = make.account(name="reader"), make.account(name="stranger")
    make.file(report, rules=only_for(VIEW_ATTACHMENTS, [f"U:{reader.user.uuid}"]))
    jobs.run_pending()
    assert find("noon", reader.actor) == ["Harbour report"]
    assert find("noon", stranger.actor) == find("noon") == find("n?on") == []
    assert find("harbour -noon") == ["Harbour report"]


def test_the_text_follows_the_files_bytes(make, operator, report, find):
    file = make.file(report)
    jobs.run_pending()
    files.update(operator, file.pk, files.FileChanges(blob=blobs.receive([b"Low water at dusk."])))
    assert find("noon") == []

    jobs.run_pending()
    assert find("dusk") == ["Harbour report"]

    files.delete(operator, file.pk)
    assert find("dusk") == []


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


WORD = """<w:document xmlns:w="urn:w"><w:p><w:r><w:t>Jet</w:t></w:r><w:r><w:t>ée</w:t></w:r>
<w:del><w:r><w:delText>unseen</w:delText></w:r></w:del></w:p><w:p><w:t>walls</w:t></w:p></w:document>"""
OPEN_DOCUMENT = """<d xmlns:t="urn:t"><t:tracked-changes><t:p>unseen</t:p></t:tracked-changes>
<t:h>Jet<t:span>ée</t:span></t:h><t:p>walls</t:p></d>"""
CHAPTER = "<html><style>unseen</style><p><b>J</b>et&eacute;e</p><p>&lt;walls&nbsp;</p></html>"
LATIN_1 = "<?xml version='1.0' encoding='iso-8859-1'?><unseen><a>Jetée</a><a>walls</a></unseen>"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.docx", zipped({"word/styles.xml": "<a>unseen</a>", "word/document.xml": WORD})),
        ("a.odt", zipped({"content.xml": OPEN_DOCUMENT})),
        ("a.epub", zipped({"META-INF/container.xml": "<a>unseen</a>", "text/1.xhtml": CHAPTER})),
        ("a.xml", LATIN_1.encode("latin-1")),
        ("wide.xml", LATIN_1.replace("iso-8859-1", "utf-16").encode("utf-16")),
        ("cut.xml", "<?xml version='1.0'?><unseen><a>Jetée</a><a>walls</a><a".encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_visible_text_of_a_document_is_found(make, report, find, name, content):
    make.file(report, name, content)
    jobs.run_pending()
    assert (find('"jetee walls"'), find("unseen")) == (["Harbour report"], [])


def test_xml_does_not_bring_in_another_file(make, report, find, tmp_path):
    (tmp_path / "other").write_text("unseen")
    entity = f'<!DOCTYPE a [<!ENTITY o-1 SYSTEM "{(tmp_path / "other").as_uri()}">]>'
    make.file(report, "a.xml", f'<?xml version="1.0"?>{entity}<a>Quay &o-1;</a>'.encode())
    jobs.run_pending()
    assert (find("quay"), find("unseen")) == (["Harbour report"], [])


def test_damaged_and_overpacked_documents_are_passed_over(make, report, find):
    make.file(report, "torn.docx", zipped({"word/document.xml": WORD})[:-30])
    make.file(report, "packed.odt", zipped({"content.xml": f"<p>{'walls ' * 500_000}</p>"}))
    jobs.run_pending()
    assert (find("walls"), jobs.Job.objects.count()) == ([], 0)


def test_only_the_start_of_a_long_document_is_read(make, report, find, monkeypatch):
    monkeypatch.setattr(extraction, "MAX_LENGTH", 7)
    make.file(report, "a.odt", zipped({"content.xml": OPEN_DOCUMENT}))
    jobs.run_pending()
    assert (find("jetee"), find("walls")) == (["Harbour report"], [])


def test_a_text_in_an_older_charset_is_found(make, report, find):
    letter = "Пароход пришёл в гавань рано утром, и пассажиры сошли на берег."
    make.file(report, "letter.txt", letter.encode("cp1251"))
    jobs.run_pending()
    assert find("гавань") == ["Harbour report"]


def test_dspaces_extracted_text_is_no_more_open_than_its_file(make, guest, report, find):
    reader = make.account(name="reader")
    closed = only_for(VIEW_ATTACHMENTS, [f"U:{reader.user.uuid}"])
    make.file(report, "open.doc", b"\x00\x01")
    make.file(report, "Closed.doc", b"\x00\x02", rules=closed)
    make.file(report, "open.doc.txt", b"\x01bollards", bundle="TEXT")
    make.file(report, "closed.doc.txt", b"capstans", bundle="TEXT")
    make.file(report, "renamed.doc.txt", b"davits", bundle="TEXT")
    make.file(report, "Closed.doc.jpg", b"\x00\x03", bundle="THUMBNAIL")
    make.file(report, "licence.txt", b"Permission", bundle="LICENSE")
    make.file(report, "loose.txt", b"Unattached", bundle=None)
    jobs.run_pending()

    assert find("bollards") == find("bollards capstans davits", reader.actor) == ["Harbour report"]
    assert find("capstans OR davits") == []
    for actor in (guest, reader.actor):
        allowed = {file for file in Bitstream.objects.all() if downloads.may_download(actor, file)}
        assert set(Bitstream.objects.downloadable_by(actor)) == allowed
