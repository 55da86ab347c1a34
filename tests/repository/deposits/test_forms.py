"""The deposit form, and what it shares with the staff's item form, used without a script."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from repository.admin.items import guides
from repository.errors import Forbidden
from repository.models import Element, Item, ItemType, Status
from repository.records import texts
from repository.services.content import bundles, files, moderation
from repository.services.entities import EntityChanges
from repository.services.metadata import taxonomies
from tests.dialects.across.client import Dialects
from tests.repository.admin.conftest import Staff
from tests.repository.deposits.helpers import accept, open_task, picture, values_of

SUBMIT = {"_publish": "", "accepts_licence": "on"}


@pytest.fixture
def new(theses):
    return f"/my-deposits/new/?collection={theses.uuid}"


@pytest.fixture(params=["deposit", "admin"])
def form(request, student, boss, new):
    """Gives someone, and the path of an empty form that they may use."""
    return (student, new) if request.param == "deposit" else (boss, "repository/item/add/")


@pytest.fixture
def places(operator, boss):
    """Ties a taxonomy to Location, which is a field of Oral History."""
    taxonomy = taxonomies.taxonomies.create(operator, EntityChanges(names={"en": "Places"}))
    parent = ""
    for value in ("Scotland", "Orkney", "North Orkney"):
        changes = taxonomies.TermChanges(value, parent_uuid=parent)
        parent = taxonomies.add_term(operator, taxonomy.uuid, changes).uuid
    element = Element.objects.get(name="Location")
    boss.submit(
        f"repository/element/{element.pk}/change/", taxonomy=taxonomy.pk, comment="Where <it> was."
    )
    return element


def box_for(page, element):
    """Return the input for the value of the element's last row, or None."""
    fields = page.xpath("//form[@class='item-form']")[0].form_values()
    names = [n for n, value in fields if n.endswith("-element") and value == str(element.pk)]
    return page.xpath("//*[@name=$n]", n=names[-1].replace("element", "text"))[0] if names else None


def errors(page):
    return [each.text_content() for each in page.xpath("//*[contains(@class, 'errorlist')]/li")]


def with_type(person, page, name, **typed):
    return person.submit(page, item_type=ItemType.objects.get(name=name).pk, _refresh="", **typed)


def test_a_deposit_is_found_made_rejected_mended_and_accepted(
    make, student, reviewer, theses, guest, client
):
    assert student.page("/").xpath("//a[.='My deposits']/@href") == ["/my-deposits/"]
    [path] = student.page(f"/collection/{theses.uuid}/").xpath("//a[.='Deposit an item']/@href")
    assert "We may <keep> it." in student.page(path).text_content()
    upload = SimpleUploadedFile("thesis.txt", b"High water")
    page = student.submit(
        path, rows_0_text=" Tides ", rows_2_text="2024", uploads=[upload], **SUBMIT
    )
    assert "In moderation" in page.text_content()
    item = Item.objects.get()
    assert values_of(item) == [make.text("title", "Tides"), make.text("date.issued", "2024")]

    moderation.reject(reviewer.account.actor, item.pk, open_task().step, "Add <an> author.")
    page = student.page("/my-deposits/")
    assert "Add <an> author." in page.text_content()
    [path] = page.xpath("//a[starts-with(., 'Correct and resubmit')]/@href")
    student.submit(path, rows_2_text="Survey Office", _publish="")
    accept(reviewer)
    assert values_of(Item.objects.shown_to(guest).get())[-1] == make.text(
        "creator", "Survey Office"
    )

    licence = item.files.get(bundle__name="LICENSE")
    text = client.get(f"/download/{licence.dspace_id}/license.txt").getvalue().decode()
    user = student.account.user
    assert text.startswith(f"We may <keep> it.\n\nAccepted by the account {user.uuid} on 20")
    assert "accepted by student on" in item.texts.get(hidden=True).text


def test_an_embargo_closes_the_files_to_all_but_an_open_task(student, reviewer, new, client):
    upload = SimpleUploadedFile("thesis.txt", b"High water")
    student.submit(new, rows_0_text="Tides", uploads=[upload], closed_until="2999-01-01", **SUBMIT)
    item = Item.objects.get()
    link = f"/download/{item.files.get(is_content=True).dspace_id}/thesis.txt"
    assert reviewer.client.get(link).getvalue() == b"High water"
    accept(reviewer)
    assert "Under embargo until" in client.get(f"/item/{item.uuid}/").text
    assert 200 not in (client.get(link).status_code, reviewer.client.get(link).status_code)
    page = student.page(f"/my-deposits/item/{item.uuid}/")
    assert page.xpath("//input[@name='closed_until']/@value") == ["2999-01-01"]


def test_only_staff_can_remove_or_alter_the_accepted_licence(student, boss, theses, new):
    theses.reviews_edits = False
    theses.save()
    student.submit(new, rows_0_text="Tides", **SUBMIT)
    actor, item = student.account.actor, Item.objects.get()
    licence = item.files.get()
    for attempt in (
        lambda: bundles.delete_licences(actor, item.pk),
        lambda: bundles.grant_licence(actor, item.pk),
        lambda: files.delete(actor, licence.pk),
        lambda: files.update(actor, licence.pk, files.FileChanges(description="")),
    ):
        with pytest.raises(Forbidden):
            attempt()
    assert item.files.get().blob == licence.blob
    bundles.delete_licences(boss.account.actor, item.pk)
    assert not item.files.exists()


def test_a_later_change_is_listed_and_can_be_discarded(student, reviewer, new, guest):
    student.submit(new, rows_0_text="Tides", **SUBMIT)
    accept(reviewer)
    path = f"/my-deposits/item/{Item.objects.get().uuid}/"
    student.submit(path, _publish="")
    assert Item.objects.count() == 1

    page = student.submit(path, rows_0_text="Currents", _publish="")
    assert page.xpath("//li//*[contains(@class, 'badge')]/text()") == [
        "Published. Your changes are in moderation"
    ]
    task = open_task()
    moderation.reject(reviewer.account.actor, task.item_id, task.step, "No.")
    student.client.post(path, {"_discard": ""})
    assert student.page("/my-deposits/").xpath("//li/h2/a/text()") == ["Tides"]
    assert Item.objects.shown_to(guest).get().title == "Tides"


def test_a_mistake_keeps_what_was_typed_and_uploaded_and_writes_nothing(student, theses, new):
    upload = SimpleUploadedFile("thesis.txt", b"High water")
    page = student.submit(new, rows_1_text="Office", uploads=[upload], item_type="x", _publish="")
    assert errors(page) == [
        "Select a valid choice. That choice is not one of the available choices.",
        "Give the item a title.",
        "Accept the licence to submit this item.",
    ]
    theses.licence = "We may sell it."
    theses.save()
    page = student.submit(page, rows_0_text="Tides", item_type="", **SUBMIT)
    assert errors(page) == ["The licence has just changed. Please read it again."]
    assert not Item.objects.exists()

    student.submit(page, **SUBMIT)
    item = Item.objects.get(status=Status.MODERATING)
    assert [each.text for each in values_of(item)] == ["Tides", "Office"]
    assert item.files.get(is_content=True).size == 10


def test_only_its_uploader_can_use_an_upload(student, boss, new):
    page = student.submit(new, uploads=[SimpleUploadedFile("a.txt", b"Mine")], _refresh="")
    [token] = page.xpath("//input[@name='received']/@value")
    assert errors(boss.submit(new, rows_0_text="Tides", received=token)) == [
        "An upload waited too long to be saved. Add it again."
    ]


def test_the_pages_are_for_those_who_may_deposit(make, student, new, client):
    assert client.get(new).url.startswith("/sign-in/?next=/my-deposits/new/")
    student.submit(new, rows_0_text="Tides")
    stranger = Staff(Client(), make.account(name="stranger"))
    assert stranger.client.post(new).status_code == 403
    assert stranger.client.get(f"/my-deposits/item/{Item.objects.get().uuid}/").status_code == 404
    assert "Tides" not in stranger.page("/my-deposits/").text_content()
    assert not stranger.page("/").xpath("//a[.='My deposits']")


def test_the_short_form_keeps_what_it_does_not_show(make, student, theses):
    odd = [
        make.text("description.provenance", "Gift"),
        make.text("creator", " Survey\r\nOffice", authority="n79", language="en"),
        make.text("rights", "<b>Free</b>", html=True),
    ]
    item = make.item("Tides", *odd, by=student.account.actor, collection=theses, public=False)
    page = student.page(f"/my-deposits/item/{item.uuid}/")
    assert "Gift" not in page.text_content()
    student.submit(page, rows_0_text="Currents")
    assert texts.of_items([item.pk], with_hidden=True)[item.pk] == [
        make.text("title", "Currents"),
        *odd,
    ]


def test_a_field_gets_another_box(make, student, new):
    page = student.submit(new, rows_0_text="Tides", rows_1_text="First", _more="rows-1")
    assert errors(page) == []
    student.submit(page, rows_5_text="Second")
    assert values_of(Item.objects.get())[1:] == [
        make.text("creator", n) for n in ("First", "Second")
    ]


@pytest.mark.parametrize("total", ["x", "-1", "0", None])
def test_a_damaged_form_is_shown_again(form, total):
    person, path = form
    with_type(person, path, "Text", **{"rows-TOTAL_FORMS": total})
    person.submit(path, item_type="9" * 30, cover="x", received="x", **{"rows-TOTAL_FORMS": total})
    assert not Item.objects.exists()


def test_a_type_brings_its_fields_with_help_and_a_menu(form, places):
    person, path = form
    interviewer = Element.objects.get(name="Interviewer")
    page = with_type(person, path, "Oral History", rows_0_text="Tides")
    menu = box_for(page, places)
    assert menu.xpath("option/text()")[-1] == "Scotland › Orkney › North Orkney"
    assert page.get_element_by_id(menu.get("aria-describedby")).text == "Where <it> was."
    assert not Item.objects.exists()

    # Another type takes away the first one's empty fields, but not those that were filled in.
    page = with_type(person, page, "Website", **{menu.name: "Orkney"})
    assert box_for(page, interviewer) is None
    person.submit(page)
    item = Item.objects.get(item_type__name="Website")
    assert [each.text for each in values_of(item)] == ["Tides", "Orkney"]


def test_a_large_taxonomy_is_searched(form, places, monkeypatch):
    monkeypatch.setattr(guides, "LONGEST_MENU", 2)
    person, path = form
    page = with_type(person, path, "Oral History", rows_0_text="Tides")
    url = f"{page.base_url}{'&' if '?' in page.base_url else '?'}terms={places.pk}&q=ORK"
    assert [value for value, _ in person.client.get(url).json()["terms"]] == [
        "Orkney",
        "North Orkney",
    ]

    page = person.submit(page, **{box_for(page, places).name: "ork"})
    assert errors(page) == [
        "“ork” is not in this field’s list.",
        "The list has: Orkney; North Orkney",
    ]
    person.submit(page, **{box_for(page, places).name: "orkney "})
    assert values_of(Item.objects.get())[-1].text == "Orkney"


def test_a_stored_value_that_is_not_a_term_stays(make, boss, places):
    stray = make.text("title", " Atlantis")._replace(element_id=places.pk)
    item = make.item("Tides", stray)
    boss.submit(f"repository/item/{item.pk}/change/", rows_0_text="Currents")
    assert values_of(item) == [make.text("title", "Currents"), stray]


def test_uploads_are_ordered_before_the_item_exists(form):
    person, path = form
    page = person.submit(
        path, uploads=[picture("a.png", "red"), picture("b.png", "blue")], _refresh=""
    )
    _, second = page.xpath("//input[@name='cover'][@value!='']/@value")
    person.submit(page, rows_0_text="Tides", cover=second, **{f"file-{second}-place": 1})
    item = Item.objects.get()
    assert [file.name for file in item.files.order_by("position")] == ["b.png", "a.png"]
    assert item.bundles.get().primary.name == "b.png"


def test_the_pages_and_the_dialects_use_the_order_and_the_cover(make, boss):
    item = make.item()
    a, b, c = (make.file(item, f"{n}.png", picture("x", n).read()) for n in ("red", "tan", "blue"))
    path = f"repository/item/{item.pk}/change/"
    boss.submit(path, cover=b.pk, **{f"file-{c.pk}-place": 1})

    for page in ("/search/", f"/item/{item.uuid}/"):
        assert f"/{b.dspace_id}/" in boss.page(page).xpath("//main//img/@src")[0]
    caller = Dialects(boss.account)
    record = caller.equella.read(f"api/item/{item.uuid}/1", info="all")
    assert [each["filename"] for each in record["attachments"]] == [c.name, a.name, b.name]
    assert record["thumbnail"] == f"custom:{record['attachments'][2]['uuid']}"
    listed = caller.rest("GET", f"items/{item.uuid}/bitstreams")
    assert [each["name"] for each in listed] == [c.name, a.name, b.name]
    assert item.bundles.get().primary == b
    assert [caller.omeka("GET", f"files/{f.omeka_id}")["order"] for f in (b, c, a)] == [1, 2, 3]

    boss.submit(path, cover="")
    assert f"/{c.dspace_id}/" in boss.page("/search/").xpath("//main//img/@src")[0]
    assert item.bundles.get().primary is None
