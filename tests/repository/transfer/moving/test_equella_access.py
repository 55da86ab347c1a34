import hashlib

import pytest

from repository.access.entries import Entry, Scope
from repository.access.hashers import EQUELLA_SALT
from repository.models import Bitstream, Collection, Item, Rule, User
from repository.services import rules
from repository.transfer.sources import Unreadable
from tests.repository.transfer.moving.archives import (
    INSTITUTION,
    SIGNED_IN,
    THEN,
    Export,
    bean,
    tags,
    words,
)

SEALED = "var bRet = false; if( xml.contains('/kind', 'sealed') ) { bRet = true; } return bRet;"


def seen_by(actor):
    return sorted(Item.objects.visible_to(actor, "VIEW_ITEM").values_list("title", flat=True))


def test_what_no_rule_grants_is_denied_even_to_its_owner(export, bring, guest, named):
    export.item(1)
    bring(export)
    assert seen_by(guest) == seen_by(named("desk")) == []
    assert not Collection.objects.visible_to(guest).exists()


def test_wide_rules_spare_what_was_here_before(export, bring, make, guest, named):
    make.item("Private here", public=False)
    make.item("Public here")
    export.item(1, status="DRAFT")
    export.rule("*", "VIEW_ITEM", SIGNED_IN, INSTITUTION, order=1)
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION, granted=False)

    bring(export)

    assert seen_by(guest) == ["Public here"]
    assert seen_by(named("reader")) == ["Chart 1", "Public here"]


def test_rules_hold_at_every_level(export, bring, named):
    sealed = bean("Rule", id="r1", name="Sealed", script=SEALED)
    grant = bean("Entry", privilege="VIEW_ITEM", granted=True)
    readers = bean("Rule", path="/reader", type="USER", targetList={"entries": [grant]})
    slow = {"itemMetadataRules": [sealed], "dynamicMetadataRules": [readers]}
    export.collection("charts", 20, slow=slow, name=words("Charts", fr="Cartes"))
    export.group(1, "archivists", "clerk", parent={"uuid": "staff"})
    export.group(2, "staff")
    role = {"wrapper.role.roles.0.id": "keepers", "wrapper.role.roles.0.expression": "G:staff "}
    export.properties(role)
    export.item(1)
    export.item(2, status="DRAFT")
    export.item(3, "<kind>sealed</kind>")
    export.item(4, "<reader>u-reader</reader>")
    export.item(5, status="ARCHIVED")
    export.item(6)
    export.rule("B:20", "VIEW_ITEM", "R:keepers ", -1400)
    export.rule("S:20:DRAFT", "VIEW_ITEM", "*", -1300, granted=False)
    export.rule("M:20:r1", "VIEW_ITEM", "*", -1200, granted=False)
    export.rule("S:ARCHIVED", "VIEW_ITEM", "*", 1500, granted=False)
    export.rule("I:6", "VIEW_ITEM", "U:u-clerk", granted=False)

    report = bring(export)

    assert report.warnings == report.errors == []
    assert seen_by(named("clerk")) == ["Chart 1", "Chart 4"]
    assert seen_by(named("reader")) == ["Chart 4"]
    names = Collection.objects.get().texts.order_by("position").values_list("language", "text")
    assert list(names) == [("en", "Charts"), ("fr", "Cartes")]


def test_what_cannot_be_read_fails_closed(export, bring, named):
    script = bean("Rule", id="r1", name="Odd", script="return launch();")
    export.collection("odd", 21, slow={"itemMetadataRules": [script]})
    export.item(1, collection="odd")
    export.item(2)
    export.item(3)
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    export.rule("M:21:r1", "VIEW_ITEM", "*", -1200, granted=False)
    export.rule("I:2", "VIEW_ITEM", "Q:unknown AND", granted=False)

    warnings = " ".join(bring(export).warnings)

    assert seen_by(named("reader")) == ["Chart 3"]
    assert "'Odd' has a script that cannot be evaluated" in warnings
    assert "unreadable: applies to everyone" in warnings


def test_the_items_of_a_collection_that_failed_stay_out(export, bring):
    export.collection("charts", 20, workflow="lost")
    export.item(1)
    report = bring(export)
    assert (report.failed, Item.objects.count()) == (1, 0)


def test_damaged_rules_stop_the_import_before_anything_changes(export, bring):
    export.write("acls/entries.xml", "<list><entry>")
    with pytest.raises(Unreadable, match=r"entries\.xml"):
        bring(export)
    assert not User.objects.exists()


@pytest.mark.parametrize(
    ("who", "kept"),
    [
        ("U:u-reader ", True),
        (f"U:u-reader {SIGNED_IN} AND", True),
        (SIGNED_IN, False),
        ("U:u-desk NOT", False),
        ("U:u-desk * OR", False),
        ("G:DRAGOMAN_EVERYONE", False),
    ],
)
def test_user_management_is_granted_only_to_those_named(who, kept, export, bring, named):
    export.rule("*", "EDIT_USER_MANAGEMENT", who, INSTITUTION)
    (warning,) = bring(export).warnings
    assert named("reader").policy.holds("EDIT_USER_MANAGEMENT") == kept
    assert ("is kept" if kept else "dropped") in warning


def test_drm_limits_close_the_files(export, bring, named):
    attached = {"files": {"a.txt": "x"}, "attachments": [bean("FileAttachment", url="a.txt")]}
    export.item(1, drmSettings={"usages": ["PRINT"], "termsOfAgreement": "Cite it"}, **attached)
    export.item(2, drmSettings={"restrictedToRecipients": ["G:staff"]}, **attached)
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)

    (warning,) = bring(export).warnings

    (file,) = Bitstream.objects.downloadable_by(named("reader"))
    assert file.item.drm["options"]["termsOfAgreement"] == "Cite it"
    assert warning.startswith("export/items/3/2.xml: Its DRM limits")


def test_a_later_export_replaces_its_own_rules_and_no_others(export, bring, operator):
    own = Entry("LIST_USERS", "U:local")
    rules.set_wide(operator, "", rules.Security([own]))
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    bring(export)
    export.entries.clear()
    export.rule("*", "VIEW_ITEM", SIGNED_IN, INSTITUTION)

    bring(export)

    kept = rules.of_scope(operator.institution.pk, Scope()).rules
    assert kept == [own, Entry("VIEW_ITEM", SIGNED_IN, archive_only=True)]


def test_rules_that_were_cleared_here_stay_cleared(export, bring, operator):
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    bring(export)
    rules.clear_wide(operator)
    bring(export)
    assert not Rule.objects.exists()


def test_another_institutions_archive_needs_a_tenant_of_its_own(export, bring, tmp_path):
    bring(export)
    with pytest.raises(Unreadable, match="--institution"):
        bring(Export(tmp_path / "other", key=2))


def test_users_are_members_with_their_old_passwords(export, bring):
    digest = hashlib.sha256(f"{EQUELLA_SALT}ebb".encode()).hexdigest()
    export.users("desk", "", password=f"SHA256:{digest}")

    report = bring(export)

    user = User.objects.get()
    assert (user.uuid, user.role, user.check_password("ebb")) == ("u-desk", "member", True)
    assert report.errors == ["export/users/users.xml, entry 2: It has no username."]


def open_to_all(export):
    for privilege in ("VIEW_ITEM", "VIEW_ATTACHMENTS"):
        export.rule("*", privilege, "*", INSTITUTION)


def downloadable(actor):
    return sorted(Bitstream.objects.downloadable_by(actor).values_list("path", flat=True))


@pytest.mark.parametrize(
    ("settings", "active"),
    [
        ({"wrapper.suspended.enabled": "true"}, ["desk", "reader"]),
        ({"wrapper.suspended.enabled": "false"}, ["clerk", "desk", "reader"]),
        ({"wrapper.user.enabled": "false"}, []),
    ],
)
def test_whoever_could_not_sign_in_there_cannot_here(settings, active, export, bring):
    export.properties({"wrapper.suspended.suspensions.0": "u-clerk", **settings})

    bring(export)

    assert sorted(User.objects.filter(is_active=True).values_list("username", flat=True)) == active


@pytest.mark.parametrize(("switch", "shown"), [("group", "Chart 2"), ("role", "Chart 1")])
def test_groups_and_roles_that_were_switched_off_grant_nothing(switch, shown, export, bring, named):
    role = {"wrapper.role.roles.0.id": "keepers", "wrapper.role.roles.0.expression": "U:u-clerk"}
    export.properties({f"wrapper.{switch}.enabled": "false", **role})
    export.group(1, "staff", "clerk")
    for number, whom in ((1, "G:staff"), (2, "R:keepers")):
        export.item(number)
        export.rule(f"I:{number}", "VIEW_ITEM", whom)

    (warning,) = bring(export).warnings

    assert seen_by(named("clerk")) == [shown]
    assert f"Internal {switch}s were switched off" in warning


def test_settings_that_cannot_be_read_stop_the_import(export, bring):
    export.write("properties/properties.xml", "<map>")
    with pytest.raises(Unreadable, match=r"properties\.xml"):
        bring(export)


@pytest.mark.parametrize(("priority", "order"), [(-100, 1), (100, 0)])
def test_a_revoke_wins_a_tie_and_by_overriding(priority, order, export, bring, guest):
    export.item(1)
    export.rule("I:1", "VIEW_ITEM", "*", -100, order=1)
    export.rule("I:1", "VIEW_ITEM", "*", priority, granted=False, order=order)

    bring(export)

    assert seen_by(guest) == []


def test_a_quiz_s_answers_stay_closed(export, bring, guest):
    open_to_all(export)
    export.item(1, files={"_SECURE/_QTI/answers.xml": "42", "brief.txt": "Good luck"})

    bring(export)

    assert (downloadable(guest), Bitstream.objects.count()) == (["brief.txt"], 2)


def test_a_copyright_reading_is_open_only_while_it_is_activated(export, bring, guest):
    open_to_all(export)
    licensed = bean("Attribute", key="com.tle.cal-Enabled", value=True)
    export.collection("charts", 20, attributes=[licensed])
    export.entity("courseinfo", "pilotage", 52, code="NAV1")
    names = ("active", "ended", "free", "never", "pending")
    sections = [
        tags(section={"attachment": name, "copyrightstatus": "own" if name == "free" else ""})
        for name in names
    ]
    export.item(
        1,
        tags(item={"copyright": {"portions": {"portion": {"sections": sections}}}}),
        files=dict.fromkeys(names, "x"),
        attachments=[bean("FileAttachment", uuid=name, url=name) for name in names],
    )
    course, later = '<course uuid="pilotage"/>', "2998-01-01 00:00:00.0"
    requests = [
        bean("Request", course, uuid=name, attachment=name, type="cal", status=status, **dates)
        for name, status, start in (("active", 0, THEN), ("ended", 1, THEN), ("pending", 2, later))
        for dates in [{"from": start, "until": "2999-01-01 00:00:00.0"}]
    ]
    export.write("items/3/1-extra/activations.xml", tags(list=requests))

    (warning,) = bring(export).warnings

    assert downloadable(guest) == ["active", "free"]
    assert "open only during the activations in the archive: 4." in warning
