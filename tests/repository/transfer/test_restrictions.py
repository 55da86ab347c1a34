"""An import never widens access."""

import hashlib
from datetime import timedelta

import pytest
from django.utils import timezone

from repository.access import credentials
from repository.access.hashers import legacy_hash
from repository.models import Bitstream, Collection, Group, Item, Status, User
from repository.services.people import accounts
from repository.transfer.records import (
    EVERYONE,
    Audience,
    CollectionRecord,
    FileRecord,
    GroupRecord,
    Identity,
    KeyRecord,
    UserRecord,
)
from tests.imports import items, titled

TODAY = timezone.now()
STAFF = Audience(group=Identity(name="Staff"))


def day(number):
    return TODAY + timedelta(days=number)


@pytest.fixture
def staff(make):
    account = make.account("member", "keeper")
    make.group("Staff", account)
    return account.actor


def test_a_restricted_item_is_for_its_readers_and_administrators(load, make, staff, guest):
    load(titled("Minutes", readers=[STAFF]))

    others = [make.account(role).actor for role in ("researcher", "admin")]
    seen = [Item.objects.shown_to(actor).exists() for actor in (guest, staff, *others)]
    assert seen == [False, True, False, True]
    assert not items()[0].was_public


def test_readers_do_not_open_a_withdrawn_item(load, staff):
    load(titled("Minutes", readers=[STAFF], status=Status.SUSPENDED))

    assert not Item.objects.shown_to(staff).exists()


@pytest.mark.parametrize(
    ("readers", "for_guest", "for_staff"),
    [
        ([EVERYONE], "yyy", "yyy"),
        ([], "nnn", "nnn"),
        ([Audience(start=day(-1))], "yyy", "yyy"),
        ([Audience(start=day(5)), STAFF], "nyy", "yyy"),
        ([Audience(start=day(15)), STAFF._replace(start=day(5))], "nny", "nyy"),
        ([Audience(end=day(5)), STAFF], "ynn", "yyy"),
        ([Audience(end=day(-1))], "nnn", "nnn"),
        ([STAFF._replace(start=day(5), end=day(15))], "nnn", "nyn"),
    ],
)
def test_a_file_opens_and_closes_on_the_dates_of_its_source(
    load, guest, staff, monkeypatch, readers, for_guest, for_staff
):
    load(titled("Thesis", files=[FileRecord(name="thesis.pdf", readers=readers)]))

    answers = {guest: "", staff: ""}
    for number in (1, 10, 20):
        monkeypatch.setattr(timezone, "now", lambda number=number: day(number))
        for actor in answers:
            answers[actor] += "ny"[Bitstream.objects.downloadable_by(actor).exists()]

    assert list(answers.values()) == [for_guest, for_staff]


def test_a_format_without_rules_leaves_earlier_restrictions_alone(load, guest):
    handle = Identity(handle="10/7")
    load(titled("Thesis", handle, readers=[], files=[FileRecord(name="a.pdf", readers=[])]))

    load(titled("Thesis, corrected", handle, files=[FileRecord(name="a.pdf")]))

    assert not Item.objects.shown_to(guest).exists()
    assert Bitstream.objects.get().gate_id is not None


def test_a_private_collection_is_shown_to_its_readers(load, guest, staff):
    load(CollectionRecord(identity=Identity(key="a"), name="Board", private=True, readers=[STAFF]))

    assert [Collection.objects.visible_to(actor).count() for actor in (guest, staff)] == [0, 1]


def test_an_owner_is_never_an_account_that_merely_has_the_same_number(load, make):
    local = make.account("member", "keeper")

    load(titled("Diary", status=Status.DRAFT, owner=Identity(omeka_id=local.user.omeka_id)))

    assert not Item.objects.shown_to(local.actor).exists()
    assert not User.objects.get(uuid=items()[0].owner).is_active


def keeper(**details):
    return UserRecord(
        place="users",
        identity=Identity(omeka_id=7),
        username="keeper",
        password_hash=legacy_hash("md5", hashlib.md5(b"lantern").hexdigest()),
        **details,
    )


def test_an_account_keeps_its_password_keys_items_and_groups(load, institution):
    load(titled("Diary", owner=Identity(omeka_id=7)))
    group = GroupRecord(identity=Identity(dspace_id=9), name="Staff", members=[keeper().identity])

    load(group, keeper(keys=[KeyRecord("a" * 40, "Harvester")]))

    user = credentials.sign_in(institution, "keeper", "lantern", "127.0.0.1")
    assert credentials.user_with_key(institution, "a" * 40, "127.0.0.1") == user
    assert (user.omeka_id, user.uuid) == (7, items()[0].owner)
    assert Group.objects.get(dspace_id=9).memberships.get().user_id == user.uuid


def test_an_account_that_is_here_is_not_taken_over_by_a_namesake(load, make):
    local = make.account("super", "keeper").user

    report = load(keeper())

    assert User.objects.get(username="keeper").password == local.password
    assert report.warnings == [
        "users: The username 'keeper' is taken, so this account is 'keeper-2'."
    ]


def test_a_later_run_does_not_bring_back_a_replaced_password(load):
    load(keeper())
    User.objects.update(password=(chosen := accounts.hashed("a better one")))

    load(keeper(email="keeper@example.org"))

    assert list(User.objects.values_list("email", "password")) == [("keeper@example.org", chosen)]


def test_groups_whose_names_differ_only_in_case_stay_apart(load, make):
    members = [make.account("member", name) for name in ("keeper", "visitor")]
    groups = [
        GroupRecord(
            identity=Identity(dspace_id=number, name=name),
            name=name,
            members=[Identity(uuid=member.user.uuid)],
        )
        for number, name, member in zip((8, 9), ("staff", "Staff"), members[::-1], strict=True)
    ]

    load(*groups, titled("Minutes", readers=[STAFF]))

    assert [Item.objects.shown_to(member.actor).exists() for member in members] == [True, False]
    assert list(Group.objects.filter(dspace_id__in=(8, 9)).order_by("pk").values_list("name")) == [
        ("staff",),
        ("Staff",),
    ]


def test_a_group_cannot_be_made_its_own_ancestor(load):
    first, second = Identity(uuid="first"), Identity(uuid="second")

    report = load(
        GroupRecord(identity=first, name="First", parent=second),
        GroupRecord(identity=second, name="Second", parent=first),
    )

    assert report.errors == ["A group cannot be placed below itself."]
