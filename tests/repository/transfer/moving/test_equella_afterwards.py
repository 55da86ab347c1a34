"""An archive's wide rules cover what is made here after the move."""

from importlib import import_module

import pytest
from django.apps import apps

from dialects.equella.models import Topic
from dialects.equella.services import topics
from repository.models import Collection, Institution, Item
from repository.models.taxonomy import Taxonomy
from repository.services import rules
from repository.services.content import items
from repository.services.entities import EntityChanges
from repository.services.metadata.taxonomies import taxonomies
from tests.repository.transfer.moving.archives import INSTITUTION, SIGNED_IN


def titles(actor):
    return sorted(set(Item.objects.visible_to(actor).values_list("title", flat=True)))


def collections(actor):
    return sorted(Collection.objects.visible_to(actor).values_list("name", flat=True))


def add_taxonomy(actor, name):
    return taxonomies.create(actor, EntityChanges(names={"en": name}))


def as_release_1_0_0_left_it_and_then_migrated():
    Institution.objects.update(has_archive=False)
    for model in (Item, Collection, Taxonomy, Topic):
        model.objects.update(after_archive=False)
    rules.reclassify(Item.objects.all())
    for package in ("repository.migrations.0006", "dialects.equella.migrations.0002"):
        import_module(f"{package}_after_archive").mark(apps, None)


@pytest.fixture(params=[lambda: None, as_release_1_0_0_left_it_and_then_migrated], ids=["", "old"])
def closed_site(request, export, bring, make, operator, named, tmp_path):
    """A site that shows guests nothing, with content from before, after and elsewhere."""
    earlier = make.collection("Earlier")
    first = make.item("Made before", collection=earlier)
    add_taxonomy(operator, "Seas")
    for privilege in ("VIEW_ITEM", "VIEW_COLLECTION", "VIEW_HIERARCHY_TOPIC"):
        export.rule("*", privilege, SIGNED_IN, INSTITUTION)
    for privilege in ("CREATE_TAXONOMY", "EDIT_TAXONOMY", "CREATE_ITEM"):
        export.rule("*", privilege, "U:u-clerk", INSTITUTION)
    export.write(
        "hierarchy/1/1.xml", "<Topic><id>1</id><uuid>exams</uuid><name>Exams</name></Topic>"
    )
    export.item(1)
    bring(export)

    make.item("In a new collection", collection=make.collection("Later"))
    make.item("In an earlier collection", collection=earlier)
    make.item("Unfiled")
    changes = items.ItemChanges(collection_id=earlier.pk, public=True)
    with items.creating(operator, changes, uuid=first.uuid):
        pass
    add_taxonomy(named("clerk"), "Semesters")
    topics.create(operator, {"name": "Fees"}, uuid="fees")
    (tmp_path / "sheet.csv").write_text("Title,collection,public\nFrom a sheet,Sheets,1\n")
    bring(tmp_path / "sheet.csv")
    request.param()


def test_guests_see_only_what_was_here_before_and_what_another_source_brought(closed_site, guest):
    assert titles(guest) == ["From a sheet", "Made before"]
    assert Item.objects.visible_to(guest).get(title="Made before", current=True).version == 2
    assert collections(guest) == ["Earlier", "Sheets"]
    assert [each.name for each in taxonomies.visible_to(guest)] == ["Seas"]
    assert topics.children(guest, None, topics.VIEW) == []
    assert Institution.objects.get().has_archive


def test_the_archives_grants_reach_what_was_made_after_it(closed_site, named):
    clerk = named("clerk")
    assert len(titles(clerk)) == 6
    assert collections(clerk) == ["Charts", "Earlier", "Later", "Sheets"]
    assert [each.name for each in taxonomies.visible_to(clerk, "EDIT_TAXONOMY")] == ["Semesters"]
    assert [each.uuid for each in topics.children(clerk, None, topics.VIEW)] == ["fees", "exams"]


def test_a_member_owns_no_more_than_the_rules_say_but_a_contributor_keeps_the_role(
    closed_site, make, named
):
    later = Collection.objects.get(name="Later")
    for author, may_edit in ((named("clerk"), False), (make.account("contributor").actor, True)):
        item = make.item("Minutes", by=author, collection=later, public=False)
        assert author.policy.allows("EDIT_ITEM", item) == may_edit
