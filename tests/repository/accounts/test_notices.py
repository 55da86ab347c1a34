"""Reviewers and depositors hear by mail what concerns them, and are never flooded."""

import pytest
from django.utils import timezone

from repository.access import who
from repository.models import Item, Role
from repository.models.accounts import Notice
from repository.models.operations import Job
from repository.services.containers.staff_groups import set_reviewers_unchecked
from repository.services.content import lifecycle, moderation
from repository.transfer import loader
from repository.transfer.records import Identity, ItemRecord, Submission
from repository.transfer.sources import Options
from repository.workflow import notices
from tests.campus import PUBLIC_URL, link_in


@pytest.fixture
def reviewer(make):
    return make.account("researcher", "reviewer")


@pytest.fixture
def student(make):
    return make.account("contributor", "student")


@pytest.fixture
def theses(make, reviewer):
    collection = make.collection("Theses")
    set_reviewers_unchecked(collection, 1, make.group("Reviewers", reviewer))
    return collection


@pytest.fixture
def submit(make, theses, student):
    return lambda title="Tides": make.item(title, by=student.actor, collection=theses)


def decide(verdict, account, item, message=""):
    task = item.steps.get(is_task=True, complete=False).step
    verdict(account.actor, item.pk, task, message)


def test_a_deposit_through_a_dialect_reaches_its_reviewer(client, mailbox, theses, student):
    body = {"public": True, "collection": {"id": theses.omeka_id}}
    body["element_texts"] = [{"element": {"id": 50}, "text": "Salt & <spray>"}]
    client.post(f"/omeka/api/items?key={student.key}", body, "application/json")

    [message] = mailbox.deliver()

    assert message["To"] == "reviewer@example.org"
    assert "One item waits for your decision." in message.get_content()
    assert "- Salt & <spray>" in message.get_content()
    assert link_in(message) == f"{PUBLIC_URL}/admin/repository/stepstate/"


def test_a_depositor_hears_of_approval_only_after_the_last_step(
    make, mailbox, theses, submit, reviewer
):
    editor = make.account(name="editor")
    set_reviewers_unchecked(theses, 2, make.group("Editors", editor))
    item = submit()
    mailbox.deliver()

    decide(moderation.accept, reviewer, item)
    assert [message["To"] for message in mailbox.deliver()] == ["editor@example.org"]
    decide(moderation.accept, editor, item)

    [message] = mailbox.deliver()
    assert message["To"] == "student@example.org"
    assert message["Subject"] == "[Dragoman] A deposit was accepted"
    assert f"All your deposits: {PUBLIC_URL}/my-deposits/\n" in message.get_content().replace(
        "\r", ""
    )


def test_a_depositor_hears_why_and_the_link_opens(client, mailbox, submit, reviewer, student):
    decide(moderation.reject, reviewer, submit(), "Add a date.")

    [message] = mailbox.deliver()  # The reviewer's own news is out of date.

    assert "The moderator wrote: Add a date." in message.get_content()
    client.force_login(student.user)
    assert link_in(message).startswith(f"{PUBLIC_URL}/my-deposits/item/")
    assert "Add a date." in client.get(link_in(message).removeprefix(PUBLIC_URL)).text
    assert not Notice.objects.exists()


def test_only_the_latest_decision_is_sent(mailbox, submit, reviewer, student):
    decide(moderation.reject, reviewer, item := submit(), "Add a date.")
    for action in ("redraft", "submit"):
        lifecycle.perform(student.actor, item.pk, action)
    decide(moderation.accept, reviewer, item)
    assert [message["Subject"] for message in mailbox.deliver()] == [
        "[Dragoman] A deposit was accepted"
    ]


def test_a_batch_gives_each_person_one_message(mailbox, submit, reviewer, monkeypatch):
    monkeypatch.setattr(notices, "MOST_NAMED", 2)
    items = [submit(f"Chart {number}") for number in range(5)]
    assert Job.objects.filter(name__startswith="notices").count() == 1
    [waiting] = mailbox.deliver()
    for item in items:
        decide(moderation.accept, reviewer, item)
    [approved] = mailbox.deliver()

    assert "5 items wait" in waiting.get_content()
    assert "5 of your deposits were accepted" in approved.get_content()
    assert "and 3 more" in approved.get_content()


def test_news_that_keeps_coming_slows_to_one_message_an_hour(mailbox, submit, reviewer, theses):
    item, waits = submit(), []
    mailbox.deliver()
    for _ in range(5):
        notices._notify_reviewers(item.institution_id, who.user(reviewer.user.uuid))
        waits.append((Job.objects.get().due - timezone.now()).total_seconds())
        assert len(mailbox.deliver()) == 1
    assert waits == pytest.approx([30, 120, 900, 3600, 3600], abs=20)


def test_a_role_names_its_holders_but_never_everyone(make, mailbox, reviewer, student):
    admin = make.account("admin")
    make.group("staff", reviewer, student)
    expression = f"G:staff {who.user(student.user.uuid)} NOT AND"
    Role.objects.create(institution=make.institution, uuid="r", name="R", expression=expression)

    def named(expression):
        return list(notices._named_by(make.institution, expression))

    assert named("R:r") == [reviewer.user]
    assert named(who.ADMINISTRATORS) == [admin.user]
    assert named(who.SIGNED_IN) == []


@pytest.mark.parametrize("dry_run", [False, True])
def test_an_import_mails_nobody(mailbox, theses, operator, dry_run):
    identity = Identity(handle="1/9")
    record = ItemRecord(identity=identity, status="draft", collections=[Identity(uuid=theses.uuid)])
    options = Options(institution=operator.institution, dry_run=dry_run)
    loader.load(operator, [record, Submission(item=identity)], options)
    assert Item.objects.filter(moderating=True).exists() != dry_run
    assert mailbox.deliver() == []


def test_without_mail_nothing_is_queued(submit, reviewer):
    decide(moderation.reject, reviewer, submit(), "Add a date.")
    assert not Job.objects.filter(name__startswith="notices").exists()
    assert not Notice.objects.exists()
