"""A later run keeps what was done here, and what other sources brought."""

import pytest

from repository.access import credentials
from repository.access.entries import only_for
from repository.metadata.texts import setting
from repository.models import ApiKey, Bitstream, Collection, Group, Item, Membership, Status, User
from repository.services import rules
from repository.services.containers import collections
from repository.services.content import files, lifecycle
from repository.services.content import items as item_service
from repository.transfer.records import (
    EVERYONE,
    Audience,
    CollectionRecord,
    FileRecord,
    GroupRecord,
    Identity,
    KeyRecord,
    RuleRecord,
    UserRecord,
)
from tests.imports import bytes_of, counts, holding, items, tags_of, titled, titles

FIRST = Identity(omeka_id=1, site="old.example")
STAFF = Audience(group=Identity(name="Staff"))


@pytest.fixture
def retitle(operator, make):
    def change(title):
        texts = setting([make.text("title", title)])
        item_service.update(operator, items()[0].pk, item_service.ItemChanges(texts=texts))

    return change


def test_adding_the_bytes_later_undoes_nothing_that_staff_did(load, operator, retitle):
    load(titled("Tids", FIRST, tags=["sea"], files=[FileRecord(name=n) for n in ("a", "libel")]))
    retitle("Tides")
    item_service.update(operator, items()[0].pk, item_service.ItemChanges(tags=["moon"]))
    files.delete(operator, Bitstream.objects.get(name="libel").pk)

    with_bytes = [holding(name, b"High") for name in ("a", "libel")]
    report = load(titled("Tids", FIRST, tags=["sea"], files=with_bytes))

    assert (counts(report), report.warnings) == ((0, 1, 0, 0), [])
    assert (titles(), tags_of(items()[0])) == (["Tides"], ["moon"])
    assert bytes_of(Bitstream.objects.get()) == b"High"


@pytest.mark.parametrize("dry_run", [True, False])
def test_an_edit_that_the_source_replaces_is_reported(load, retitle, dry_run):
    load(titled("Tids", FIRST))
    assert load(titled("Tidez", FIRST)).warnings == []
    retitle("Tides")
    load(titled("Tidez", FIRST, featured=True))

    assert load(titled("Tables", FIRST, featured=True), dry_run=dry_run).warnings == [
        "Tables: The item was changed both here and at its source. It takes the source's metadata."
    ]


@pytest.mark.parametrize("readers", [[EVERYONE], [EVERYONE, STAFF]])
def test_what_was_closed_here_stays_closed(load, operator, guest, readers):
    def source(title, readers):
        scans = [FileRecord(name="a.pdf", readers=readers, description=title)]
        return titled(title, FIRST, readers=readers), titled(
            title, FIRST._replace(omeka_id=2), files=scans
        )

    load(*source("Tides", [EVERYONE]))
    item_service.set_rules(operator, items()[0].pk, only_for("VIEW_ITEM", []))
    closed = files.FileChanges(rules=only_for("VIEW_ATTACHMENTS", []))
    files.update(operator, Bitstream.objects.get().pk, closed)

    assert counts(load(*source("Tide tables", readers))) == (0, 2, 0, 0)

    assert [item.omeka_id for item in Item.objects.shown_to(guest)] == [2]
    assert not Bitstream.objects.downloadable_by(guest).exists()


def test_an_embargo_that_the_source_lifts_is_lifted(load, guest):
    for readers in ([], [EVERYONE]):
        load(
            titled("Thesis", FIRST, readers=readers, files=[FileRecord(name="a", readers=readers)])
        )

    assert Bitstream.objects.downloadable_by(guest).exists()


def test_a_deleted_or_purged_item_is_not_published_again(load, operator):
    load(titled("Tides", FIRST, status=Status.DRAFT), titled("Dues"))
    tides, dues = items()
    lifecycle.delete_every_version(operator, tides.pk)
    lifecycle.purge(operator, dues.pk)

    report = load(titled("Tides", FIRST, status=Status.LIVE), titled("Dues", featured=True))

    assert [item.status for item in items()] == ["deleted", "suspended"]
    assert report.warnings == [
        "Dues: Its item was purged here, so it returns suspended.",
        "Tides: The item is live at its source, but was deleted here, and stays so.",
    ]
    assert counts(load(titled("Dues", featured=True))) == (0, 0, 1, 0)


def test_a_collection_that_was_closed_here_stays_closed(load, operator):
    load(CollectionRecord(identity=FIRST, name="Maps", rules=[]))
    maps, revokes = Collection.objects.get(), only_for("VIEW_ITEM", [])
    changes = collections.CollectionChanges(private=True, security=rules.Security(revokes))
    collections.update(operator, maps.pk, changes)

    load(CollectionRecord(identity=FIRST, name="Charts", rules=[RuleRecord("CREATE_ITEM", "*")]))

    maps.refresh_from_db()
    assert (maps.name, maps.private) == ("Charts", True)
    assert rules.of_collection(maps).rules[:1] == revokes


def test_a_condition_that_was_added_here_outlasts_a_change_of_the_source_s_rules(
    load, operator, guest
):
    load(
        CollectionRecord(identity=FIRST, name="Maps", rules=[]),
        titled("Tides", collections=[FIRST]),
    )
    script = "var bRet = false; if( status == 'live' ) { bRet = true; } return bRet;"
    sealed = rules.Conditional("sealed", script=script, entries=only_for("VIEW_ITEM", []))
    rules.set_on_collection(
        operator, Collection.objects.get().pk, rules.Security(conditionals=[sealed])
    )

    load(CollectionRecord(identity=FIRST, name="Maps", rules=[RuleRecord("CREATE_ITEM", "*")]))

    assert not Item.objects.shown_to(guest).exists()


def test_accounts_get_back_nothing_that_was_taken_from_them(load, institution):
    def source(email, *secrets):
        keys = [KeyRecord(letter * 40, letter) for letter in secrets]
        yield UserRecord(identity=FIRST, username="keeper", email=email, role="admin", keys=keys)
        yield GroupRecord(identity=Identity(key="staff"), name=email, members=[FIRST])

    load(*source("old@example.org", "a", "b"))
    User.objects.update(role="member")
    ApiKey.objects.filter(label="a").delete()
    Group.objects.get(name="old@example.org").memberships.all().delete()

    load(*source("new@example.org", "a", "c"))

    user = credentials.user_with_key(institution, "c" * 40, "127.0.0.1")
    assert (user.email, user.role, ApiKey.objects.count()) == ("new@example.org", "member", 1)
    assert not Group.objects.get(name="new@example.org").memberships.exists()


def test_two_sites_people_with_one_number_stay_two_people(load):
    for email in ("keeper@north.example", "clerk@south.example") * 2:
        load(UserRecord(identity=Identity(dspace_id=3, name=email), username=email, email=email))

    assert list(User.objects.order_by("pk").values_list("username", flat=True)) == [
        "keeper@north.example",
        "clerk@south.example",
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Box,Title,Creator,Date",
        "Identifier,Title,Creator,Date",
        "Item Id,Title,Creator,Date",
        "id,dc.title,dc.creator,dc.date",
    ],
)
def test_two_sheets_with_one_name_and_the_same_numbers_are_both_kept(bring, saved, header):
    north = saved("north/items.csv", f"{header}\n1,Tides,Survey Office,1901\n2,Dues,Customs,1902")
    south = saved("south/items.csv", f"{header}\n1,Orchards,Land Office,1950\n2,Mills,Guild,1951")
    bring(north)

    assert counts(bring(south, dry_run=True)) == counts(bring(south)) == (2, 0, 0, 0)

    assert counts(bring(north)) == counts(bring(south)) == (0, 0, 2, 0)
    south.write_text(f"{header}\n1,Orchard,Land Office,1950\n2,Mills,Guild,1952")
    assert counts(bring(south)) == (0, 2, 0, 0)
    assert titles() == ["Tides", "Dues", "Orchard", "Mills"]


def test_rows_without_ids_keep_their_items_when_they_move(bring, saved):
    bring(saved("a.csv", "Title\nTides\nDues\nDues\nBuoys\n"))

    moved = saved("a.csv", "Title\nLights\nBuoys\nDues\nTides\nDues\nDues\n")

    assert counts(bring(moved)) == (2, 0, 4, 0)
    assert counts(bring(moved)) == (0, 0, 6, 0)
    assert titles() == ["Tides", "Dues", "Dues", "Buoys", "Lights", "Dues"]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Identifier,Title", "Black wool riding jacket", "Cream wool riding jacket"),
        ("Item Id,Title", "Black wool riding jacket", "Cream wool riding jacket"),
        ("Item Id,Title", "Tides", "Orchards"),
        ("Item Id,Title,Description", "Black wool jacket,Lined", "Cream wool jacket,Unlined"),
        ("Item Id,Title,Creator,Date", "Untitled,Lind,1921", "Untitled,Reed,1950"),
    ],
)
def test_a_look_alike_from_another_sheet_is_an_item_of_its_own(bring, saved, header, first, second):
    sheets = [saved(f"{n}.csv", f"{header}\n7,{row}") for n, row in enumerate((first, second))]
    bring(sheets[0])

    assert any("Both are kept" in line for line in bring(sheets[1]).warnings)
    assert titles() == [first.partition(",")[0], second.partition(",")[0]]
    assert [counts(bring(sheet)) for sheet in sheets] == [(0, 0, 1, 0)] * 2


@pytest.mark.parametrize(
    "correction",
    [
        "Item Id,Title\n7,Tide tables",
        "Item Id,Subject\n7,Sea",
        "Item Id,Title,Date\n7,Tide tabels,1902",
        "Item Id,Title,Creator,Date\n7,High water,Survey Office,1901",
    ],
)
def test_a_sheet_of_corrections_updates_the_item(bring, saved, correction):
    bring(saved("a.csv", "Item Id,Title,Creator,Date\n7,Tide tabels,Survey Office,1901"))

    report = bring(saved("fixes.csv", correction))

    assert counts(report) == (0, 1, 0, 0)
    assert any("'Tide tabels'" in line for line in report.warnings) == (titles() != ["Tide tabels"])


def test_a_row_from_another_sheet_never_changes_a_value_in_silence(bring, saved):
    bring(saved("a.csv", "Item Id,Title,Creator\n7,Untitled,Lind"))
    report = bring(saved("b.csv", "Item Id,Title,Creator\n7,Untitled,Reed"), dry_run=True)
    assert any("an item from another file" in line for line in report.warnings)


def test_groups_that_include_each_other_keep_their_members(load):
    day, night = Identity(name="Day"), Identity(name="Night")

    report = load(
        GroupRecord(identity=day, name="Day", includes=[night], members=[Identity(uuid="ann")]),
        GroupRecord(identity=night, name="Night", includes=[day], members=[Identity(uuid="bo")]),
    )

    assert report.errors == []
    assert "'Day' include each other" in report.warnings[0]
    members = Membership.objects.values_list("group__name", "user_id")
    assert sorted(members) == [("Day", "ann"), ("Night", "bo")]


def test_an_item_whose_collection_cell_is_emptied_leaves_it(bring, saved):
    for name in ("Roads", ""):
        bring(saved("tolls.csv", f"Item Id,Title,collection\n1,Toll house,{name}\n"))
    assert items()[0].collection is None
