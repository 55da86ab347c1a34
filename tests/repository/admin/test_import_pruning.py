from django.core.files.uploadedfile import SimpleUploadedFile

from repository.background import jobs
from repository.models import Item


def test_an_upload_prunes_only_once_its_dry_run_is_confirmed(staff):
    boss, dues = staff("admin"), Item.objects.filter(title="Dues").values_list("status", flat=True)

    def rehearse(titles, **options):
        sheet = SimpleUploadedFile("a.csv", "\n".join(["Title", *titles]).encode())
        report = boss.submit("repository/uploadedimport/add/", file=sheet, public=True, **options)
        jobs.run_pending()
        return report.base_url

    def confirm(report):
        boss.submit(report)
        jobs.run_pending()

    confirm(rehearse(["Tides", "Dues", "Buoys"]))
    report = rehearse(["Tides", "Buoys"], prune=True)
    assert "'Dues': It is no longer in the source" in boss.page(report).text_content()
    assert "1 withdrawn" in boss.page(report).text_content()
    assert dues.get() == "live"

    confirm(report)
    assert dues.get() == "suspended"
