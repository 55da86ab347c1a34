import pytest

from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.background import jobs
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
