"""What DSpace's real schemas allow, and what its versions do differently."""

from datetime import date
from functools import partial

import pytest

from repository.models import Bitstream, Collection, Community, Group, Item, Rule, User
from repository.services import downloads
from repository.services.content import lifecycle
from repository.workflow import inbox
from tests.repository.transfer.moving.dspace import (
    ADD,
    ADMIN,
    ADMINISTRATOR,
    ANONYMOUS,
    ARCHIVISTS,
    BUNDLE,
    COLLECTION,
    COMMUNITY,
    DEFAULT_FILE_READ,
    FILE,
    ITEM,
    LIFT,
    PEOPLE,
    STAFF,
    WITHDRAWN_READ,
    WRITE,
    numbers,
)

pytestmark = pytest.mark.postgres_source

DROP_POLICIES = "DELETE FROM resourcepolicy WHERE resource_type_id = %s AND resource_id = %s"


@pytest.fixture
def bring(bring):
    """Gives an empty dspace.cfg, so that no report warns of what was assumed."""
    return partial(bring, config={})


def test_names_that_differ_only_in_case_stay_apart(dspace, bring, person):
    dspace.add("epersongroup", eperson_group_id=7, name="STAFF")
    dspace.add("epersongroup2eperson", eperson_group_id=7, eperson_id=PEOPLE["reader"])
    dspace.add("eperson", eperson_id=9, email="Keeper@example.org", can_log_in=False)
    dspace.item(1, group=STAFF)

    bring(dspace.url)

    assert Group.objects.get(dspace_id=STAFF).name == "Staff"
    assert numbers(Item.objects.shown_to(person("reader"))) == []
    accounts = User.objects.filter(dspace_id__in=(1, 9)).order_by("dspace_id")
    assert list(accounts.values_list("role", "is_active")) == [("admin", True), ("member", False)]


def test_whoever_needed_a_certificate_gets_no_password(dspace, bring):
    dspace.sql("UPDATE eperson SET require_certificate = true WHERE eperson_id = 1")

    bring(dspace.url)

    assert not User.objects.get(dspace_id=1).check_password("ebb")


def test_a_restricted_community_keeps_its_logo_closed(dspace, bring, guest, person):
    for number, group in ((2, STAFF), (5, ANONYMOUS)):
        dspace.file(number, item=0)
        dspace.allow(FILE, number, group)
    dspace.sql("UPDATE community SET logo_bitstream_id = community_id")
    dspace.sql(DROP_POLICIES, (COMMUNITY, 2))

    (warning,) = bring(dspace.url, files=dspace.store).warnings

    closed, public = (each.logo for each in Community.objects.order_by("dspace_id"))
    assert warning.startswith("community 2: The community was restricted.")
    assert [downloads.may_download(guest, each) for each in (closed, public)] == [False, True]
    assert downloads.may_download(person("clerk"), closed)


@pytest.mark.parametrize(("has_delegation", "shown"), [(True, [1]), (False, [])])
def test_from_1_6_a_community_s_administrators_read_what_is_restricted_below_it(
    has_delegation, shown, dspace, bring, person
):
    if not has_delegation:
        dspace.sql("ALTER TABLE community DROP admin")
    dspace.allow(COMMUNITY, 5, ARCHIVISTS, ADMIN)
    dspace.item(1, group=ADMINISTRATOR)
    dspace.file(1, item=1)

    bring(dspace.url)

    assert numbers(Bitstream.objects.downloadable_by(person("clerk"))) == shown


@pytest.mark.parametrize("role", ["editor", "scoreReviewers"])
def test_the_configurable_workflow_keeps_its_reviewers_and_what_they_must_see(
    role, dspace, bring, guest, person
):
    dspace.sql("CREATE TABLE cwf_workflowitem (item_id int, collection_id int)")
    dspace.sql("CREATE TABLE cwf_collectionrole (role_id text, collection_id int, group_id int)")
    dspace.collection(6, group=ADMINISTRATOR)
    dspace.add("cwf_collectionrole", role_id=role, collection_id=6, group_id=STAFF)
    dspace.item(1, in_archive=False, owning_collection=None)
    dspace.file(1, item=1)
    dspace.add("cwf_workflowitem", item_id=1, collection_id=6)

    bring(dspace.url)

    assert [task.item.dspace_id for task in inbox.tasks_of(person("clerk"))] == [1]
    assert numbers(Bitstream.objects.downloadable_by(person("clerk"))) == [1]
    assert numbers(Item.objects.shown_to(guest)) == []


def test_reinstating_an_item_opens_no_more_than_was_open(dspace, bring, operator, guest):
    for number in (1, 2):
        dspace.item(number, in_archive=False, withdrawn=True)
        dspace.sql(DROP_POLICIES, (ITEM, number))
    dspace.allow(ITEM, 2, STAFF, WITHDRAWN_READ)
    for number, group in ((11, ANONYMOUS), (12, STAFF)):
        dspace.file(number, item=1)
        dspace.allow(FILE, number, group)
    dspace.file(13, item=1)
    bring(dspace.url)

    for item in Item.objects.filter(status="suspended"):
        lifecycle.perform(operator, item.pk, "resume")

    assert numbers(Item.objects.shown_to(guest)) == [1]
    assert numbers(Bitstream.objects.downloadable_by(guest)) == [11]


def test_a_replaced_version_is_not_its_submitter_s_draft(dspace, bring, person):
    dspace.item(1, in_archive=False)
    dspace.publish(ITEM, 1, "77/101.1")

    bring(dspace.url)

    assert Item.objects.get(dspace_id=1).status == "archived"
    assert numbers(Item.objects.visible_to(person("author"), "EDIT_ITEM")) == []


@pytest.mark.parametrize(
    ("terms", "until"), [("2999", "2999-01-01"), ("2999-06", "2999-06-01"), ("forever", None)]
)
def test_a_submission_keeps_the_embargo_that_it_asked_for(terms, until, dspace, bring):
    dspace.item(1, in_archive=False)
    dspace.file(1, item=1)
    dspace.value(1, LIFT, terms)

    bring(f"{dspace.url}?terms=local.embargo.lift")

    ((*_, granted, ends),) = Bitstream.objects.get().gate.value
    assert (granted, ends and ends[:10]) == (False, until)


def test_files_come_in_sequence_and_bundles_of_one_name_are_merged(dspace, bring):
    dspace.item(1)
    dspace.add("bundle", bundle_id=42, name="ORIGINAL")
    dspace.add("item2bundle", item_id=1, bundle_id=42)
    dspace.allow(BUNDLE, 42)
    for number, bundle in ((8, 1), (7, 1), (3, 2)):
        dspace.file(number, item=bundle)
        dspace.allow(FILE, number)

    (warning,) = bring(dspace.url, files=dspace.store).warnings

    files = Bitstream.objects.order_by("position").values_list("dspace_id", "bundle__dspace_id")
    assert list(files) == [(7, 41), (8, 41), (3, 41)]
    assert warning.endswith("bundles of one name were merged into the first: 1.")


def test_a_default_for_files_is_made_a_rule_once(dspace, bring, make, guest):
    change = "UPDATE resourcepolicy SET epersongroup_id = %s WHERE action_id = %s"
    dspace.sql(change, (STAFF, DEFAULT_FILE_READ))
    dspace.item(1)
    dspace.file(1, item=1)
    dspace.allow(FILE, 1, ADMINISTRATOR)

    assert bring(dspace.url, files=dspace.store).warnings == []

    later = make.item("Minutes", collection=Collection.objects.get())
    assert guest.sees(later)
    assert not guest.policy.allows("VIEW_ATTACHMENTS", later)
    Rule.objects.all().delete()
    bring(dspace.url, files=dspace.store)
    assert not Rule.objects.exists()


def staff_rights(actor):
    """Whether it may deposit in collection 5, edit that, and administer community 2."""
    collection, community = Collection.objects.get(dspace_id=5), Community.objects.get(dspace_id=2)
    held = [actor.policy.holds(each, collection) for each in ("CREATE_ITEM", "EDIT_COLLECTION")]
    return [*held, actor.policy.administers(community.pk)]


DUTIES = [
    ("collection", "submitter", (COLLECTION, 5, STAFF, ADD)),
    ("collection", "admin", (COLLECTION, 5, STAFF, ADMIN)),
    ("community", "admin", (COMMUNITY, 2, STAFF, ADMIN)),
]


@pytest.mark.parametrize(("table", "column", "policy"), DUTIES)
def test_a_staff_group_holds_nothing_without_its_policy(
    table, column, policy, dspace, bring, person
):
    dspace.sql(f"UPDATE {table} SET {column} = %s WHERE {table}_id = %s", (STAFF, policy[1]))
    dspace.allow(*policy, end_date=date(2001, 1, 1))

    report = bring(dspace.url)

    assert not any(staff_rights(person("clerk")))
    assert any("for want of a lasting policy: 1." in each for each in report.warnings)


@pytest.mark.parametrize(("table", "column", "policy"), DUTIES)
def test_a_staff_group_that_the_source_dismisses_is_dismissed(
    table, column, policy, dspace, bring, person
):
    dspace.sql(f"UPDATE {table} SET {column} = %s WHERE {table}_id = %s", (STAFF, policy[1]))
    dspace.allow(*policy)
    bring(dspace.url)
    assert any(staff_rights(person("clerk")))
    dspace.sql(f"UPDATE {table} SET {column} = NULL")
    dspace.sql("DELETE FROM resourcepolicy WHERE epersongroup_id = %s", (STAFF,))

    bring(dspace.url)

    assert not any(staff_rights(person("clerk")))


@pytest.mark.parametrize("column", ["submitter", "workflow_step_1"])
def test_submitters_or_reviewers_who_also_administer_keep_that_right(column, dspace, bring, person):
    dspace.sql(f"UPDATE collection SET {column} = %s", (STAFF,))
    for action in (ADD, ADMIN):
        dspace.allow(COLLECTION, 5, STAFF, action)

    bring(dspace.url)

    assert staff_rights(person("clerk")) == [True, True, False]


def test_a_guest_changes_nothing_through_a_group_that_includes_anonymous(
    dspace, bring, guest, person
):
    dspace.add("group2group", parent_id=ARCHIVISTS, child_id=ANONYMOUS)
    dspace.sql("UPDATE collection SET submitter = %s", (STAFF,))
    dspace.allow(COLLECTION, 5, STAFF, ADD)
    dspace.item(1)
    dspace.allow(ITEM, 1, STAFF, WRITE)

    bring(dspace.url)

    for actor, may in ((guest, False), (person("reader"), True)):
        assert staff_rights(actor) == [may, False, False]
        assert actor.policy.allows("EDIT_ITEM", Item.objects.get()) == may
