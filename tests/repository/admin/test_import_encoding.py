from django.core.files.uploadedfile import SimpleUploadedFile

from repository.background import jobs
from repository.models import Item


def test_an_upload_is_read_in_the_stated_encoding(staff):
    sheet = SimpleUploadedFile("a.csv", "Title\nПриливы".encode("cp1251"))
    boss = staff("admin")
    waiting = boss.submit("repository/uploadedimport/add/", file=sheet, encoding="windows-1251")
    jobs.run_pending()
    boss.submit(waiting.base_url)
    jobs.run_pending()

    assert Item.objects.get().title == "Приливы"
