"""What history records, and what a revert does and refuses."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry, only_for
from repository.background import attribution, jobs, rewrites
from repository.errors import Forbidden, Invalid, Locked, MissingPrivilege, NotFound
from repository.metadata.texts import Text, appending, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Blob, Change, ChangeSet, Item, Status, Tag, Workflow
from repository.services import locks, reverts
from repository.services.content import bundles, files, history, items, lifecycle, states
from repository.services.metadata import hidden_fields, vocabulary
from repository.services.people import id_changes
from repository.storage import blobs
from repository.transactions import writing
from repository.transfer import loader
from repository.transfer.records import Field, Identity, Value
from repository.transfer.sources import Options
from repository.workflow.steps import Step, StepType
from tests import imports
from tests.imports import counts, described, holding, tags_of, titled


def latest():
    return Change.objects.latest("pk")


def fresh(item):
    return Item.objects.get(pk=item.pk)


def passed_over(batch):
    return dict(batch.change_set.skipped.values_list("item__title", "reason"))


@pytest.fixture
def retitle(make, operator):
    def run(item, title, by=operator):
        items.update(by, item.pk, items.ItemChanges(texts=setting([make.text("title", title)])))
        return latest()

    return run


@pytest.fixture
def load(operator):
    def run(*records, **options):
        options = Options(institution=operator.institution, **options)
        report = loader.load(operator, records, options, source_name="sheet.csv")
        assert report.errors == []
        return report

    return run


@pytest.fixture
def editor(make):
    """An account that may edit the items of a collection and see their history, and no more."""
    account = make.account()
    rights = (p.EDIT_ITEM, p.VIEW_ITEM, p.VIEW_HISTORY_ITEM)
    entries = (Entry(each, who.user(account.user.uuid)) for each in rights)
    account.collection = make.collection("Maps", *entries)
    return account


def test_history_costs_a_new_item_nothing_and_an_edit_one_insert(make, retitle):
    def statements(action):
        with CaptureQueriesContext(connection) as queries:
            action()
        return [q["sql"].split()[0] for q in queries if "repository_change" in (q["sql"] or "")]

    item = make.item()
    assert statements(make.item) == []
    update = items.ItemChanges(featured=True)
    assert statements(lambda: items.update(make.operator, item.pk, update)) == ["INSERT"]
    assert statements(lambda: items.update(make.operator, item.pk, update)) == []


def test_edits_in_one_write_are_one_change_and_one_that_failed_is_no_part_of_it(
    make, operator, retitle
):
    item = make.item()
    with writing():
        retitle(item, "Currents")
        with pytest.raises(NotFound), writing():
            items.update(operator, item.pk, items.ItemChanges(featured=True))
            raise NotFound
        items.update(operator, item.pk, items.ItemChanges(tags=["sea"]))
    assert Change.objects.get().after.keys() == {"texts", "tags"}


def test_a_revert_is_a_change_that_keeps_later_edits_of_other_parts(make, operator, retitle):
    item = make.item()
    change = retitle(item, "Currents")
    items.update(operator, item.pk, items.ItemChanges(tags=["sea"]))

    assert reverts.revert_change(operator, change.pk).title == "Tides"
    assert tags_of(item) == ["sea"]
    with pytest.raises(Invalid, match="already"):
        reverts.revert_change(operator, change.pk)
    assert reverts.revert_change(operator, latest().pk).title == "Currents"
    retitle(item, "Waves")
    with pytest.raises(reverts.EditedSince):
        reverts.revert_change(operator, change.pk)


def test_edits_that_cancel_out_leave_no_trace_in_the_rest_of_their_write(make, operator, retitle):
    item = make.item()
    with writing():
        for names in (["sea"], ["coast"], []):
            items.update(operator, item.pk, items.ItemChanges(tags=names))
        retitle(item, "Currents")
    assert Change.objects.get().after.keys() == {"texts"}


def test_one_change_is_reverted_beside_later_edits_of_other_fields(make, operator):
    def describe(**values):
        wanted = [make.text(name, text) for name, each in values.items() for text in each]
        items.update(operator, item.pk, items.ItemChanges(texts=setting(wanted)))
        return latest()

    item = make.item()
    describe(title=["Tides"], creator=["Lowe", "Hale"], date=["1901"])
    change = describe(title=["Tides"], creator=["Low"], date=["1901"], subject=["Sea"])
    describe(title=["Currents"], creator=["Low"], date=["1902"], subject=["Sea"])

    reverts.revert_change(operator, change.pk)
    assert [text for _, text in states.load(fresh(item))["texts"]] == [
        *("Currents", "Lowe", "Hale", "1902")
    ]
    with pytest.raises(Invalid, match="already"):
        reverts.revert_change(operator, change.pk)
    describe(title=["Currents"], creator=["Low", "Hale"], subject=["Sea"])
    with pytest.raises(reverts.EditedSince):
        reverts.revert_change(operator, change.pk)


def test_a_set_is_reverted_by_a_job_that_names_the_items_edited_since(make, operator, retitle):
    made = [make.item(f"Chart {n}") for n in range(rewrites.BATCH + 2)]
    with history.grouped(operator, "Retitled") as change_set:
        for item in made:
            retitle(item, f"{item.title}!")
    items.update(operator, made[0].pk, items.ItemChanges(featured=True))
    reverts.revert_change(operator, retitle(made[1], "An edit that was taken back").pk)
    with writing():
        locks.acquire_unchecked(operator, made[2])

    batch = reverts.revert_set(operator, change_set.pk)
    assert reverts.revert_set(operator, change_set.pk) == batch
    jobs.run_pending()

    assert [title for title in imports.titles() if "!" in title] == ["Chart 0!", "Chart 2!"]
    assert passed_over(batch).keys() == {"Chart 0!", "Chart 2!"}
    assert passed_over(batch)["Chart 0!"] == "It has been edited since."


def test_a_revert_needs_the_rights_of_the_same_edit(make, operator, editor, retitle):
    item = make.item(collection=editor.collection)
    change = retitle(item, "Currents")
    with pytest.raises(NotFound):
        reverts.revert_change(make.account(name="stranger").actor, change.pk)
    with pytest.raises(NotFound):
        reverts.revert_change(make.tenant().operator, change.pk)
    lifecycle.perform(operator, item.pk, "suspend")
    with pytest.raises(MissingPrivilege, match=p.SUSPEND_ITEM):
        reverts.revert_change(editor.actor, latest().pk, may_open=True)
    assert reverts.revert_change(editor.actor, change.pk).title == "Tides"
    with writing():
        locks.acquire_unchecked(operator, item)
    with pytest.raises(Locked):
        reverts.revert_change(editor.actor, latest().pk)


def test_a_revert_passes_no_moderator(make, operator, institution):
    task = Step(type=StepType.TASK, users=["moderator"])
    root = Step(type=StepType.SERIAL, children=[task]).stored()
    workflow = Workflow.objects.create(institution=institution, root=root)
    theses = make.collection("Theses")
    item = make.item(collection=theses)
    lifecycle.perform(operator, item.pk, "redraft")
    change = latest()
    theses.workflow = workflow
    theses.save()

    assert reverts.revert_change(operator, change.pk, may_open=True).status == Status.MODERATING


CLOSINGS = {
    "withdrawal": lambda make, item, file: lifecycle.perform(make.operator, item.pk, "suspend"),
    "item rule": lambda make, item, file: items.set_rules(
        make.operator, item.pk, only_for(p.VIEW_ITEM, [])
    ),
    "rule about a group": lambda make, item, file: items.set_rules(
        make.operator, item.pk, [Entry(p.EDIT_ITEM, "G:students", granted=False)]
    ),
    "file rule": lambda make, item, file: files.update(
        make.operator, file.pk, files.FileChanges(rules=only_for(p.VIEW_ATTACHMENTS, []))
    ),
    "removed file": lambda make, item, file: files.delete(make.operator, file.pk),
    "redacted file": lambda make, item, file: files.update(
        make.operator, file.pk, files.FileChanges(blob=blobs.receive_bytes(b"Redacted"))
    ),
    "new owner": lambda make, item, file: items.update(
        make.operator, item.pk, items.ItemChanges(owner="successor")
    ),
    "hidden value": lambda make, item, file: items.update(
        make.operator,
        item.pk,
        items.ItemChanges(texts=setting([make.text("description.provenance", "Tides")])),
    ),
}


@pytest.mark.parametrize("closing", CLOSINGS)
def test_a_revert_opens_nothing_until_that_is_confirmed(make, operator, closing):
    item = make.item()
    CLOSINGS[closing](make, item, make.file(item))
    change, closed = latest(), states.load(fresh(item))

    with pytest.raises(reverts.WouldOpen):
        reverts.revert_change(operator, change.pk)
    assert (latest(), states.load(fresh(item))) == (change, closed)
    reverts.revert_change(operator, change.pk, may_open=True)
    # Closing it again needs no confirmation, unless that swaps one thing for another.
    reverts.revert_change(operator, latest().pk, may_open=closing in ("redacted file", "new owner"))


def test_a_closed_file_survives_a_revert_by_one_who_may_not_download_it(make, editor):
    item = make.item(collection=editor.collection)
    file = make.file(item, rules=only_for(p.VIEW_ATTACHMENTS, []))
    with pytest.raises(Forbidden, match="may not download"):
        reverts.revert_change(editor.actor, latest().pk)
    assert item.files.get() == file


def test_xml_that_returns_has_no_node_for_a_field_hidden_since(make, operator, institution):
    def xml(nodes):
        return items.ItemChanges(document=f"<xml><dc><title>Tides</title>{nodes}</dc></xml>")

    item = items.create(operator, xml('<subject qualifier="donor">Anonymous</subject>'))
    items.update(operator, item.pk, xml(""))
    change = latest()
    hidden_fields.set_hidden(operator, vocabulary_of(institution.pk).dc["subject"], ["donor"])

    assert "Anonymous" not in reverts.revert_change(operator, change.pk).document
    assert item.texts.get(hidden=True).text == "Anonymous"


def test_a_removed_file_returns_with_its_ids_beside_one_that_took_its_place(make, operator):
    item = make.item()
    file = make.file(item, texts=[make.text("title", "Notes")])
    files.delete(operator, file.pk)
    removal = latest()
    later = make.file(item, content=b"Low water.")

    reverts.revert_change(operator, removal.pk, may_open=True)

    back = item.files.exclude(pk=later.pk).get()
    assert (back.omeka_id, back.uuid, back.stored_name) == (
        file.omeka_id,
        file.uuid,
        file.stored_name,
    )
    assert (back.path, back.sequence, later.sequence) == ("2/notes.txt", 2, 1)
    assert imports.bytes_of(back) == b"High water at noon."
    assert described(back) == [("dc.title", "Notes")]
    assert item.attachments.count() == 2


@pytest.mark.parametrize("description", [None, "A scan"])
def test_a_change_to_a_file_is_recorded_as_it_is_stored(make, operator, description):
    item = make.item()
    file, _ = make.file(item), make.file(item, "other.txt")
    first = states.load_files(item)
    changes = files.FileChanges(
        name="plan.txt",
        blob=blobs.receive_bytes(b"A plan"),
        texts=appending([make.text("title", "Plan")]),
        rules=only_for(p.VIEW_ATTACHMENTS, []),
        description=description,
    )
    files.update(operator, file.pk, changes)

    assert (latest().before, latest().after) == states.difference(first, states.load_files(item))
    reverts.revert_change(operator, latest().pk, may_open=True)
    assert states.difference(first, states.load_files(item)) == ({}, {})


def test_a_moved_bundle_is_never_on_both_items(make, operator):
    source, target = make.item(), make.item("Currents")
    file = make.file(source)
    bundles.move(operator, file.bundle_id, target.pk)
    left, arrived = (item.changes.latest("pk") for item in (source, target))
    with pytest.raises(Invalid, match="another item"):
        reverts.revert_change(operator, left.pk, may_open=True)
    for change in (arrived, left):
        reverts.revert_change(operator, change.pk, may_open=True)
    assert (source.files.get(), target.files.count()) == (file, 0)


def test_bytes_stay_until_their_history_expires_or_is_purged(make, operator, settings):
    old, recent = make.item(), make.item("Currents")
    for item in (old, recent):
        file = make.file(item, content=item.title.encode())
        with history.grouped(operator, item.title):
            files.update(operator, file.pk, files.FileChanges(blob=blobs.receive([b"New"])))
    assert not Blob.objects.unused().exists()

    settings.DRAGOMAN_HISTORY_DAYS = 30
    long_ago = timezone.now() - timedelta(days=31)
    old.changes.update(date=long_ago)
    ChangeSet.objects.filter(summary="Tides").update(started=long_ago)
    history.remove_expired()
    assert (old.changes.count(), recent.changes.count()) == (0, 2)
    assert [str(each) for each in ChangeSet.objects.all()] == ["Currents"]
    assert [blob.size for blob in Blob.objects.unused()] == [len("Tides")]

    lifecycle.purge(operator, recent.pk)
    assert (Change.objects.count(), Blob.objects.unused().count()) == (0, 2)


def test_renaming_or_deleting_a_tag_is_in_the_history_of_its_items(make, operator):
    item = make.item(tags=["sea", "tides"])
    vocabulary.rename_tag(operator, Tag.objects.get(name="sea").pk, "ocean")
    assert (latest().before, latest().after) == (
        {"tags": ["sea", "tides"]},
        {"tags": ["ocean", "tides"]},
    )
    vocabulary.delete_tag(operator, Tag.objects.get(name="tides").pk)

    for change_set in ChangeSet.objects.order_by("-pk"):
        reverts.revert_set(operator, change_set.pk)
    assert tags_of(item) == ["sea", "tides"]


def test_a_rewrite_keeps_its_attribution_when_another_write_catches_up(make, operator, monkeypatch):
    set_id = next(iter(vocabulary_of(operator.institution.pk).sets))
    element = vocabulary.create_element(operator, set_id, vocabulary.ElementChanges(name="Depth"))
    item = make.item("Tides", Text(element.pk, "Nine fathoms"))
    monkeypatch.setattr(rewrites, "MOST_AT_ONCE", 0)
    with attribution.using("omeka"), monkeypatch.context() as dying:
        dying.setattr(jobs, "run", lambda job: None)
        vocabulary.delete_element(operator, element.pk)
    items.update(operator, item.pk, items.ItemChanges(featured=True))

    assert list(item.changes.order_by("pk").values_list("route", "change_set__summary")) == [
        ("omeka", "Deletion of the field “Depth”"),
        ("command", None),
    ]


def test_a_restored_rule_names_the_new_id_of_its_user(make, operator):
    item = make.item()
    file = make.file(item, rules=[Entry(p.VIEW_ATTACHMENTS, "U:old", granted=False)])
    items.set_rules(operator, item.pk, [Entry(p.VIEW_ITEM, "U:old", granted=False)])
    with history.grouped(operator, "Opened") as change_set:
        items.set_rules(operator, item.pk, [])
        files.delete(operator, file.pk)
    id_changes.change_user_id(operator, "old", "new")

    reverts.revert_set(operator, change_set.pk, may_open=True)
    assert [fresh(item).rules[0][1], item.files.get().gate.value[0][1]] == ["U:new", "U:new"]


def test_an_import_of_new_items_stores_no_copies_and_is_taken_back(load, operator, retitle):
    report = load(titled("Tides", files=[holding("a.txt", b"A")]), titled("Currents"))
    assert list(Change.objects.values_list("before", "after")) == [({}, {})] * 2
    retitle(imports.items()[1], "Strong currents")

    batch = reverts.revert_set(operator, report.change_set_id)

    assert [item.status == Status.DELETED for item in imports.items()] == [True, False]
    assert passed_over(batch) == {"Strong currents": "It has been edited since."}


def test_a_source_that_comes_again_after_a_revert_is_all_that_its_items_have(load, operator):
    def record(element, **details):
        field = Field("dc", element)
        return titled("Tides", values=[Value(field, "Survey Office")], covers=[field], **details)

    first = load(record("subject", tags=["wrong"], default_status=Status.DRAFT))
    reverts.revert_set(operator, first.change_set_id)
    vocabulary.rename_tag(operator, Tag.objects.get().pk, "still wrong")
    second = load(record("creator", default_status=Status.LIVE))

    (item,) = imports.items()
    assert (item.status, tags_of(item), second.warnings) == (Status.LIVE, [], [])
    assert described(item) == [("dc.title", "Tides"), ("dc.creator", "Survey Office")]
    assert counts(load(record("creator", default_status=Status.LIVE))) == (0, 0, 1, 0)

    reverts.revert_set(operator, second.change_set_id)
    assert fresh(item).status == Status.DELETED
    load(record("creator", default_status=Status.LIVE))
    assert fresh(item).status == Status.LIVE


def test_versions_with_xml_and_files_return_as_they_were_after_a_revert(load, make, operator):
    def records():
        home = Identity(uuid=collection.uuid)
        return [
            titled(
                "Tides",
                Identity(uuid="tides"),
                version=version,
                status=status,
                collections=[home],
                document="<xml><dc><title>Tides</title></dc><shelf>9</shelf></xml>",
                files=[holding("a.txt", b"A")],
            )
            for version, status in enumerate((Status.ARCHIVED, Status.LIVE, Status.DRAFT), 1)
        ]

    def stored():
        return [(i.current, i.omeka_id, states.load(i)) for i in imports.items()]

    collection = make.collection()
    report, first = load(*records()), stored()
    assert passed_over(reverts.revert_set(operator, report.change_set_id)) == {}
    assert {item.status for item in imports.items()} == {Status.DELETED}

    assert load(*records()).warnings == []
    for (*ids, before), (*ids_now, after) in zip(first, stored(), strict=True):
        assert ids == ids_now
        assert states.difference(before, after)[0].keys() == {"status_before_deletion"}


def test_an_import_does_not_bring_back_what_staff_deleted_after_its_revert(load, operator):
    reverts.revert_set(operator, load(titled("Tides", status=Status.LIVE)).change_set_id)
    (item,) = imports.items()
    for action in ("restore", "delete"):
        lifecycle.perform(operator, item.pk, action)
    load(titled("Tides", status=Status.LIVE))
    assert fresh(item).status == Status.DELETED


def test_a_reverted_update_is_applied_again_and_spares_what_staff_changed(load, make, operator):
    def record(tag, content):
        return titled("Tides", tags=[tag], files=[holding("a.txt", content)])

    load(record("old", b"A"))
    (item,) = imports.items()
    note = items.ItemChanges(texts=appending([make.text("subject", "By staff")]))
    items.update(operator, item.pk, note)

    reverts.revert_set(operator, load(record("new", b"B")).change_set_id, may_open=True)
    assert (tags_of(item), imports.bytes_of(item.files.get())) == (["old"], b"A")
    assert counts(load(record("old", b"A"))) == (0, 0, 1, 0)

    assert counts(load(record("new", b"B"))) == (0, 1, 0, 0)
    assert (tags_of(item), imports.bytes_of(item.files.get())) == (["new"], b"B")
    assert ("dc.subject", "By staff") in described(item)


def test_a_pruned_item_returns_and_is_pruned_again(load, operator):
    def records(count):
        return [titled(f"Chart {n}", status=Status.LIVE) for n in range(count)]

    load(*records(3))
    pruning, gone = load(*records(2), prune=True), imports.items()[2]
    batch = reverts.revert_set(operator, pruning.change_set_id)
    assert passed_over(batch) == {"Chart 2": "Reverting would show the item to the public."}
    reverts.revert_set(operator, pruning.change_set_id, may_open=True)
    assert fresh(gone).status == Status.LIVE
    assert load(*records(2), prune=True).withdrawn == 1


def test_a_dry_run_and_an_import_that_changes_nothing_leave_no_set(load):
    load(titled("Tides"), dry_run=True)
    load(titled("Tides"))
    load(titled("Tides"))
    assert [str(each) for each in ChangeSet.objects.all()] == ["Import of sheet.csv"]
