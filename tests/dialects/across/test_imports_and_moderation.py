"""Generated histories in which a source, staff and reviewers all change one item.

Whatever their order, nothing is published without the word of the source or of the right
reviewer, no task outlives its moderation, and an import undoes no edit that it does not concern.
"""

from contextlib import ExitStack, suppress
from itertools import count

from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from repository.access.actors import Actor
from repository.errors import WrongStatus
from repository.metadata.texts import setting
from repository.models import Collection, Item
from repository.services.content import items, lifecycle, moderation
from repository.transfer import loader
from repository.transfer.records import CollectionRecord, Identity
from repository.transfer.sources import Options
from repository.workflow import inbox
from tests.dialects.across.runs import run_histories
from tests.imports import counts, tags_of, titled

REVIEWERS = ("ann", "bob")
#: The last has no workflow.
homes = st.sampled_from(["Theses", "Reports", "Maps"])
statuses = st.sampled_from(["draft", "live", "suspended", None])


def identity(number):
    return Identity(omeka_id=number, site="old.example")


class Crossings(RuleBasedStateMachine):
    def __init__(self, make, accounts):
        super().__init__()
        self.make, self.operator, self.accounts = make, make.operator, accounts
        self.serial = count(1)
        self.cleanup = ExitStack()
        self.cleanup.enter_context(transaction.atomic())
        self.cleanup.callback(transaction.set_rollback, True)

    def teardown(self):
        self.cleanup.close()

    @property
    def item(self):
        return Item.objects.get(omeka_id=1)

    @initialize(home=homes, status=statuses, submit=st.booleans())
    def first_import(self, home, status, submit):
        self.reviewers = {"Theses": "ann", "Reports": "bob"}
        self.source = {"title": "Tides", "home": home, "status": status, "tags": []}
        self.is_in_source = True
        #: What the item should have: whatever either side wrote last.
        self.expected = {"title": "Tides", "home": home, "tags": []}
        self.load()
        if submit:
            self.staff_act("submit")

    def load(self):
        said = self.source
        records = [
            *(
                CollectionRecord(
                    identity=Identity(name=name), name=name, reviewers={1: Identity(name=who)}
                )
                for name, who in self.reviewers.items()
            ),
            CollectionRecord(identity=Identity(name="Maps"), name="Maps"),
            *(titled("Bystander", identity(number)) for number in (2, 3)),
        ]
        if self.is_in_source:
            details = {"status": said["status"], "tags": said["tags"], "default_status": "draft"}
            home = Identity(name=said["home"])
            records.append(titled(said["title"], identity(1), collections=[home], **details))
        options = Options(institution=self.operator.institution, prune=not self.is_in_source)
        report = loader.load(self.operator, records, options)
        assert report.errors == []
        return report

    # At the source.

    def source_changes(self, **changes):
        before = self.item.status
        news = {name: value for name, value in changes.items() if value != self.source[name]}
        self.source |= news
        self.expected |= {name: value for name, value in news.items() if name != "status"}
        self.load()
        after, wanted = self.item.status, news.get("status")
        if after == "live" and before != "live":
            assert wanted == "live"
        if before == "deleted":
            assert after == "deleted"
        elif wanted and before != "suspended":
            assert after == wanted
        elif not news.keys() & {"status", "home"} and self.source["status"] != "suspended":
            assert after == before

    @precondition(lambda self: self.is_in_source)
    @rule(part=st.sampled_from(["title", "tags"]))
    def source_describes(self, part):
        text = f"source {next(self.serial)}"
        self.source_changes(**{part: [text] if part == "tags" else text})

    @precondition(lambda self: self.is_in_source)
    @rule(home=homes)
    def source_moves(self, home):
        self.source_changes(home=home)

    @precondition(lambda self: self.is_in_source)
    @rule(status=statuses.filter(bool), home=st.none() | homes)
    def source_sets_a_status(self, status, home):
        self.source_changes(status=status, home=home or self.source["home"])

    @rule(home=st.sampled_from(["Theses", "Reports"]), who=st.sampled_from(REVIEWERS))
    def source_changes_reviewers(self, home, who):
        before, self.reviewers[home] = self.item.status, who
        self.load()
        assert self.item.status == before or not self.is_in_source

    @precondition(lambda self: self.is_in_source)
    @rule()
    def source_deletes(self):
        before, self.is_in_source = self.item.status, False
        self.load()
        assert self.item.status == ("suspended" if before in ("live", "moderating") else before)

    @precondition(lambda self: not self.is_in_source)
    @rule()
    def source_restores(self):
        item, self.is_in_source = self.item, True
        self.load()
        if self.item.status == "live":
            assert "live" in (item.status, item.status_before_suspension, self.source["status"])

    @precondition(lambda self: self.is_in_source)
    @rule()
    def source_comes_again(self):
        before = Item.objects.values().get(omeka_id=1)
        assert counts(self.load()) == (0, 0, 3, 0)
        assert Item.objects.values().get(omeka_id=1) == before

    # Here.

    @rule(action=st.sampled_from(["submit", "redraft", "suspend", "resume", "delete", "restore"]))
    def staff_act(self, action):
        with suppress(WrongStatus):
            lifecycle.perform(self.operator, self.item.pk, action)

    @rule(part=st.sampled_from(["title", "tags", "home"]), home=homes)
    def staff_edit(self, part, home):
        text = f"staff {next(self.serial)}"
        self.expected[part], changes = {
            "title": (text, {"texts": setting([self.make.text("title", text)])}),
            "tags": ([text], {"tags": [text]}),
            "home": (home, {"collection_id": Collection.objects.get(name=home).pk}),
        }[part]
        items.update(self.operator, self.item.pk, items.ItemChanges(**changes))

    @precondition(lambda self: self.item.moderating)
    @rule(accepts=st.booleans())
    def the_reviewer_decides(self, accepts):
        reviewer = self.accounts[self.reviewers[self.expected["home"]]].actor
        (task,) = inbox.tasks_of(reviewer)
        (moderation.accept if accepts else moderation.reject)(reviewer, task.item_id, task.step)
        assert self.item.status == ("live" if accepts else "rejected")

    @invariant()
    def the_last_word_on_each_part_holds(self):
        item = self.item
        held = {"title": item.title, "home": item.collection.name, "tags": tags_of(item)}
        assert held == self.expected

    @invariant()
    def only_the_reviewer_of_its_collection_has_a_task(self):
        item = self.item
        waiting = [name for name, each in self.accounts.items() if inbox.tasks_of(each.actor)]
        is_waiting = item.status == "moderating"
        assert waiting == ([self.reviewers[item.collection.name]] if is_waiting else [])
        assert item.moderating == bool(item.moderators) == item.steps.exists() == is_waiting

    @invariant()
    def guests_see_it_only_while_it_is_live(self):
        shown = Item.objects.shown_to(Actor(self.operator.institution)).filter(omeka_id=1)
        assert shown.exists() == (self.item.status == "live")


def test_any_crossing_of_imports_edits_and_moderation_keeps_the_rules(make):
    accounts = {name: make.account(name=name) for name in REVIEWERS}
    for name, account in accounts.items():
        make.group(name, account)
    run_histories(lambda: Crossings(make, accounts), max_examples=10, stateful_step_count=12)
