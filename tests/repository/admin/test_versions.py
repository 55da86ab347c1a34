import pytest

from repository.access.entries import Entry, only_for
from repository.errors import Forbidden
from repository.models import Attachment, Bitstream, Item
from repository.records import items as item_records
from repository.records import texts
from repository.services.containers.staff_groups import set_reviewers_unchecked
from repository.services.content import items, versions
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas

BUTTON = "//button[@value='revise']"


def at(item):
    return f"repository/item/{item.pk}/change/"


def press(someone, item, action="revise"):
    path = f"/admin/repository/item/{item.pk}/act/"
    return someone.client.post(path, {"action": action}, follow=True).text


def newest():
    return Item.objects.latest("version")


def holdings(item):
    """All that a version has, less the ids that are its own."""
    item = Item.objects.get(pk=item.pk)
    files = item.files.order_by("position")
    described = texts.of_files(file.pk for file in files)
    columns = "name path sequence blob size media_type gate is_content bundle__name description"
    return (
        [getattr(item, name) for name in ("handle", "omeka_id", "owner", "rules", "navigation")],
        texts.of_items([item.pk], with_hidden=True)[item.pk],
        [tag.name for tag in item_records.tags_of([item.pk])[item.pk]],
        list(files.values_list(*columns.split())),
        [described[file.pk] for file in files],
        list(item.bundles.order_by("id").values_list("name", "primary__name")),
        list(item.attachments.values_list("uuid", "type", "details", "bitstream__name")),
    )


def test_a_new_version_replaces_the_old_only_when_it_is_published(staff, make, client):
    contributor = staff("contributor")
    first = make.item("Tides", by=contributor.account.actor, collection=make.collection())
    make.file(first)

    def public_title():
        return client.get(f"/omeka/api/items/{first.omeka_id}").json()["element_texts"][0]["text"]

    assert contributor.page(at(first)).xpath(BUTTON)
    assert "This is version 2, a draft" in press(contributor, first)
    contributor.submit(at(newest()), rows_0_text="Tides, corrected")
    assert public_title() == "Tides"

    contributor.submit(at(newest()), _publish="")
    assert public_title() == "Tides, corrected"
    assert Item.objects.get(version=1).status == "archived"
    link = f"/dspace/bitstream/{first.handle}/1/notes.txt"
    assert client.get(link, follow=True).getvalue() == b"High water at noon."


def test_the_copy_has_all_that_the_old_version_keeps(staff, make, operator):
    notes = [make.text("description.provenance", "Gift"), make.text("creator", "S", authority="n7")]
    first = make.item("Tides", *notes, tags=["sea"], owner="17")
    items.set_rules(operator, first.pk, [Entry("VIEW_ITEM", "U:18", False)])
    closed = only_for("VIEW_ATTACHMENTS", [])
    chart = make.file(first, "chart.txt", rules=closed, texts=[make.text("title", "Chart")])
    make.file(first, "licence.txt", bundle="LICENSE", description="Terms")
    make.file(first, "loose.txt", bundle=None)
    Bitstream.objects.filter(pk=make.file(first, "absent.txt").pk).update(blob=None)
    first.bundles.filter(name="ORIGINAL").update(primary=chart)
    Attachment.objects.create(item=first, position=9, type="url", details={"url": "urn:tides"})
    Item.objects.update(navigation={"nodes": [{"name": "Start"}]})
    before = holdings(first)

    press(staff("admin"), first)

    second = newest()
    assert (second.version, second.status) == (2, "draft")
    assert holdings(second) == holdings(first) == before
    assert {each.primary.item for each in second.bundles.exclude(primary=None)} == {second}
    assert {each.bitstream.item for each in second.attachments.exclude(bitstream=None)} == {second}
    assert len(set(Bitstream.objects.values_list("stored_name", flat=True))) == 8


def test_the_copy_of_an_item_written_as_xml_has_its_document(make, operator):
    changes = EntityChanges(names={"en": "Pack"}, values={"name_path": "/item/name"})
    collection = make.collection(schema_id=schemas.create(operator, changes).pk)
    document = '<xml><item><name>Tides</name><shelf row="4">B</shelf></item></xml>'
    sent = items.ItemChanges(document=document, collection_id=collection.pk, public=True)
    versions.start_revision(operator, items.create(operator, sent).pk)
    assert (newest().document, newest().schema) == (document, collection.schema)


def test_there_is_one_draft_at_a_time_and_a_deleted_one_is_not_copied(staff, make):
    first, boss = make.item("Tides"), staff("admin")
    press(boss, first)
    for version in (first, newest()):
        assert not boss.page(at(version)).xpath(BUTTON)
        assert "Only the latest version" in press(boss, version)
    boss.submit(at(newest()), rows_0_text="A false start")
    press(boss, newest(), "delete")

    press(boss, first)

    assert (newest().version, newest().title) == (3, "Tides")


def test_giving_up_the_draft_of_a_withdrawn_item_leaves_the_item(staff, make):
    first, boss = make.item(), staff("admin")
    press(boss, first, "withdraw")
    press(boss, first)
    press(boss, newest(), "delete")
    assert dict(Item.objects.values_list("version", "status")) == {1: "suspended", 2: "deleted"}


def test_copying_takes_the_right_to_edit_and_to_download_every_file(staff, make):
    contributor = staff("contributor")
    theirs, own = make.item("Buoys"), make.item(by=contributor.account.actor)
    assert not contributor.page(at(theirs)).xpath(BUTTON)
    assert "You do not have the right" in press(contributor, theirs)

    make.file(own, rules=[Entry("VIEW_ATTACHMENTS", "*", False)])
    with pytest.raises(Forbidden, match="may not download"):
        versions.start_revision(contributor.account.actor, own.pk)
    assert newest().version == 1


def test_withdrawing_a_version_that_waits_leaves_the_published_one(staff, make):
    boss, maps = staff("admin"), make.collection()
    first = make.item(collection=maps)
    set_reviewers_unchecked(maps, 1, make.group("Reviewers", boss.account))
    press(boss, first)
    boss.submit(at(newest()), _publish="")

    press(boss, newest(), "withdraw")

    assert dict(Item.objects.values_list("version", "status")) == {1: "live", 2: "suspended"}
