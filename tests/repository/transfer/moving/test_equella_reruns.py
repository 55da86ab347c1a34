"""A later archive changes workflows, tasks and taxonomies as a client would."""

import pytest

from repository.models import Item, Workflow
from repository.models.taxonomy import TaxonomyTerm
from repository.services import locks
from repository.services.containers.workflows import workflows
from repository.services.entities import EntityChanges
from repository.services.metadata import taxonomies
from repository.transfer import loader
from repository.transfer.readers.equella.records import TaxonomyRecord, Term
from repository.transfer.sources import Options
from repository.workflow import inbox
from tests.repository.transfer.moving.archives import bean


def review(export, uuid="review", number=30, **moderators):
    task = bean("WorkflowItem", uuid="check", parent={"uuid": "root"}, **moderators)
    export.entity("workflow", uuid, number, nodes=[bean("SerialNode", uuid="root"), task])


def submit(export, collection="charts"):
    statuses = [bean("Status", node=node, status="i") for node in ("root", "check")]
    moderation = {"statuses": statuses}
    export.item(1, "", collection, status="MODERATING", moderating=True, moderation=moderation)


@pytest.fixture
def waiting(export, bring, named):
    """Import an item that waits for the desk. The fixture tells for whom it waits now."""
    review(export, users=["u-desk"])
    export.collection("charts", 20, workflow="review")
    submit(export)
    assert bring(export).errors == []
    return lambda: [name for name in ("desk", "clerk") if inbox.tasks_of(named(name))]


def test_tasks_follow_a_changed_workflow_which_keeps_its_name(export, bring, waiting, operator):
    workflows.update(operator, "review", EntityChanges(names={"en": "Checks"}))
    review(export, users=["u-clerk"])

    assert bring(export).errors == []

    assert (waiting(), Workflow.objects.get().names) == (["clerk"], {"en": "Checks"})


def test_a_task_for_a_group_in_a_directory_elsewhere_stays_open(export, bring, waiting):
    review(export, groups=["cn=librarians"])
    bring(export)
    assert (waiting(), Item.objects.get().status) == ([], "moderating")


def test_a_moved_item_waits_in_the_workflow_of_its_new_collection(export, bring, waiting):
    review(export, "second", 31, users=["u-clerk"])
    export.collection("logs", 21, workflow="second")
    submit(export, "logs")

    assert bring(export).errors == []

    assert (waiting(), Item.objects.get().steps.first().workflow.uuid) == (["clerk"], "second")


def test_a_locked_workflow_is_refused_until_it_is_unlocked(export, bring, waiting, operator):
    workflows.lock(operator, "review")
    review(export, users=["u-clerk"])
    assert (len(bring(export).errors), waiting()) == (1, ["desk"])

    locks.release_unchecked(Workflow.objects.get())
    assert (bring(export).errors, waiting()) == ([], ["clerk"])


def test_a_taxonomy_takes_only_the_terms_that_changed_at_the_source(operator):
    def load(*terms):
        listed = [Term(value.lower()[:4], parent, value, {}) for parent, value in terms]
        record = TaxonomyRecord(uuid="places", rules=[], columns={}, terms=listed)
        assert not loader.load(operator, [record], Options(institution=operator.institution)).errors

    load(("", "Europe"), ("euro", "Danmark"), ("euro", "Prussia"), ("", "Atlantis"), ("", "Asia"))
    taxonomies.add_term(operator, "places", taxonomies.TermChanges("Wales", "euro", index=9))
    taxonomies.move_term(operator, "places", "danm", taxonomies.TermChanges("Denmark", "euro"))
    taxonomies.delete_term(operator, "places", "atla")

    load(("", "Europa"), ("euro", "Danmark"), ("euro", "Malta"), ("", "Atlantis"), ("", "Asia"))

    assert list(TaxonomyTerm.objects.order_by("path").values_list("path", "position")) == [
        ("Asia", 1),
        ("Europa", 0),
        ("Europa\\Denmark", 0),
        ("Europa\\Malta", 1),
        ("Europa\\Wales", 2),
    ]
