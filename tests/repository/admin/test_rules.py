import re
from datetime import UTC, datetime

import pytest

from repository.access import privileges, rights, who
from repository.access.entries import Entry, Scope, only_for
from repository.models import Institution, Item
from repository.models.taxonomy import Taxonomy
from repository.services import rules
from repository.services.content import items

ANY_BUT_BUOYS = "var bRet = false; if( xml.get('/name') != 'Buoys' ) { bRet = true; } return bRet;"
DENY_GUESTS = {"rows_0_privilege": "VIEW_ITEM", "rows_0_granted": "False", "rows_0_who": "guests"}


@pytest.mark.parametrize(
    "page",
    [
        "rule/",
        "rule/?list=COLLECTION",
        "rule/?list=live",
        "collection/{item.collection_id}/rules/",
        "collection/{item.collection_id}/rules/?list=live",
        "collection/{item.collection_id}/rules/?list=0-all",
        "item/{item.pk}/rules/",
    ],
)
def test_a_rule_holds_at_every_level_until_it_is_removed(staff, make, guest, page):
    security = rules.Security(conditionals=[rules.Conditional("all", script=ANY_BUT_BUOYS)])
    item, boss = make.item(collection=make.collection(security=security)), staff()
    path = f"repository/{page.format(item=item)}"
    boss.submit(path, **DENY_GUESTS)
    assert not Item.objects.shown_to(guest).exists()
    boss.submit(path, rows_0_remove="on")
    assert Item.objects.shown_to(guest).exists()


def test_files_and_entities_have_rules_too(staff, make, guest):
    file, boss = make.file(make.item()), staff("admin")
    boss.submit("repository/taxonomy/add/", name="Places")
    places = Taxonomy.objects.get()
    for page, right in (
        (f"bitstream/{file.pk}", "VIEW_ATTACHMENTS"),
        (f"taxonomy/{places.pk}", "VIEW_TAXONOMY"),
    ):
        boss.submit(f"repository/{page}/rules/", **DENY_GUESTS | {"rows_0_privilege": right})
    file.refresh_from_db()
    assert not guest.policy.may_download(file.item, file)
    assert not guest.policy.holds("VIEW_TAXONOMY", places)


def test_imported_rules_survive_an_edit_of_their_list(staff, make, institution):
    imported = [
        Entry("SOME_PLUGIN_RIGHT", "G:gone AND ", archive_only=True),
        Entry("VIEW_ITEM", "* ", False, True, datetime(2031, 5, 4, 13, 30, tzinfo=UTC)),
    ]
    rules.store_unchecked(institution.pk, Scope(), rules.Security(imported), trusted=True)
    clerk = make.account(name="clerk").user
    staff().submit(
        "repository/rule/", rows_2_privilege="EDIT_ITEM", rows_2_who="User: Clerk", rows_2_place=1
    )
    added = Entry("EDIT_ITEM", who.user(clerk.uuid))
    assert rules.of_scope(institution.pk, Scope()).rules == [added, *imported]


@pytest.mark.parametrize("whom", ["", "User: nobody", "G:a AND", "I:999.0.0.0"])
def test_a_rule_must_be_about_someone(staff, institution, whom):
    page = staff().submit("repository/rule/", **DENY_GUESTS | {"rows_0_who": whom})
    assert page.xpath("//*[@id='id_rows-0-who_error']")
    assert rules.of_scope(institution.pk, Scope()).rules == []


def test_a_stale_list_is_refused(staff, institution):
    boss = staff()
    opened = boss.page("repository/rule/")
    boss.submit("repository/rule/", **DENY_GUESTS)
    refused = boss.submit(opened, rows_0_privilege="EDIT_ITEM", rows_0_who="Everyone")
    assert "Someone else changed" in refused.text_content()
    assert len(rules.of_scope(institution.pk, Scope()).rules) == 1


def test_an_admin_only_reads_the_wide_rules(staff, client):
    page = staff("admin").page("repository/rule/")
    sent = {each.name: each.value for each in page.xpath("//input[@type='hidden']")}
    assert page.xpath("//fieldset[@disabled]")
    assert client.post("/admin/repository/rule/", sent | {"rows-TOTAL_FORMS": 0}).status_code == 403
    staff("contributor")
    assert client.get("/admin/repository/rule/").status_code == 403


def test_the_reason_names_the_rule_or_the_role(staff, make, operator):
    contributor = staff("contributor")
    item = make.item(by=contributor.account.actor)
    make.group("Readers")
    make.account()
    items.set_rules(operator, item.pk, only_for("VIEW_ITEM", ["G:Readers"]))
    path = f"repository/item/{item.pk}/why/"
    assert contributor.page(path + "?person=member").xpath("//h2")[0].text.startswith("A guest")

    def answer(person):
        row = boss.page(f"{path}?person={person}").xpath("//tr[th='See the record']/td")
        return [cell.text_content() for cell in row]

    boss = staff("super")
    with_rule = (
        "A rule on the item denies it to "
        "everyone except members of “Readers”, the owner and administrators."
    )
    assert answer("member") == ["No", with_rule]
    assert answer("contributor") == ["Yes", "Published items are open to everyone."]


def test_the_form_says_which_rights_have_no_effect(staff, institution):
    stored = [Entry(name, "*") for name in ("SHARE_ITEM", "EDIT_PORTLET", "VIEW_ITEM")]
    rules.store_unchecked(institution.pk, Scope(), rules.Security(stored), trusted=True)
    page = staff().page("repository/rule/")
    options = page.xpath("//select[@name='rows-3-privilege']//option[@value!='']")
    assert {each.get("value") for each in options} == privileges.KNOWN
    marked = {
        each.get("value") for each in options if each.getparent().get("label") == "No effect here"
    }
    assert marked == privileges.WITHOUT_EFFECT
    headings = [each.text_content() for each in page.xpath("//tr[th[@scope='row'][input]]")]
    assert ["No effect here" in each for each in headings] == [True, True, False]


def test_a_rule_ends_when_its_day_begins_in_the_institutions_zone(staff, institution):
    here = Institution.objects.get()
    here.time_zone = "Australia/Hobart"
    here.save()
    page = staff().submit("repository/rule/", **DENY_GUESTS, rows_0_until="2031-07-01")
    (rule,) = rules.of_scope(institution.pk, Scope()).rules
    assert rule.until == datetime(2031, 6, 30, 14, tzinfo=UTC)
    assert page.xpath("//input[@name='rows-0-until']/@value") == ["2031-07-01"]


def test_every_privilege_has_its_own_label_and_a_one_line_explanation():
    assert sorted(name for group in rights.GROUPS.values() for name in group) == sorted(
        privileges.KNOWN
    )
    assert len({right.label for right in rights.RIGHTS.values()}) == len(privileges.KNOWN)
    for label, explanation in rights.RIGHTS.values():
        assert re.fullmatch(r"[A-Z][^_{}|.]{5,35}", label)
        assert re.fullmatch(r"[A-Z][^_{}|\n]{10,90}\.", explanation)


def test_the_usual_rights_come_first_and_are_explained(staff, make):
    page = staff().page(f"repository/collection/{make.collection().pk}/rules/")
    usual = page.xpath("//select[@name='rows-0-privilege']/optgroup[1]/option/text()")
    assert usual[:4] == ["See items", "Find items", "Download files", "Deposit items"]
    assert page.xpath("//details[@open]//dt/text()") == usual
    assert len(page.xpath("//details[@open]//dd")) == len(usual) == 7


@pytest.mark.parametrize(
    ("stored", "notes"),
    [
        ([Entry("VIEW_ITEM", "*", until=datetime(2001, 1, 1, tzinfo=UTC))], ["it has ended"]),
        ([Entry("VIEW_ITEM", "G:gone T:moodle OR")], ["it fits nobody here"]),
        ([Entry("VIEW_ITEM", "G:gone NOT"), Entry("EDIT_ITEM", "G:gone $OWNER OR")], []),
        ([Entry("LIST_USERS", "$OWNER")], ["this right is not about anything that has an owner"]),
        ([Entry("VIEW_ITEM", "*"), Entry("VIEW_ITEM", "$OWNER")], ["rule 1 always decides first"]),
        ([Entry("VIEW_ITEM", "*"), Entry("VIEW_ITEM", "$OWNER", override=True)], []),
        ([Entry("VIEW_ITEM", "*", archive_only=True), Entry("VIEW_ITEM", "*")], []),
    ],
)
def test_a_rule_without_effect_says_why(staff, institution, stored, notes):
    rules.store_unchecked(institution.pk, Scope(), rules.Security(stored), trusted=True)
    shown = staff().page("repository/rule/").xpath("//*[@class='hint idle']/text()")
    assert shown == [f"No effect here: {note}." for note in notes]
