from django.core.files.uploadedfile import SimpleUploadedFile

from repository.models import Bitstream


def pages(count):
    return [SimpleUploadedFile(f"page-{number}.txt", b"A page") for number in range(count)]


def test_all_the_pages_of_a_book_can_be_chosen_at_once(staff, make):
    item = make.item()
    staff("admin").submit(f"repository/item/{item.pk}/change/", uploads=pages(101))
    assert item.files.count() == 101


def test_too_many_files_are_refused_with_advice(staff, make, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 2
    path = f"/admin/repository/item/{make.item().pk}/change/"
    response = staff("admin").client.post(path, {"uploads": pages(3)})
    assert response.status_code == 400
    assert "choose at most 2 files at a time" in response.text
    assert not Bitstream.objects.exists()
