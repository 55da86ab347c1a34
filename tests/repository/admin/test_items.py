from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from repository.access.entries import Entry
from repository.metadata.texts import appending
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Item, ItemType
from repository.records import items as item_records
from repository.records import texts
from repository.services.content import items, versions
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas


def at(item, page="change"):
    return f"repository/item/{item.pk}/{page}/"


def values_of(item):
    return texts.of_items([item.pk], with_hidden=True)[item.pk]


def now(item):
    return Item.objects.get(pk=item.pk)


def test_an_item_is_added_with_files_and_published(staff, make, guest):
    maps, kind = make.collection(), ItemType.objects.first()
    page = staff("contributor").submit(
        "repository/item/add/",
        rows_0_text="Tides",
        rows_2_text="1907",
        rows_2_qualifier="issued",
        collection=maps.pk,
        item_type=kind.pk,
        tags="sea, open\r\nharbour",
        uploads=[SimpleUploadedFile("a.txt", b"High"), SimpleUploadedFile("empty.txt", b"")],
        _publish="",
    )
    item = Item.objects.shown_to(guest).get()
    assert "“Published”" in page.text_content()
    assert values_of(item) == [make.text("title", "Tides"), make.text("date.issued", "1907")]
    assert (item.collection, item.item_type) == (maps, kind)
    assert [tag.name for tag in item_records.tags_of([item.pk])[item.pk]] == [
        "harbour",
        "sea, open",
    ]
    assert list(item.files.order_by("id").values_list("name", "size")) == [
        ("a.txt", 4),
        ("empty.txt", 0),
    ]


def test_an_empty_form_makes_no_item(staff):
    assert "Give the item a title" in staff().submit("repository/item/add/").text_content()
    assert not Item.objects.exists()


def test_what_was_not_touched_stays_as_it_was(staff, make):
    odd = [
        make.text("description", "\n  one\r\ntwo\rthree\n "),
        make.text("creator", " Survey Office ", authority="n7900", confidence=600, language=" en"),
        make.text("description.provenance", "<b>Gift</b> &amp; loan", html=True),
        make.text("subject", " "),
    ]
    item, boss = make.item("Tides", *odd, tags=["a, b"]), staff()

    boss.submit(at(item))
    assert now(item).modified == item.modified

    boss.submit(at(item), rows_0_text="Tide tables")
    assert values_of(item) == [make.text("title", "Tide tables"), *odd]


def test_an_authority_key_goes_only_when_its_value_is_reworded(staff, make):
    keyed = make.text("creator", "Survey\r\nOffice", authority="n7900", confidence=600)
    item = make.item("Tides", keyed, keyed)
    staff().submit(at(item), rows_1_language="en", rows_1_html="on", rows_2_text="Tide\r\nOffice")
    assert values_of(item)[1:] == [
        keyed._replace(language="en", html=True),
        make.text("creator", "Tide\r\nOffice"),
    ]


def test_values_are_moved_removed_and_added(staff, make, institution):
    item = make.item("Tides", *(make.text("subject", word) for word in ("a", "b", "c")))
    staff().submit(
        at(item),
        rows_3_place=2,
        rows_2_remove="on",
        rows_4_element=vocabulary_of(institution.pk).dc["subject"],
        rows_4_text="first",
        rows_4_place=1,
    )
    assert [value.text for value in values_of(item)] == ["first", "Tides", "c", "a"]


def test_a_long_list_of_values_can_be_saved(staff, make):
    item = make.item("Tides", *(make.text("creator", f"Station {n}") for n in range(220)))
    staff().submit(at(item), rows_0_text="Readings")
    assert (now(item).title, len(values_of(item))) == ("Readings", 221)


def test_xml_that_the_form_does_not_show_is_kept(staff, make, operator):
    changes = EntityChanges(names={"en": "Pack"}, values={"name_path": "/item/name"})
    collection = make.collection(schema_id=schemas.create(operator, changes).pk)
    document = '<xml><item><name>Tides</name><shelf row="4">B</shelf></item></xml>'
    item = items.create(operator, items.ItemChanges(document=document, collection_id=collection.pk))
    staff().submit(at(item), rows_0_text="Buoys")
    assert now(item).document == document.replace("Tides", "Buoys")


@pytest.mark.parametrize(
    "typed",
    [
        {"rows_1_text": "No field"},
        {"rows_1_text": "Lost", "rows_1_element": 10**30},
        {"rows_0_text": "A\0B"},
        {"rows_0_place": "²"},
        {"rows_0_element": "²"},
        {"rows-INITIAL_FORMS": 0},
        {"rows-TOTAL_FORMS": 0},
        {"rows-TOTAL_FORMS": None},
        {"tags": "x" * 300},
        {"collection": 10**30},
        {"hidden_until": "0000-01-01"},
    ],
)
def test_bad_input_is_named_and_changes_nothing(staff, make, typed):
    item = make.item()
    page = staff().submit(at(item), featured="on", **typed)
    assert page.xpath("//*[@class='errornote']")
    assert page.xpath("//input[@name='featured']/@checked")
    assert now(item).modified == item.modified


def test_a_stale_form_overwrites_nothing_and_keeps_what_was_typed(staff, make, operator):
    item, boss = make.item(), staff()
    opened = boss.page(at(item))
    items.update(operator, item.pk, items.ItemChanges(texts=appending([make.text("date", "1907")])))

    refused = boss.submit(opened, rows_0_text="Buoys")
    assert refused.xpath("//textarea[@name='rows-0-text']")[0].text.strip() == "Buoys"

    assert "Someone else changed" in boss.submit(refused).text_content()
    assert [value.text for value in values_of(item)] == ["Tides", "1907"]


def test_a_lock_holds_until_it_is_broken(staff, make, operator, client):
    item, boss = make.item(), staff()
    file = make.file(item)
    versions.lock(operator, item.pk)
    for page in (
        boss.submit(at(item), rows_0_text="Buoys"),
        boss.submit(at(item, "rules"), rows_0_privilege="VIEW_ITEM", rows_0_who="Everyone"),
        boss.submit(f"repository/bitstream/{file.pk}/delete/"),
        boss.act("withdraw", item),
    ):
        assert "It is locked" in page.text_content()

    client.post(f"/admin/{at(item, 'act')}", {"action": "unlock"})
    boss.submit(at(item), rows_0_text="Buoys")
    assert (now(item).title, now(item).status, item.files.count()) == ("Buoys", "live", 1)


def test_an_embargo_is_set_and_lifted_beside_other_rules(staff, make, guest, operator):
    item, boss = make.item(), staff()
    file, written = make.file(item), Entry("VIEW_ITEM", "U:17", False, until=datetime.now(UTC))
    items.set_rules(operator, item.pk, [written])

    boss.submit(at(item), closed_until="2999-01-01")
    assert guest.sees(now(item))
    assert not guest.policy.may_download(now(item), file)
    boss.submit(at(item), hidden_until="2999-01-01")
    assert not Item.objects.visible_to(guest, "VIEW_ITEM", "DISCOVER_ITEM").exists()

    boss.submit(at(item), hidden_until="", closed_until="")
    assert now(item).rules == [written.stored()]


def test_an_item_published_under_embargo_was_never_public(staff):
    staff().submit(
        "repository/item/add/", rows_0_text="Tides", hidden_until="2999-01-01", _publish=""
    )
    assert Item.objects.values_list("status", "was_public").get() == ("live", False)


def test_a_file_is_described_replaced_closed_and_removed(staff, make, guest, client):
    item, boss, member = make.item(), staff(), make.account().actor
    file = make.file(item)
    path = f"repository/bitstream/{file.pk}/change/"

    def downloaders():
        return [Bitstream.objects.downloadable_by(each).exists() for each in (guest, member)]

    new = SimpleUploadedFile("other.txt", b"Low water")
    boss.submit(path, description="Readings", replacement=new, audience_kind="signed-in")
    file.refresh_from_db()
    assert (file.name, file.description) == ("notes.txt", "Readings")
    assert client.get(f"/admin/repository/bitstream/{file.pk}/download/").getvalue() == b"Low water"
    assert downloaders() == [False, True]
    boss.submit(path, embargo="2999-01-01")
    assert downloaders() == [False, False]
    boss.submit(path, embargo="", audience_kind="open")
    assert downloaders() == [True, True]

    assert "was deleted" in boss.submit(path.replace("change", "delete")).text_content()
    assert not item.files.exists()


def test_every_link_under_seen_as_answers_with_the_item(staff, make, client):
    links = staff().page(at(make.item("Tide tables"))).xpath("//*[@id='seen-as']//a")
    assert {link.get("aria-label").split()[0] for link in links} == {
        *("DSpace", "EQUELLA", "NNELS", "OAI-PMH", "Omeka")
    }
    client.logout()
    for link in links:
        assert b"Tide tables" in client.get(link.get("href"), follow=True).getvalue()


def test_versions_and_history_are_shown(staff, make, operator):
    first, boss = make.item(), staff()
    with items.creating(operator, items.ItemChanges(), uuid=first.uuid) as edit:
        draft = edit.item
    assert boss.page(at(draft)).xpath("//*[@id='versions']//a/text()") == ["Version 2", "Version 1"]
    boss.act("withdraw", first)
    history = boss.page(at(first, "history")).xpath("//section/h2/text()")
    assert history == ["Withdrawn", "Published", "Created"]


def test_a_contributor_changes_only_their_own(staff, make, client):
    theirs = make.item("Buoys", make.text("description.provenance", "Gift of the trust"))
    file, contributor = make.file(theirs), staff("contributor")
    page = contributor.page(at(theirs))
    assert not page.xpath("//textarea")
    assert "Gift of the trust" not in page.text_content()
    assert client.post(f"/admin/{at(theirs)}", {"rows-0-text": "Mine"}).status_code == 403
    assert client.get(f"/admin/{at(theirs, 'rules')}").status_code == 403
    client.post(f"/admin/repository/bitstream/{file.pk}/delete/", {"post": "yes"})
    client.post(f"/admin/{at(theirs, 'act')}", {"action": "delete"})
    assert (now(theirs).status, theirs.files.count()) == ("live", 1)
