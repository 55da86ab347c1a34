import csv
import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from repository.background import jobs
from repository.models import Collection, Element, Item, ItemType, UploadedImport, Workflow
from repository.models.operations import Job
from repository.storage import blobs
from repository.transfer import spreadsheet, uploads
from repository.workflow.steps import Step, StepType
from tests.samples import zipped

ADD = "repository/uploadedimport/add/"


class Importer:
    """Walks through the import's pages, and runs its jobs in between."""

    def __init__(self, staff):
        self.staff = staff

    def after_jobs(self, page):
        jobs.run_pending()
        return self.staff.page(page.base_url)

    def upload(self, content, name="a.csv", **options):
        file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        return self.after_jobs(self.staff.submit(ADD, file=file, **options))

    def follow(self, page, text):
        page.make_links_absolute(f"http://testserver{page.base_url}")
        (url,) = page.xpath("//main//a[starts-with(., $text)]/@href", text=text)
        return self.staff.page(url.removeprefix("http://testserver").partition("#")[0])

    def choose(self, page, choices, **typed):
        """Pick from the menus by their labels, and send the form."""
        for label, text in choices.items():
            (menu,) = page.xpath("//select[@id=//label[.=$label]/@for]", label=label)
            typed[menu.name] = menu.xpath(".//option[.=$text]/@value", text=text)[0]
        return self.after_jobs(self.staff.submit(page, **typed))

    def confirm(self, page):
        return self.after_jobs(self.staff.submit(page))


@pytest.fixture
def importer(staff):
    return Importer(staff("admin"))


def words(node):
    return " ".join(" ".join(node.itertext()).split())


def previews(page):
    return [words(each) for each in page.xpath("//ul[contains(@class, 'previews')]/li")]


def changes(page):
    rows = page.xpath("//table[@class='differences']/tbody/tr")
    return {words(label): (words(old), words(new)) for label, old, new in rows}


def values(title):
    texts = Item.objects.get(title=title).texts.order_by("position")
    return list(texts.values_list("element__name", "text"))


def test_a_dry_run_lists_each_item_and_changes_nothing_until_one_click(importer):
    head = "Identifier,Title,Creator,Tags,Collection,Item type,Public,Shelf\n"
    importer.confirm(importer.upload(f"{head}1,Tides,Smyth,sea,Maps,Text,0,\n2,Dues,,,,,1,\n"))
    stored = [model.objects.count() for model in (Item, Element, Collection, ItemType)]

    page = importer.upload(
        f"{head}1,Tides,Smith,coast,Charts,Atlas,1,B4\n2,Dues,,,,,1,\n"
        "3,<b>Buoys</b>,,,Maps,,1,\n4,Reefs,,,,,perhaps,\n"
    )

    assert previews(page) == [
        "Row 5 public must be 1 or 0, yes or no, or true or false, not 'perhaps'."
    ]
    assert previews(importer.follow(page, "Unchanged (1)")) == ["Dues Row 3"]
    assert previews(importer.follow(page, "Created (1)")) == [
        "<b>Buoys</b> Row 4 Identifier 3 Title <b>Buoys</b> Status Published Collection Maps"
    ]
    assert changes(importer.follow(page, "Updated (1)")) == {
        "Creator": ("Smyth", "Smith"),
        "Tags": ("sea", "coast"),
        "Status": ("Draft", "Published"),
        "Collection": ("Maps", "Charts (a new collection)"),
        "Item type": ("Text", "Atlas (a new type)"),
        "Shelf (a new field)": ("Nothing", "B4"),
    }
    assert "--" not in words(page.get_element_by_id("content"))
    assert [model.objects.count() for model in (Item, Element, Collection, ItemType)] == stored
    assert ("Creator", "Smyth") in values("Tides")

    importer.confirm(page)

    tides = Item.objects.get(title="Tides")
    assert (tides.status, tides.collection.name, tides.item_type.name) == (
        "live",
        "Charts",
        "Atlas",
    )
    assert {("Creator", "Smith"), ("Shelf", "B4")} <= set(values("Tides"))


def test_an_edited_download_shows_only_the_edited_cells(importer, make, operator):
    make.item("Tides", make.text("creator", "Smyth"))
    make.item("Dues")
    sheet = "".join(spreadsheet.export(operator, Item.objects.all()))

    page = importer.upload(sheet.replace("Smyth", "Smith"))

    assert changes(page) == {"Creator": ("Smyth", "Smith")}
    assert previews(importer.follow(page, "Unchanged")) == ["Dues Row 3"]


@pytest.mark.parametrize("is_moved", [False, True])
def test_an_edited_export_is_previewed_as_its_moderators_will_hold_it(
    importer, make, operator, is_moved
):
    root = Step(type=StepType.SERIAL, children=[Step(type=StepType.TASK, users=["moderator"])])
    theses, maps = make.collection("Theses"), make.collection("Maps")
    theses.workflow = Workflow.objects.create(institution=operator.institution, root=root.stored())
    theses.save()

    def row(item):
        sheet = "".join(spreadsheet.export(operator, Item.objects.filter(pk=item.pk)))
        return next(csv.DictReader(io.StringIO(sheet.lstrip("\ufeff"))))

    item = make.item(collection=maps if is_moved else theses, public=is_moved)
    edited = row(item) | {
        "public": row(make.item())["public"],
        "collections": row(make.item(collection=theses, public=False))["collections"],
    }
    page = importer.upload("".join(spreadsheet.csv_pieces([list(edited), list(edited.values())])))

    assert changes(page)["Status"] == ("Published" if is_moved else "Draft", "In moderation")
    importer.confirm(page)
    assert Item.objects.get(pk=item.pk).status == "moderating"


def test_the_progress_page_refreshes_until_it_is_paused_or_over(importer):
    page = importer.staff.submit(ADD, file=SimpleUploadedFile("a.csv", b"Title\nTides\n"))
    get = importer.staff.client.get
    assert "Stop refreshing this page" in words(page)
    assert get(page.base_url)["Refresh"]
    assert "Refresh" not in get(f"{page.base_url}?paused=yes")
    jobs.run_pending()
    assert "Refresh" not in get(page.base_url)


def test_a_large_sheet_is_paged_and_bounded(importer, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_PREVIEWS", 30)
    rows = "".join(f"Chart {number},{'x' * 5000}\n" for number in range(40))

    page = importer.upload(f"Title,Description\n{rows}")

    assert "Only the first 30 of the 40 are listed." in words(page)
    assert len(previews(page)) == 25
    assert "… (5,000 characters" in previews(page)[0]
    assert len(previews(importer.follow(page, "Next"))) == 5
    assert len(previews(importer.staff.page(f"{page.base_url}?outcome=x&page=-"))) == 25


@pytest.mark.parametrize("packed", [False, True])
def test_unknown_columns_are_mapped_with_menus_and_no_second_upload(importer, packed):
    sheet = "Name;Author;Phone;Shown\nTides;Smith|Jones;555;yes\nDues;Smith|Jones;556;no\n"
    page = importer.upload(zipped({"a.csv": sheet}), "a.zip") if packed else importer.upload(sheet)
    samples = [words(row[1]) for row in page.xpath("//table[@class='columns']/tbody/tr")]
    assert samples == ["Tides Dues", "Smith|Jones", "555 556", "yes no"]

    menus = {"Name": "Title", "Author": "Creator", "Phone": "Leave it out", "Shown": "Public"}
    report = importer.choose(page, menus | {"Between values": "Bar ( | )"})
    again = importer.follow(report, "Columns and options")
    assert again.xpath("//option[@selected]/text()")[:5] == [*menus.values(), "Bar ( | )"]
    importer.confirm(report)

    assert values("Tides") == [("Title", "Tides"), ("Creator", "Smith"), ("Creator", "Jones")]
    assert Item.objects.get(status="live").title == "Tides"
    assert UploadedImport.objects.count() == 1


def test_a_column_of_a_dspace_sheet_is_mapped_in_its_own_terms(importer):
    report = importer.upload("id,dc.title,Author\n+,Tides,Smith||Jones\n")
    page = importer.follow(report, "Columns and options")
    importer.confirm(importer.choose(page, {"Author": "Creator"}))

    assert values("Tides") == [("Title", "Tides"), ("Creator", "Smith"), ("Creator", "Jones")]


def test_the_delimiter_and_a_line_break_as_separator_can_be_chosen(importer):
    page = importer.upload('Name, or title\tWho, what\nTides, dues\t"Smith\nJones"\n')
    page = importer.choose(page, {"Between columns": "Tab", "Between values": "Line break"})
    importer.confirm(importer.choose(page, {"Name, or title": "Title", "Who, what": "Creator"}))

    assert values("Tides, dues")[1:] == [("Creator", "Smith"), ("Creator", "Jones")]


def test_bad_options_keep_what_was_chosen(importer):
    page = importer.upload("Name,Author\nTides,Smith\n")
    sent = {"column_0": "Dublin Core:Title", "column_1": "No:Such", "separator": "x3b"}

    page = importer.staff.submit(page, encoding="klingon", **sent)

    errors = page.xpath("//ul[@class='errorlist']/@id")
    assert errors == ["id_column_1_error", "id_encoding_error"]
    assert page.xpath("//option[@selected]/text()")[:2] == ["Title", "Semicolon"]
    assert page.get_element_by_id("id_encoding").value == "klingon"


def test_the_template_filled_in_is_imported_whole(importer):
    address = importer.staff.page(ADD).xpath("//a[.='Download a template sheet']/@href")[0]
    template = importer.staff.client.get(address).content.decode()
    (headers,) = csv.reader(io.StringIO(template.removeprefix("\ufeff")))
    cells = {header: f"Its {header}" for header in headers}
    cells |= {"Public": "Yes", "Featured": "Yes", "File": "chart.txt", "Tags": "sea, coast"}
    sheet = template + ",".join(f'"{cell}"' for cell in cells.values())

    report = importer.upload(zipped({"a.csv": sheet, "chart.txt": "Nine fathoms"}), "a.zip")
    importer.confirm(report)

    item = Item.objects.get()
    assert values("Its Title") == [(header, f"Its {header}") for header in headers[:15]]
    assert (item.status, item.featured, item.files.get().size) == ("live", True, 12)
    assert (item.collection.name, item.item_type.name) == ("Its Collection", "Its Item type")
    assert item.taggings.count() == 2


def test_only_the_dry_run_that_was_shown_is_imported_and_only_once(importer):
    old = importer.upload("Title\nTides\n")
    new = importer.choose(importer.follow(old, "Columns and options"), {}, public="on")

    assert "there has been another dry run" in words(importer.staff.submit(old))
    importer.staff.submit(new)
    assert "imported already" in words(importer.staff.submit(new))
    assert Job.objects.filter(name=uploads.carry_out.name).count() == 1


def test_a_finished_import_links_to_its_history(importer):
    finished = importer.confirm(importer.upload("Title\nTides\n"))

    history = words(importer.follow(finished, "See what it changed, or revert it"))
    assert "Import of a.csv" in history
    assert "Tides" in history


def test_an_upload_queued_by_the_first_release_still_runs(importer, institution):
    upload = UploadedImport.objects.create(
        institution=institution,
        user=importer.staff.account.user,
        name="a.csv",
        blob=blobs.receive([b"Name\nTides\n"]),
        options={"collection": "", "public": True, "mapping": {"Name": "Title"}},
    )
    Job.objects.create(name="repository.services.uploads.carry_out", arguments=[[upload.pk], {}])
    uploads.clear_abandoned()
    jobs.run_pending()

    report = importer.staff.page(f"repository/uploadedimport/{upload.pk}/change/")
    importer.confirm(importer.choose(importer.follow(report, "Columns and options"), {}))

    assert Item.objects.get(title="Tides").status == "live"


def test_abandoned_uploads_go_and_imported_ones_stay(importer, monkeypatch):
    importer.confirm(importer.upload("Title\nTides\n", "imported.csv"))
    importer.upload("Title\nDues\n")
    importer.upload("Name\nDues\n")
    importer.upload(b"\0\1\2", dry_run=None)
    uploads.clear_abandoned()
    assert UploadedImport.objects.count() == 4

    later = timezone.now() + uploads.KEPT_FOR + timedelta(minutes=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    uploads.clear_abandoned()

    assert UploadedImport.objects.get().name == "imported.csv"


def test_the_pages_are_for_the_institutions_own_administrators(importer, staff, client, make):
    base = importer.upload("Name\nTides\n").base_url

    staff("contributor")
    assert client.get("/admin/repository/uploadedimport/template.csv").status_code == 403
    assert client.get(base).status_code == 404
    staff("super", make.tenant())
    assert client.post(base).status_code == 404
