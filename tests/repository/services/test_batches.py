"""A batch reaches each item once, with its starter's rights, and holds up no other writer."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from repository import search, transactions
from repository.background import jobs, rewrites
from repository.errors import Invalid
from repository.metadata.texts import appending
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item, User
from repository.models.operations import Job
from repository.records import texts
from repository.services.content import batch_edits, batches, items, lifecycle, versions
from repository.services.content.editing import Edit
from repository.services.content.items import ItemChanges
from repository.services.metadata import hidden_fields

DOUBLING = batch_edits.FindAndReplace(element_id=None, find="a", new="aa")


class Death(BaseException):
    pass


@pytest.fixture
def three(make, monkeypatch):
    """Three items, of which a job changes one in each transaction."""
    monkeypatch.setattr(transactions, "TURN_SECONDS", 0)
    monkeypatch.setattr(transactions, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(rewrites, "BATCH", 1)
    return [make.item(title) for title in ("Bay", "Cape", "Strait")]


def start(actor, operation=DOUBLING):
    return batches.start(actor, operation, list(Item.objects.values_list("pk", flat=True)), "Test")


def finish(batch):
    Job.objects.update(due=timezone.now())
    jobs.run_pending()
    batch.refresh_from_db()
    assert not batch.is_running
    assert search.check() == []
    return batch.outcomes


def titles():
    return list(Item.objects.order_by("pk").values_list("title", flat=True))


def skipped(batch):
    return dict(batch.change_set.skipped.values_list("item__title", "reason"))


def fail_after_saving(monkeypatch, title, error):
    def save_all(edits, save=Edit.save_all):
        save(edits)
        if any(edit.item.title == title for edit in edits):
            raise error

    monkeypatch.setattr(Edit, "save_all", save_all)


def test_the_items_of_a_step_are_saved_in_one_statement(make, operator):
    make.item("Bay"), make.item("Cape")
    with CaptureQueriesContext(connection) as queries:
        start(operator)
    assert sum('UPDATE "repository_item"' in (each["sql"] or "") for each in queries) == 1
    assert titles() == ["Baay", "Caape"]


def test_a_killed_batch_resumes_and_changes_no_item_twice(three, operator, monkeypatch):
    batch = start(operator)
    with monkeypatch.context() as patch, pytest.raises(Death):
        fail_after_saving(patch, "Caape", Death)
        jobs.run_pending()
    assert titles() == ["Baay", "Cape", "Strait"]

    assert finish(batch) == {"changed": 3}
    assert titles() == ["Baay", "Caape", "Straait"]
    assert batch.change_set.changes.count() == 3


def test_other_writers_neither_wait_for_a_batch_nor_do_its_work(three, operator, make):
    batch = start(operator)
    items.update(operator, three[0].pk, ItemChanges(texts=appending([make.text("source", "Sale")])))
    hidden_fields.set_hidden(operator, vocabulary_of(operator.institution.pk).dc["source"], [""])
    lifecycle.purge(operator, three[1].pk)
    assert titles() == ["Bay", "", "Strait"]

    assert finish(batch) == {"changed": 2}
    stored = texts.of_items([three[0].pk], with_hidden=True)[three[0].pk]
    assert [text.text for text in stored] == ["Baay", "Sale"]


def test_locked_and_forbidden_items_are_passed_over_and_named(three, make, operator):
    writer = make.account("contributor").actor
    make.item("Coast", by=writer)
    versions.lock(operator, make.item("Harbour", by=writer).pk)
    batch = start(writer)
    assert finish(batch) == {"changed": 1, "passed over": 4}
    assert titles() == ["Bay", "Cape", "Strait", "Coaast", "Harbour"]
    assert skipped(batch)["Harbour"] == batches.LOCKED
    assert skipped(batch)["Bay"] == batches.FORBIDDEN


def test_an_account_that_is_closed_meanwhile_changes_nothing_more(three, make):
    batch = start(make.account("admin").actor)
    User.objects.update(is_active=False)
    assert finish(batch) == {"passed over": 3}


@pytest.mark.parametrize(
    ("error", "reason"), [(Invalid("Too salty."), "Too salty."), (KeyError(), batches.FAILED)]
)
def test_one_failure_undoes_only_its_own_item(make, operator, monkeypatch, error, reason):
    for title in ("Bay", "Cape", "Strait"):
        make.item(title)
    fail_after_saving(monkeypatch, "Caape", error)
    batch = start(operator)
    assert titles() == ["Baay", "Cape", "Straait"]
    assert skipped(batch) == {"Cape": reason}
    assert batch.change_set.changes.count() == 2


def test_a_stopped_batch_goes_no_further(three, operator, make):
    batch = start(operator)
    batches.stop(make.account("contributor").actor, batch.pk)
    batch.refresh_from_db()
    assert batch.is_running
    batches.stop(operator, batch.pk)
    assert finish(batch) == {}
    assert titles() == ["Bay", "Cape", "Strait"]


def test_xml_is_patched_and_an_unchanged_item_is_not_written(make, operator):
    document = "<xml><dc><title>{}</title></dc><shelf mark='a'>a</shelf></xml>"
    item = items.create(operator, ItemChanges(document=document.format("Bay")))
    other = make.item("Reef")
    assert start(operator).outcomes == {"changed": 1, "unchanged": 1}
    item.refresh_from_db()
    assert item.document.replace('"', "'") == document.format("Baay")
    assert Item.objects.get(pk=other.pk).modified == other.modified


def test_tombstones_and_other_institutions_are_left_out(make, operator):
    lifecycle.purge(operator, make.item().pk)
    make.tenant().item("Bay")
    assert start(operator).total == 0


def test_each_further_item_takes_two_queries(make, operator):
    def queries_after_adding(count):
        for _ in range(count):
            make.item("Bay")
        with CaptureQueriesContext(connection) as queries:
            start(operator)
        return len(queries)

    queries_after_adding(1)
    for_two, for_six = queries_after_adding(1), queries_after_adding(4)
    assert for_six - for_two <= 4 * 2
