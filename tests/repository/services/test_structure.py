"""Communities, their staff, and bundles that change hands."""

import pytest

from repository.access import who
from repository.access.classes import gate_for
from repository.access.entries import Entry, only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Collection, Community, Group, Item, Workflow
from repository.services import downloads
from repository.services.containers import (
    collections,
    communities,
    logos,
    placement,
    removal,
    staff_groups,
)
from repository.services.containers.collection_entities import collection_entities
from repository.services.containers.communities import CommunityChanges
from repository.services.content import bundles
from repository.storage import blobs


@pytest.fixture
def community(operator):
    def create(name, parent=None, administrators=None):
        made = communities.create(
            operator, CommunityChanges(name=name), parent_id=parent and parent.pk
        )
        made.administrators = administrators
        made.save()
        return made

    return create


def test_a_community_cannot_be_moved_out_of_reach_of_those_above_it(make, community):
    account = make.account()
    keepers = make.group("Keepers", account)
    faculty, own = community("Faculty"), community("Own", administrators=keepers)
    school = community("School", faculty, keepers)

    for parent_id in (own.pk, None):
        with pytest.raises(Forbidden):
            communities.move(account.actor, school.pk, parent_id)
    communities.move(account.actor, own.pk, school.pk)
    assert Community.objects.get(name="Own").parent == school


def test_another_institutions_community_does_not_exist(make, community):
    north, arts = make.tenant(), community("Arts")
    with pytest.raises(NotFound):
        communities.update(north.operator, arts.pk, CommunityChanges(name="Ours"))
    with pytest.raises(NotFound):
        placement.add_collection(north.operator, arts.pk, north.collection().pk)
    with pytest.raises(NotFound):
        removal.delete_community(north.operator, arts.pk)


def test_an_administrator_deletes_the_community_that_gives_them_the_right(make, community):
    account = make.account()
    top = community("Top", administrators=make.group("Keepers", account))
    item = make.item(collection=make.collection(community=community("Below", top)))

    removal.delete_community(account.actor, top.pk)

    item.refresh_from_db()
    assert (Community.objects.count(), item.status) == (0, "deleted")
    assert Group.objects.filter(name="Keepers").exists()


def test_a_step_is_skipped_while_its_group_is_empty(operator, make):
    collection = make.collection()
    group = staff_groups.ensure_reviewers(operator, collection, 1)
    assert make.item(collection=collection).status == "live"
    group.memberships.create(user_id=make.account().user.uuid)
    assert make.item(collection=collection).status == "moderating"


def test_reviewers_do_not_displace_another_workflow(operator, make):
    workflow = Workflow.objects.create(institution=operator.institution, names={"en": "Peer"})
    with pytest.raises(Invalid, match="Peer"):
        staff_groups.ensure_reviewers(operator, make.collection(workflow_id=workflow.pk), 1)


def test_a_bundle_with_a_file_that_the_caller_may_not_have_stays(make):
    actor = make.account("contributor").actor
    closed = Entry(granted=False, privilege=VIEW_ATTACHMENTS, who=who.EVERYONE)
    file = make.file(make.item(by=actor), rules=[closed])
    with pytest.raises(Forbidden):
        bundles.move(actor, file.bundle_id, make.item(by=actor).pk)


@pytest.mark.parametrize("delete", [collections.delete, removal.delete_collection])
def test_a_generated_workflow_goes_with_its_collection_unless_another_uses_it(
    make, operator, delete
):
    reviewers = make.group("Reviewers", make.account())
    maps, theses = make.collection("Maps"), make.collection("Theses")
    for collection in (maps, theses):
        with collections.for_update(operator, collection.pk):
            staff_groups.set_reviewers_unchecked(collection, 1, reviewers)
    make.collection("Essays", workflow_id=theses.workflow_id)
    make.item(collection=maps)

    delete(operator, maps.pk)
    delete(operator, theses.pk)

    assert [workflow.name for workflow in Workflow.objects.all()] == ["Review of Theses"]
    assert Item.objects.values_list("moderating", "was_public").get() == (False, False)


@pytest.mark.parametrize(
    "delete",
    [
        collections.delete,
        removal.delete_collection,
        lambda actor, pk: collection_entities.delete(actor, Collection.objects.get(pk=pk).uuid),
    ],
)
def test_generated_groups_go_with_their_collection_unless_they_serve_elsewhere(
    make, operator, delete
):
    maps = make.collection("Maps")
    staff_groups.ensure_group(operator, maps, "administrators")
    staff_groups.ensure_group(operator, maps, "submitters")
    staff_groups.ensure_reviewers(operator, maps, 1)
    shared = staff_groups.ensure_reviewers(operator, maps, 2)
    staff_groups.set_reviewers_unchecked(maps, 3, make.group("Curators"))
    staff_groups.set_reviewers_unchecked(make.collection("Theses"), 1, shared)

    delete(operator, maps.pk)

    left = Group.objects.filter(built_in=False).values_list("name", flat=True)
    assert sorted(left) == ["COLLECTION_1_WORKFLOW_STEP_2", "Curators"]


def test_a_generated_group_goes_with_an_empty_community(operator, community):
    arts = community("Arts")
    group = staff_groups.ensure_group(operator, arts, "administrators")
    removal.delete_empty_community(operator, arts.pk)
    assert not Group.objects.filter(pk=group.pk).exists()


def test_a_generated_group_stays_while_a_rule_shuts_its_members_out(make, operator):
    maps, student = make.collection(), make.account()
    group = staff_groups.ensure_group(operator, maps, "submitters")
    group.memberships.create(user_id=student.user.uuid)
    shut_out = Entry(VIEW_ATTACHMENTS, f"G:{group.uuid}", False)
    file = make.file(make.item(collection=maps), rules=[shut_out])

    collections.delete(operator, maps.pk)

    assert not downloads.may_download(student.actor, downloads.find(operator, pk=file.pk))


def test_a_logo_with_rules_of_its_own_obeys_them(make, guest, community):
    logo = logos.replace_unchecked(community("Faculty"), blobs.receive_bytes(b"<svg></svg>"))
    assert downloads.may_download(guest, logo)

    logo.gate_id = gate_for(logo.institution_id, only_for(VIEW_ATTACHMENTS, [who.SIGNED_IN]))

    assert not downloads.may_download(guest, logo)
    assert downloads.may_download(make.account().actor, logo)
