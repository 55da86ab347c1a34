import hashlib
from datetime import UTC, date, datetime
from functools import partial

import pytest

from repository.models import Bitstream, Collection, Community, Group, Item, User
from repository.storage import blobs
from repository.transfer.readers import databases
from repository.transfer.sources import Unreadable, source_at
from repository.workflow import inbox
from tests.repository.transfer.moving.dspace import (
    ADD,
    ADMIN,
    ANONYMOUS,
    ARCHIVISTS,
    AUTHOR,
    COLLECTION,
    CONTENT,
    FILE,
    ITEM,
    LIFT,
    PEOPLE,
    STAFF,
    WRITE,
    numbers,
)

pytestmark = pytest.mark.postgres_source


@pytest.fixture
def bring(bring):
    """Gives an empty dspace.cfg, so that no report warns of what was assumed."""
    return partial(bring, config={})


def test_a_site_arrives_with_its_ids_handles_and_bytes(dspace, bring, monkeypatch):
    monkeypatch.setattr(databases, "BATCH", 2)
    dspace.collection(6, template_item_id=4, license="Deposit licence", admin=ARCHIVISTS)
    dspace.allow(COLLECTION, 6, ARCHIVISTS, ADMIN)
    dspace.item(4, in_archive=False, owning_collection=None)
    dspace.item(5, last_modified="2011-03-04 10:30+01")
    dspace.item(8)
    dspace.add("collection2item", collection_id=6, item_id=5)
    dspace.value(5, AUTHOR, "Customs House", place=2, text_lang="*", confidence=-1)
    dspace.value(5, AUTHOR, "Survey Office", place=1, authority="org:7", confidence=600)
    dspace.file(5, item=5, checksum=hashlib.md5(CONTENT).hexdigest(), checksum_algorithm="MD5")
    dspace.file(6, item=5, deleted=True)
    dspace.allow(FILE, 5)

    report = bring(dspace.url, files=dspace.store)

    assert (report.created, report.expected, report.warnings, report.errors) == (2, 2, [], [])
    item = Item.objects.get(dspace_id=5)
    assert (item.handle, item.collection.handle, numbers(item.also_in)) == ("77/105", "77/15", [6])
    assert item.modified == datetime(2011, 3, 4, 9, 30, tzinfo=UTC)
    assert list(item.texts.order_by("position").values_list("text", "language", "confidence")) == [
        ("Survey Office", "", 600),
        ("Customs House", "", None),
        ("Chart 5", "en", None),
    ]
    file = item.files.get()
    assert (file.dspace_id, file.sequence, file.bundle.dspace_id) == (5, 5, 45)
    assert (file.bundle.primary, b"".join(blobs.chunks(file.blob.sha256))) == (file, CONTENT)
    collection = Collection.objects.get(dspace_id=6)
    assert (collection.template.title, collection.licence) == ("Chart 4", "Deposit licence")
    assert collection.administrators == Group.objects.get(dspace_id=ARCHIVISTS, name="Archivists")
    assert Community.objects.get(handle="77/2", collections=collection).parent.dspace_id == 5
    again = bring(dspace.url, files=dspace.store)
    assert (again.unchanged, again.done) == (2, 2)


def test_passwords_work_and_only_administrators_get_a_role(dspace, bring):
    salt, digest = bytes.fromhex("0f1e"), b"\x0f\x1eflood"
    for _ in range(1024):
        digest = hashlib.sha512(digest).digest()
    dspace.sql("ALTER TABLE eperson ADD salt text, ADD digest_algorithm text")
    change = "UPDATE eperson SET password = %s, salt = %s, digest_algorithm = 'SHA-512'"
    dspace.sql(f"{change} WHERE eperson_id = 2", (digest.hex(), salt.hex()))

    bring(dspace.url)

    keeper, clerk = User.objects.filter(dspace_id__in=(1, 2)).order_by("dspace_id")
    assert (keeper.role, keeper.check_password("ebb")) == ("admin", True)
    assert (clerk.role, clerk.check_password("flood")) == ("member", True)


def test_read_policies_hold_through_nested_groups(dspace, bring, guest, person):
    dspace.collection(6, group=STAFF)
    dspace.item(1)
    dspace.item(2, group=STAFF)
    dspace.item(3, in_archive=False, withdrawn=True)
    dspace.item(4, group=STAFF)
    dspace.allow(ITEM, 4, None, eperson_id=PEOPLE["reader"])

    report = bring(dspace.url)

    assert numbers(Item.objects.shown_to(guest)) == [1]
    assert numbers(Item.objects.shown_to(person("reader"))) == [1, 4]
    assert numbers(Item.objects.shown_to(person("clerk"))) == [1, 2, 4]
    assert Item.objects.get(dspace_id=3).status == "suspended"
    assert numbers(Collection.objects.visible_to(guest)) == [5]
    assert numbers(Collection.objects.visible_to(person("clerk"))) == [5, 6]
    assert report.warnings == []


def test_default_readers_close_later_deposits_and_older_ones_keep_their_readers(
    dspace, bring, make, guest, person
):
    for number, group in ((6, STAFF), (7, ANONYMOUS)):
        dspace.collection(number, group=STAFF)
        dspace.item(number, group=group, owning_collection=number)

    report = bring(dspace.url)

    homes = Collection.objects.filter(dspace_id__in=(6, 7))
    later = [make.item("Minutes", collection=each).dspace_id for each in homes]
    assert numbers(Item.objects.shown_to(guest)) == [7]
    assert numbers(Item.objects.shown_to(person("clerk"))) == [6, 7, *later]
    assert report.warnings == []


def test_a_submitter_keeps_a_draft_and_has_no_rights_on_what_was_archived(dspace, bring, person):
    dspace.item(1)
    dspace.file(1, item=1)
    dspace.allow(FILE, 1, STAFF)
    dspace.item(2, in_archive=False, withdrawn=True)
    dspace.item(3, in_archive=False)

    bring(dspace.url)

    author = person("author")
    assert numbers(Item.objects.shown_to(author)) == [1, 3]
    assert numbers(Item.objects.visible_to(author, "EDIT_ITEM", "DELETE_ITEM")) == [3]
    assert not Bitstream.objects.downloadable_by(author).exists()
    assert Item.objects.get(dspace_id=1).submitter == author.user_id


def test_embargoes_lift_on_their_dates(dspace, bring, guest, person):
    for number, lift in ((1, None), (2, "2999-01-01"), (3, "2001-01-01"), (4, None)):
        dspace.item(number)
        dspace.file(number, item=number)
        dspace.value(number, LIFT, lift)
    for number in (11, 12, 13):
        dspace.file(number, item=1)
    dspace.allow(FILE, 1, start_date=date(2999, 1, 1))
    dspace.allow(FILE, 1, STAFF)
    dspace.allow(FILE, 11, start_date=date(2001, 1, 1))
    dspace.allow(FILE, 12, end_date=date(2001, 1, 1))

    report = bring(f"{dspace.url}?embargo=local.embargo.lift", files=dspace.store)

    assert numbers(Bitstream.objects.downloadable_by(guest)) == [11]
    assert numbers(Bitstream.objects.downloadable_by(person("clerk"))) == [1, 11]
    assert "2999-01-01" in str(Bitstream.objects.get(dspace_id=2).gate.value)
    assert report.warnings[-2].endswith("no read policy or embargo date: 2.")
    assert report.warnings[-1].endswith("has not lifted their overdue embargo: 1.")


def test_rights_to_deposit_and_edit_are_kept(dspace, bring, person):
    dspace.item(1)
    dspace.allow(ITEM, 1, STAFF, WRITE)
    dspace.allow(COLLECTION, 5, None, ADD, eperson_id=PEOPLE["reader"])

    bring(dspace.url)

    item, collection = Item.objects.get(dspace_id=1), Collection.objects.get(dspace_id=5)
    rights = {
        name: (policy.allows("EDIT_ITEM", item), policy.holds("CREATE_ITEM", collection))
        for name in ("clerk", "reader")
        for policy in [person(name).policy]
    }
    assert rights == {"clerk": (True, False), "reader": (False, True)}


def test_submissions_wait_where_they_were(dspace, bring, guest, person):
    dspace.collection(6, workflow_step_2=STAFF)
    for number, table, home in ((1, "workspace", 5), (2, "workflow", 6), (3, "workflow", 5)):
        dspace.item(number, in_archive=False, owning_collection=None)
        dspace.add(f"{table}item", item_id=number, collection_id=home)

    report = bring(dspace.url)

    found = Item.objects.order_by("dspace_id").values_list("status", "collection__dspace_id")
    assert list(found) == [("draft", 5), ("moderating", 6), ("draft", 5)]
    assert [task.item.dspace_id for task in inbox.tasks_of(person("clerk"))] == [2]
    assert numbers(Item.objects.shown_to(guest)) == []
    assert report.warnings == [
        "item 3: It was in review, but nobody reviews its collection: a draft."
    ]


def test_registered_files_and_further_stores_are_found_but_nothing_outside_them(dspace, bring):
    second = dspace.store / "second"
    (second / "scans").mkdir(parents=True)
    (second / "scans/a.txt").write_text("Registered.")
    (dspace.store / "outside.txt").write_text("Not the site's.")
    dspace.item(1)
    dspace.file(1, item=1, internal_id="-Rscans/a.txt", store_number=1)
    dspace.file(2, item=1, internal_id="-R../outside.txt", store_number=1)
    dspace.file(3, item=1, store_number=2)

    report = bring(f"{dspace.url}?store1={second}")

    assert numbers(Bitstream.objects.filter(blob__isnull=False)) == [1]
    assert any("for want of store2=DIR" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ("CREATE TABLE entity_type (id int); CREATE TABLE relationship (id int)", "", "DSpace 7"),
        ("DROP TABLE item, handle, metadatavalue, resourcepolicy", "", "not a DSpace database"),
        ("DROP TABLE bundle2bitstream", "", "tables are missing: bundle2bitstream"),
        ("ALTER TABLE bitstream DROP internal_id", "", "table bitstream lacks internal_id"),
        ("SELECT 1", "?embargo=dc.date.lifted", "no metadata field dc.date.lifted"),
        ("SELECT 1", "?timezone=Oslo", "not a time zone"),
    ],
)
def test_a_database_that_cannot_be_read_changes_nothing(change, settings, message, dspace, bring):
    dspace.sql(change)
    with pytest.raises(Unreadable, match=message):
        bring(dspace.url + settings)
    assert not User.objects.exists()


def test_the_source_is_read_as_of_one_moment_and_cannot_be_written(dspace):
    source = source_at(dspace.url)
    with (
        pytest.raises(Unreadable, match="read-only"),
        databases.postgresql(source, databases.Address.of(source, "")) as database,
    ):
        assert database.count("eperson") == 4
        dspace.sql("DELETE FROM eperson")
        assert database.count("eperson") == 4
        database.rows("DELETE FROM community")
