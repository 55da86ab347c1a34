import csv
import io
from datetime import UTC, date, datetime
from unittest import mock

import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from lxml import html

from repository.background import usage
from repository.models import Bitstream, Institution
from repository.models.statistics import MonthlyCount
from repository.services.content import lifecycle, versions
from repository.transfer.bags import layout, tables
from repository.transfer.bags.exporting import export

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
PAGE = "/admin/repository/monthlycount/"
SPRING = "first=2025-03&last=2025-05"


@pytest.fixture(autouse=True)
def fresh_notes(db):
    usage.discard()


@pytest.fixture
def reader():
    return Client(headers={"user-agent": FIREFOX})


@pytest.fixture
def item(make):
    return make.item("Tides", collection=make.collection("Maps"))


@pytest.fixture
def file(make, item):
    return make.file(item)


def counted():
    usage.flush()
    return list(MonthlyCount.objects.values_list("views", "downloads"))


def record(item, month, views, downloads):
    MonthlyCount.objects.create(
        institution=item.institution,
        item_uuid=item.uuid,
        month=date(2025, month, 1),
        views=views,
        downloads=downloads,
    )


def table(page, name):
    rows = page.xpath(f"//table[@aria-labelledby='{name}']/tbody/tr")
    return [[next(cell.itertext()) for cell in row] for row in rows]


def sheet(staff, query):
    text = b"".join(staff.client.get(f"{PAGE}?{query}").streaming_content).decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))


def test_every_page_and_download_address_counts(reader, item, file):
    pages = [
        f"/item/{item.uuid}/",
        f"/omeka/items/show/{item.omeka_id}",
        f"/dspace/handle/{item.handle}",
        f"/equella/items/{item.uuid}/1/",
        f"/nnels/node/{item.nnels_id}",
    ]
    downloads = [
        f"/download/{file.dspace_id}/notes.txt",
        f"/omeka/files/original/{file.stored_name}",
        f"/dspace/bitstream/handle/{item.handle}/notes.txt?sequence=1",
        f"/dspace/rest/bitstream/{file.dspace_id}/receive",
        f"/equella/file/{item.uuid}/1/notes.txt",
        f"/equella/api/item/{item.uuid}/1/file/notes.txt",
    ]
    for path in (*pages, *downloads, f"/omeka/api/items/{item.omeka_id}"):
        assert reader.get(path, follow=True).status_code == 200, path
        assert reader.head(path, follow=True).status_code == 200, path
        usage.flush()

    assert counted() == [(len(pages), len(downloads))]


@pytest.mark.parametrize(
    "ranges", [["0-9", "10-"], ["0-1", "0-18", "12-"], ["0-0", "1-1", "2-"], ["-100"]]
)
def test_a_download_in_pieces_counts_once(reader, file, ranges):
    for span in ranges:
        response = reader.get(f"/download/{file.dspace_id}/a", headers={"range": f"bytes={span}"})
        assert response.status_code == 206

    assert counted() == [(0, 1)]


def test_a_player_and_its_captions_are_not_counted_over_plain_http(reader, make, item):
    sound = make.file(item, "song.mp3")
    Bitstream.objects.filter(pk=sound.pk).update(media_type="audio/mpeg")
    make.file(item, "song.vtt", b"WEBVTT")
    page = html.fromstring(reader.get(f"/item/{item.uuid}/").text)
    assert [reader.get(url).status_code for url in page.xpath("//figure//@src")] == [200, 200]
    assert counted() == [(1, 0)]


def test_what_is_no_download_is_not_counted(reader, make, item, file):
    path, closed = f"/download/{file.dspace_id}/a", make.item(public=False)
    player = {"sec-fetch-site": "same-origin", "sec-fetch-dest": "audio"}
    licence = make.file(item, "license.txt", bundle="LICENSE")
    statuses = [
        reader.get(path, headers={"if-none-match": f'"{file.blob.md5}"'}),
        reader.get(path, headers={"range": "bytes=500-"}),
        reader.get(path, headers=player),
        reader.get(path, headers={"sec-purpose": "prefetch"}),
        reader.get(f"/download/{licence.dspace_id}/a"),
        reader.get(f"/download/{make.file(closed).dspace_id}/a"),
        reader.get(f"/item/{closed.uuid}/"),
    ]

    assert [each.status_code for each in statuses] == [304, 416, 200, 200, 200, 404, 404]
    assert counted() == []


@pytest.mark.parametrize(
    "agent", ["Mozilla/5.0 (compatible; Googlebot/2.1)", "GPTBot/1.2", "curl/8.5", "okhttp/4", ""]
)
def test_robots_are_left_out(reader, item, file, agent):
    for path in (f"/item/{item.uuid}/", f"/download/{file.dspace_id}/a"):
        assert reader.get(path, headers={"user-agent": agent}).status_code == 200

    assert counted() == []


def test_a_phone_app_counts_when_its_reader_is_signed_in(reader, make, file):
    reader.force_login(make.account().user)
    reader.get(f"/download/{file.dspace_id}/a", headers={"user-agent": "okhttp/4.12.0"})

    assert counted() == [(0, 1)]


def test_a_read_writes_nothing_and_a_failed_flush_loses_nothing(reader, item):
    with CaptureQueriesContext(connection) as queries:
        reader.get(f"/item/{item.uuid}/")
    assert not any("monthlycount" in (query["sql"] or "") for query in queries)

    failing = mock.patch.object(MonthlyCount.objects, "bulk_create", side_effect=OperationalError)
    with failing, pytest.raises(OperationalError):
        usage.flush()

    assert counted() == [(1, 0)]


def test_months_are_in_the_time_zone_of_the_institution(item):
    institution = Institution(pk=item.institution_id, time_zone="America/Vancouver")
    with mock.patch("django.utils.timezone.now", lambda: datetime(2026, 3, 1, 5, tzinfo=UTC)):
        usage.item_read(institution, item.uuid, "views")
    usage.flush()

    assert MonthlyCount.objects.get().month == date(2026, 2, 1)


def test_counts_follow_an_item_through_its_versions_and_go_with_the_last(
    reader, operator, staff, item
):
    reader.get(f"/item/{item.uuid}/")
    usage.flush()
    second = versions.start_revision(operator, item.pk)
    admin = staff()
    admin.submit(f"repository/item/{second.pk}/change/", _publish="")
    lifecycle.purge(operator, item.pk)
    reader.get(f"/item/{item.uuid}/")
    usage.flush()

    page = admin.page(f"repository/item/{second.pk}/change/")
    assert page.xpath("//*[@id='statistics']//dd/text()") == ["2", "0"]
    by_month = admin.page(page.xpath("//*[@id='statistics']//a/@href")[0])
    assert table(by_month, "months")[-1][1:] == ["2", "0"]

    reader.get(f"/item/{item.uuid}/")
    lifecycle.purge(operator, second.pk)
    assert counted() == []


def test_the_page_and_its_files_sum_by_month_collection_and_item(staff, make, item):
    formula = make.item("=1+1;=2+2")
    record(item, 3, 5, 1)
    record(item, 5, 2, 0)
    record(item, 6, 100, 100)
    record(formula, 5, 9, 4)
    admin = staff()

    page = admin.page(f"{PAGE}?{SPRING}")
    assert table(page, "months") == [
        ["March 2025", "5", "1"],
        ["April 2025", "0", "0"],
        ["May 2025", "11", "4"],
    ]
    assert table(page, "collections") == [["No collection", "9", "4"], ["Maps", "7", "1"]]
    assert table(page, "items") == [["=1+1;=2+2", "9", "4"], ["Tides", "7", "1"]]
    assert sheet(admin, f"{SPRING}&csv=months")[3] == ["2025-05", "11", "4"]
    assert sheet(admin, f"{SPRING}&csv=collections")[2] == ["Maps", "7", "1"]
    assert sheet(admin, f"{SPRING}&csv=items")[1][0] == "'=1+1;'=2+2"
    assert sheet(admin, f"{SPRING}&csv=items-by-month&collection={item.collection_id}") == [
        ["Month", "Item", "Handle", "Collection", "Views", "Downloads"],
        ["2025-03", "Tides", item.handle, "Maps", "5", "1"],
        ["2025-05", "Tides", item.handle, "Maps", "2", "0"],
    ]


def test_staff_get_figures_only_for_what_they_may_see(staff, make, item):
    member, north = staff("member"), make.tenant()
    record(item, 3, 5, 1)
    record(make.item("Mine", owner=member.account.user.uuid), 3, 2, 0)
    record(north.item("Theirs"), 3, 70, 0)

    page = member.page(f"{PAGE}?{SPRING}")
    assert table(page, "months")[0] == ["March 2025", "2", "0"]
    assert [row[0] for row in sheet(member, f"{SPRING}&csv=items")] == ["Item", "Mine"]
    refused = member.page(f"{PAGE}?{SPRING}&item={item.pk}&csv=months")
    assert refused.xpath("//*[@class='errorlist']/li/text()") == ["There is no such item."]
    assert table(staff().page(f"{PAGE}?{SPRING}"), "months")[0] == ["March 2025", "7", "1"]


@pytest.mark.parametrize(
    ("query", "field", "error"),
    [
        ("first=spring", "first", "Write a year and a month"),
        ("first=2025-05&last=2025-03", "last", "not before"),
        ("first=0001-01&last=9999-12", "last", "at most 10 years"),
        (f"collection={10**30}", "collection", "Select a valid choice"),
    ],
)
def test_a_bad_filter_is_explained_beside_its_field(staff, query, field, error):
    page = staff().page(f"{PAGE}?{query}")

    assert error in page.get_element_by_id(f"id_{field}_error").text_content()


def test_the_counts_go_in_a_bag(item, tmp_path):
    record(item, 3, 5, 1)
    export(tmp_path / "bag")

    (row,) = tables.read(tmp_path / "bag" / layout.path_of(MonthlyCount))
    assert (row["item_uuid"], row["month"], row["views"]) == (item.uuid, "2025-03-01", 5)
