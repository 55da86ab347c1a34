"""The public never sees a depositor's change to an approved item before it is reviewed."""

import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from repository.access import who
from repository.access.entries import Entry, only_for
from repository.background import jobs
from repository.errors import NeedsReview
from repository.metadata.texts import setting
from repository.models import Collection, Item, Status, Workflow
from repository.models.operations import Job
from repository.services import reverts
from repository.services.containers.staff_groups import set_reviewers_unchecked
from repository.services.content import (
    batch_edits,
    batch_previews,
    batches,
    files,
    items,
    lifecycle,
    moderation,
    relations,
    states,
    versions,
)
from repository.storage import blobs
from tests.dialects.across.client import Dialects
from tests.dialects.equella import envelopes
from tests.dialects.equella.client import Equella
from tests.repository.deposits.helpers import accept, open_task


@pytest.fixture
def thesis(make, theses, student, reviewer):
    item = make.item("Tides", by=student.account.actor, collection=theses, tags=["sea"])
    make.file(item, "thesis.txt", b"First")
    accept(reviewer)
    return Item.objects.get(pk=item.pk)


def retitle(make, person, item, title="Forged"):
    changes = items.ItemChanges(texts=setting([make.text("title", title)]))
    return items.update(person.actor, item.pk, changes)


def public_titles(guest):
    return list(Item.objects.shown_to(guest).values_list("title", flat=True))


def stored(item):
    return states.load(Item.objects.get(pk=item.pk))


def test_every_dialect_refuses_and_says_why(student, thesis):
    caller, file, before = Dialects(student.account), thesis.files.get(), stored(thesis)
    title = {"element": {"id": 50}, "text": "Forged", "html": False}
    dspace, rest = f"/dspace/rest/items/{thesis.dspace_id}", f"/dspace6/rest/items/{thesis.uuid}"
    for method, url, body in [
        ("PUT", caller.omeka_url(f"items/{thesis.omeka_id}"), {"element_texts": [title]}),
        ("PUT", caller.omeka_url(f"items/{thesis.omeka_id}"), {"tags": [{"name": "forged"}]}),
        ("PUT", caller.omeka_url(f"files/{file.omeka_id}"), {"element_texts": [title]}),
        ("DELETE", f"{dspace}/bundles/{file.bundle.dspace_id}.json", {}),
        ("POST", f"{rest}/metadata", [{"key": "dc.subject", "value": "Forged"}]),
        ("POST", f"{rest}/bitstreams?name=forged.txt", "Forged"),
        ("PUT", f"/dspace6/rest/bitstreams/{file.uuid}/data", "Forged"),
        ("DELETE", f"/dspace6/rest/bitstreams/{file.uuid}", None),
    ]:
        response = caller.client.generic(method, url, json.dumps(body), "application/json")
        assert response.status_code in (401, 403), (url, response.content)
        assert b"moderates later edits" in response.content, url

    equella = Equella.of(student.account)
    forged = {"metadata": "<xml><dc><title>Forged</title></dc></xml>"}
    for body in (forged, {"attachments": []}):
        response = equella.put(f"api/item/{thesis.uuid}/1", body)
        assert (response.status_code, b"new version" in response.content) == (403, True)
    document = equella.xml("editItem", thesis.uuid, 1, True)
    document.find("dc/title").text = "Forged"
    assert "new version" in envelopes.fault(equella.send("saveItem", document, False))
    assert stored(thesis) == before


def test_a_record_that_is_sent_back_unchanged_is_not_refused(student, thesis):
    caller, before = Dialects(student.account), stored(thesis)
    path = f"items/{thesis.omeka_id}"
    caller.omeka("PUT", path, caller.omeka("GET", path))
    path = f"api/item/{thesis.uuid}/1"
    caller.equella.save(path, caller.equella.read(path, info="all"))
    assert stored(thesis) == before


def test_soap_returns_an_item_that_it_submits_to_moderation(student, thesis, guest):
    equella = Equella.of(student.account)
    document = equella.xml("editItem", thesis.uuid, 1, True)
    document.find("dc/title").text = "Currents"
    equella.soap("saveItem", document, True)
    assert (public_titles(guest), open_task().item.title) == ([], "Currents")


@pytest.mark.parametrize("publishes_early", [False, True])
def test_a_new_version_waits_behind_the_approved_one(
    student, reviewer, theses, thesis, guest, publishes_early
):
    Workflow.objects.update(move_live=publishes_early)
    Equella.of(student.account).contribute("Currents", theses, uuid=thesis.uuid, version=2)
    assert public_titles(guest) == ["Tides"]
    accept(reviewer)
    assert public_titles(guest) == ["Currents"]


def test_the_admin_makes_a_version_and_shows_its_reviewer_the_changes(
    student, reviewer, thesis, guest, client
):
    file = thesis.files.get()
    link = f"/download/{file.dspace_id}/thesis.txt"
    page = student.submit(
        f"repository/item/{thesis.pk}/change/",
        rows_0_text="Currents",
        tags="sea\r\nflow",
        uploads=[SimpleUploadedFile("thesis.txt", b"Second")],
        **{f"file-{file.pk}-remove": "on"},
    )
    assert "replaces the earlier one once accepted" in page.text_content()
    assert (public_titles(guest), client.get(link).getvalue()) == (["Tides"], b"First")

    changes = reviewer.page(f"repository/stepstate/{open_task().pk}/change/").xpath(
        "//tbody/tr[td/ins]"
    )
    shown = {row.findtext("th"): row.findtext("td/ins") for row in changes}
    assert shown.keys() == {"Title", "Tags", "File “thesis.txt”"}
    assert (shown["Title"], shown["Tags"]) == ("Currents", "flow")

    accept(reviewer)
    assert (public_titles(guest), client.get(link).getvalue()) == (["Currents"], b"Second")


def test_a_second_change_to_the_approved_version_is_refused_in_the_form(student, thesis):
    path = f"repository/item/{thesis.pk}/change/"
    student.submit(path, rows_0_text="Currents")
    page = student.submit(path, rows_0_text="Eddies")
    assert "Version 2 will replace this one" in page.text_content()
    assert "has a later version" in page.text_content()
    assert "Eddies" in page.xpath("//textarea[@name='rows-0-text']")[0].text
    assert Item.objects.count() == 2


@pytest.mark.parametrize(("away", "back"), [("suspend", "resume"), ("delete", "restore")])
def test_an_item_that_is_changed_out_of_sight_needs_approval_again(
    make, student, thesis, guest, away, back
):
    actor = student.account.actor
    lifecycle.perform(actor, thesis.pk, away)
    assert lifecycle.perform(actor, thesis.pk, back).status == Status.LIVE
    lifecycle.perform(actor, thesis.pk, away)
    retitle(make, student.account, thesis)
    assert lifecycle.perform(actor, thesis.pk, back).status == Status.MODERATING
    assert public_titles(guest) == []


def test_a_batch_passes_over_approved_items_and_its_preview_says_so(make, student, theses, thesis):
    actor = student.account.actor
    draft = make.item("Eddies", by=actor, collection=theses, public=False)
    operation = batch_edits.FindAndReplace(element_id=None, find="es", new="e")
    preview = batch_previews.preview(actor, operation, [thesis.pk, draft.pk])
    assert (preview.changed, preview.refusals) == (1, [(thesis, NeedsReview.default_message)])
    batches.start(actor, operation, [thesis.pk, draft.pk], "Singular")
    Job.objects.update(due=timezone.now())
    jobs.run_pending()
    assert list(Item.objects.order_by("pk").values_list("title", flat=True)) == ["Tides", "Eddie"]


@pytest.mark.parametrize("public", [None, False])
def test_a_revert_does_not_undo_what_staff_changed(make, student, thesis, operator, public):
    changes = items.ItemChanges(texts=setting([make.text("title", "Mended")]), public=public)
    items.update(operator, thesis.pk, changes)
    with pytest.raises(NeedsReview):
        reverts.revert_change(student.account.actor, thesis.changes.latest("pk").pk, may_open=True)


def test_an_archived_version_cannot_be_changed(make, student, thesis):
    lifecycle.perform(student.account.actor, thesis.pk, "archive")
    with pytest.raises(NeedsReview):
        retitle(make, student.account, thesis)


def test_neither_a_move_nor_a_rule_gets_round_the_reviewers(make, student, theses, thesis):
    actor, unreviewed = student.account.actor, make.collection("Notes")
    unreviewed.submitters = theses.submitters
    unreviewed.save()
    move = items.ItemChanges(collection_id=unreviewed.pk)
    with pytest.raises(NeedsReview):
        items.update(actor, thesis.pk, move)
    with pytest.raises(NeedsReview), items.creating(actor, move, uuid=thesis.uuid):
        pass
    draft = versions.start_revision(actor, thesis.pk)
    with pytest.raises(NeedsReview):
        items.update(actor, draft.pk, move)
    with pytest.raises(NeedsReview):
        items.set_rules(actor, draft.pk, [Entry("VIEW_ITEM", "*", granted=True)])


def test_a_change_during_review_undoes_earlier_acceptances(make, theses, student, reviewer):
    set_reviewers_unchecked(theses, 2, make.group("Deans", make.account(name="dean")))
    item = make.item(by=student.account.actor, collection=theses)
    first = open_task().step
    accept(reviewer)
    open_step = open_task().step
    new = files.NewFile(name="late.txt", blob=blobs.receive_bytes(b"Late"))
    files.create(student.account.actor, item.pk, new)
    assert open_task().step == first != open_step

    moderation.comment(reviewer.account.actor, item.pk, first, "Mend the title.")
    retitle(make, student.account, item)
    assert [each["message"] for each in open_task().comments] == ["Mend the title."]


def test_staff_and_reviewers_are_not_held_up(make, theses, reviewer, thesis, guest, operator):
    keeper = make.account(name="keeper")
    theses.administrators = make.group("Keepers", keeper)
    theses.save()
    items.update(operator, thesis.pk, items.ItemChanges(collaborators=[reviewer.account.user.uuid]))
    for person in (make.account("admin"), keeper, reviewer.account):
        retitle(make, person, thesis, person.user.username)
        assert public_titles(guest) == [person.user.username]


def test_it_is_on_only_where_the_admin_put_it_on(make, boss, student, theses, thesis, guest):
    boss.submit("repository/collection/add/", name="In the admin")
    Dialects(boss.account).omeka("POST", "collections", {})
    assert [each.name for each in Collection.objects.filter(reviews_edits=True).order_by("pk")] == [
        "Theses",
        "In the admin",
    ]
    boss.submit(f"repository/collection/{theses.pk}/change/", reviews_edits=None)
    retitle(make, student.account, thesis, "Currents")
    assert public_titles(guest) == ["Currents"]


def test_a_relation_of_an_approved_item_cannot_be_changed(student, thesis, operator):
    new = relations.NewRelation(
        name="Forged", other_uuid=thesis.uuid, other_version=1, outward=True
    )
    with pytest.raises(NeedsReview):
        relations.create(student.account.actor, thesis.pk, new)
    relation = relations.create(operator, thesis.pk, new)
    with pytest.raises(NeedsReview):
        relations.delete(student.account.actor, thesis.pk, relation.pk)


def test_a_rule_cannot_show_a_draft_later_or_to_those_signed_in(student, thesis):
    actor, soon = student.account.actor, timezone.now() + timedelta(minutes=1)
    draft = versions.start_revision(actor, thesis.pk)
    delayed = [*only_for("VIEW_ITEM", [], soon), Entry("VIEW_ITEM", "*")]
    for rules in (delayed, [Entry("VIEW_ITEM", who.SIGNED_IN)]):
        with pytest.raises(NeedsReview):
            items.set_rules(actor, draft.pk, rules)


def test_a_rule_that_staff_set_does_not_show_a_change(make, student, thesis, operator):
    actor = student.account.actor
    items.set_rules(operator, thesis.pk, [Entry("VIEW_ITEM", "*")])
    with pytest.raises(NeedsReview):
        versions.start_revision(actor, thesis.pk)
    lifecycle.perform(actor, thesis.pk, "redraft")
    with pytest.raises(NeedsReview):
        retitle(make, student.account, thesis)


def test_what_staff_change_meanwhile_is_kept(make, student, reviewer, thesis, operator, guest):
    def describe(actor, item, tags, **values):
        texts = setting([make.text(name, value) for name, value in values.items()])
        items.update(actor, item.pk, items.ItemChanges(texts=texts, tags=tags))

    actor, private = student.account.actor, make.file(thesis, "addresses.txt", b"Private")
    draft = versions.start_revision(actor, thesis.pk)
    describe(actor, draft, ["sea", "flow"], title="Currents", creator="Office")
    lifecycle.perform(actor, draft.pk, "submit")
    describe(operator, thesis, ["ocean"], title="The tides", subject="Water")
    items.update(operator, thesis.pk, items.ItemChanges(featured=True))
    files.delete(operator, private.pk)
    embargo = only_for("VIEW_ATTACHMENTS", [], timezone.now() + timedelta(days=9))
    files.update(operator, thesis.files.get().pk, files.FileChanges(rules=embargo))

    make.file(thesis, "errata.txt", b"Page 2")
    make.file(thesis, "notes.txt", b"Checked", bundle="NOTES")

    panel = reviewer.page(f"repository/stepstate/{open_task().pk}/change/").get_element_by_id(
        "revision"
    )
    assert set(panel.xpath(".//tbody/tr/th/text()")) == {"Title", "Creator", "Tags"}
    assert "staff changed meanwhile in: Title." in panel.text_content()

    accept(reviewer)
    item = Item.objects.shown_to(guest).get()
    state, file = stored(item), item.files.get(name="thesis.txt")
    assert [text[1] for text in state["texts"]] == ["Currents", "Office", "Water"]
    assert (item.version, state["tags"], item.featured) == (2, ["flow", "ocean"], True)
    assert not guest.policy.may_download(item, file)
    attached = item.attachments.filter(bitstream__item=item).order_by("position")
    assert [each.bitstream.name for each in attached] == ["thesis.txt", "errata.txt"]
    assert item.files.get(bundle__item=item, bundle__name="NOTES").name == "notes.txt"
    assert item.files.count() == thesis.files.count() == 3
