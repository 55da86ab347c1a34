"""A harvester that only ever asks `from` ends up with what a full harvest gives."""

from collections import defaultdict
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from unittest import mock

import pytest
from django.db import transaction
from django.test import Client
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from lxml import etree

from dialects.equella.models import DynamicCollection
from dialects.oai import views
from repository.access.entries import only_for
from repository.background import rewrites
from repository.errors import RepositoryError
from repository.metadata.texts import appending
from repository.models import Bitstream, Collection, Community, Item, Series, Status
from repository.services import numbers as ids
from repository.services import rules
from repository.services.containers import collections, communities, placement, removal
from repository.services.content import files, harvesting, items, lifecycle, versions
from repository.services.content.editing import editing
from repository.services.site import mounts
from repository.transactions import writing
from repository.transfer import loader
from repository.transfer.records import Field, Identity, ItemRecord, Value
from repository.transfer.sources import Options
from tests.dialects.across.runs import run_histories

numbers = st.integers(0, 5)
privileges = st.sampled_from(["VIEW_ITEM", "DISCOVER_ITEM", "VIEW_ATTACHMENTS"])
terms = st.sampled_from(["lifted", "for good", "for a day"])
PROFILES = ("dspace", "omeka", "equella", "equella-legacy")
SETS = ("sea", "vault")
SCRIPT = "var bRet = false; if(xml.contains('/dc/subject', 'Sealed')) {bRet = true;} return bRet;"


class Harvests(RuleBasedStateMachine):
    def __init__(self, make):
        super().__init__()
        self.make, self.operator, self.client = make, make.operator, Client()
        self.now, self.serial = timezone.now(), count(100)
        #: Each harvester has an address and a set, the records that it holds, and its next `from`.
        self.held, self.since = defaultdict(dict), {}
        self.cleanup = ExitStack()
        self.cleanup.enter_context(transaction.atomic())
        self.cleanup.callback(transaction.set_rollback, True)
        self.cleanup.enter_context(mock.patch.object(views, "PAGE_SIZE", 4))
        clock = self.cleanup.enter_context(mock.patch.object(timezone, "datetime"))
        clock.now = self.tick

    def tick(self, tz):
        self.now += timedelta(seconds=1)
        return self.now

    def teardown(self):
        with self.cleanup:
            if self.since:
                self.visit()

    def pick(self, model, number):
        rows = model.objects.order_by("pk")
        rows = list(rows.exclude(status=Status.PURGED) if model is Item else rows)
        return rows[number % len(rows)].pk if rows else 0

    def attempt(self, service, *arguments):
        """A refusal, such as of a community below itself, is part of a history too."""
        with suppress(RepositoryError):
            service(self.operator, *arguments)

    def closing(self, privilege, term):
        until = self.now + timedelta(days=1) if term == "for a day" else None
        return [] if term == "lifted" else only_for(privilege, [], until)

    def harvest(self, at, spec, since=None):
        """Return each record, or None for a deleted one, and the date of the first response."""
        query = {"metadataPrefix": "omeka-xml" if at == "/omeka-oai/" else "mets"}
        query |= {"set": spec, "from": since}
        records, dates = {}, []
        while any(query.values()):
            sent = {name: value for name, value in query.items() if value}
            page = etree.fromstring(self.client.get(at, {"verb": "ListRecords", **sent}).content)
            assert {each.get("code") for each in page.iterfind("{*}error")} <= {
                "noRecordsMatch",
                "noSetHierarchy",
            }
            dates.append(page.findtext("{*}responseDate"))
            for record in page.iterfind("{*}ListRecords/{*}record"):
                header, *metadata = record
                etree.strip_attributes(record, "accessDate")
                specs = [each.text for each in header.iterfind("{*}setSpec")]
                records[header[0].text] = (specs, etree.tostring(*metadata)) if metadata else None
            query = {"resumptionToken": page.findtext(".//{*}resumptionToken")}
        return records, dates[0]

    @initialize(profile=st.sampled_from(PROFILES))
    def furnish(self, profile=None):
        """Harvest the default mount, and another that has the profile."""
        self.import_an_old_record(0)
        above = [
            communities.create(self.operator, communities.CommunityChanges(name=name))
            for name in ("Arts", "Sciences")
        ]
        self.harvesters = [("/oai", ""), ("/oai/driver", "")]
        self.harvesters += [("/oai", f"com_{each.uuid}") for each in above]
        for number, community in enumerate(above):
            collection = self.make.collection(f"Series {number}", community=community)
            self.harvesters.append(("/oai", f"col_{collection.uuid}"))
            self.deposit(number, "Sealed")
            self.deposit(number, "Tides")
        if profile:
            self.add_harvesters(profile)
        self.visit()

    def add_harvesters(self, profile):
        at = f"/{profile}-oai/"
        mounts.add(self.operator, at, "oai", profile, {})
        self.define_set("sea", "Tides")
        self.define_set("vault", "Sealed")
        sets = etree.fromstring(self.client.get(at, {"verb": "ListSets"}).content)
        specs = [each.text for each in sets.iterfind(".//{*}setSpec")]
        self.harvesters = self.harvesters[:3] + [(at, spec) for spec in ("", *specs[-2:])]

    @rule(uuid=st.sampled_from(SETS), words=st.sampled_from([None, "Sealed", "Reefs"]))
    def define_set(self, uuid, words):
        key = {"institution": self.operator.institution, "uuid": uuid}
        DynamicCollection.objects.filter(**key).delete()
        if words:
            DynamicCollection.objects.create(**key, freetext=words, usages=["oaiUsage"])

    @rule(collection=numbers)
    def describe_collection(self, collection):
        changes = collections.CollectionChanges(short_description=f"Box {next(self.serial)}")
        self.attempt(collections.update, self.pick(Collection, collection), changes)

    @rule(item=numbers, live=st.booleans())
    def add_version(self, item, live):
        """Publish a new version. With `live`, the earlier one is made live again beside it."""
        with suppress(RepositoryError):
            draft = versions.start_revision(self.operator, earlier := self.pick(Item, item))
            lifecycle.perform(self.operator, draft.pk, "submit")
            if live:
                lifecycle.perform(self.operator, earlier, "reactivate")

    @rule(number=numbers, model=st.sampled_from([Item, Collection]), taken=st.booleans())
    def lose_ids(self, number, model, taken):
        """Let provisional ids yield, to an imported item or to the source's deleted ones."""
        if not (row := model.objects.filter(pk=self.pick(model, number)).first()):
            return
        institution = self.operator.institution
        model.objects.filter(uuid=row.uuid).update(provisional=model.series.value)
        if taken and model is Item:
            identity = Identity(omeka_id=row.omeka_id, handle=row.handle)
            values = [Value(Field("dc", "title"), f"Heir {next(self.serial)}")]
            record = ItemRecord(identity=identity, values=values)
            loader.load(self.operator, [record], Options(institution=institution))
        else:
            with writing():
                ids.continue_above(institution, model, Series.omeka_id, row.omeka_id)
                ids.continue_above(institution, model, Series.handle, row.handle)

    @rule()
    def visit(self):
        for harvester in self.harvesters:
            news, self.since[harvester] = self.harvest(*harvester, self.since.get(harvester))
            self.held[harvester] |= news
        for harvester in self.harvesters:
            everything, _ = self.harvest(*harvester)
            assert live(self.held[harvester]) == live(everything), harvester

    @rule(hours=st.sampled_from([0, 30]), job_runs=st.booleans())
    def time_passes(self, hours, job_runs):
        self.now += timedelta(hours=hours)
        if job_runs:
            harvesting.note_changes(self.operator.institution)

    @rule(number=numbers)
    def import_an_old_record(self, number):
        step = next(self.serial)
        record = ItemRecord(
            identity=Identity(omeka_id=1000 + number % 2),
            modified=datetime(1900 + step % 120, 1, 1, tzinfo=UTC),
            values=[Value(Field("dc", "title"), f"Edition {step}")],
        )
        loader.load(self.operator, [record], Options(institution=self.operator.institution))

    @precondition(lambda self: Collection.objects.exists())
    @rule(collection=numbers, subject=st.sampled_from(["Sealed", "Tides"]))
    def deposit(self, collection, subject):
        fields = {"creator": "Ada", "type": "Article", "rights": "openAccess", "subject": subject}
        home = Collection.objects.get(pk=self.pick(Collection, collection))
        values = [self.make.text(*field) for field in fields.items()]
        self.make.file(self.make.item("Tides", *values, collection=home, public=True))

    @rule(item=numbers)
    def describe(self, item):
        changes = items.ItemChanges(texts=appending([self.make.text("subject", "Reefs")]))
        self.attempt(items.update, self.pick(Item, item), changes)

    @rule(item=numbers, collection=numbers)
    def move_item(self, item, collection):
        with suppress(RepositoryError), editing(self.operator, self.pick(Item, item)) as edit:
            items.move(edit, self.pick(Collection, collection) or None)

    @rule(
        item=numbers,
        collection=numbers,
        service=st.sampled_from([placement.add_item, removal.remove_item]),
    )
    def list_or_remove_item(self, item, collection, service):
        self.attempt(service, self.pick(Collection, collection), self.pick(Item, item))

    @rule(item=numbers, action=st.sampled_from(["suspend", "resume", "delete", "purge"]))
    def change_status(self, item, action):
        pk = self.pick(Item, item)
        if action in ("suspend", "resume"):
            self.attempt(lifecycle.perform, pk, action)
        else:
            self.attempt(
                lifecycle.purge if action == "purge" else lifecycle.delete_every_version, pk
            )

    @rule(collection=numbers, parents=st.sets(numbers, max_size=2))
    def move_collection(self, collection, parents):
        ids = {self.pick(Community, each) for each in parents}
        self.attempt(placement.set_communities, self.pick(Collection, collection), ids)

    @rule(community=numbers, parent=st.none() | numbers)
    def move_community(self, community, parent):
        parent_id = None if parent is None else self.pick(Community, parent)
        self.attempt(communities.move, self.pick(Community, community), parent_id)

    @rule(number=numbers, service=st.sampled_from([collections.delete, removal.delete_collection]))
    def delete_collection(self, number, service):
        self.attempt(service, self.pick(Collection, number))

    @rule(number=numbers)
    def delete_community(self, number):
        self.attempt(removal.delete_community, self.pick(Community, number))

    @rule(collection=numbers, private=st.booleans())
    def hide_collection(self, collection, private):
        changes = collections.CollectionChanges(private=private)
        self.attempt(collections.update, self.pick(Collection, collection), changes)

    @rule(collection=numbers, privilege=privileges, term=terms, by_metadata=st.booleans())
    def rule_on_collection(self, collection, privilege, term, by_metadata):
        entries = self.closing(privilege, term)
        conditional = rules.Conditional("sealed", script=SCRIPT, entries=entries)
        security = rules.Security(*(([], {}, [conditional]) if by_metadata else (entries,)))
        self.attempt(rules.set_on_collection, self.pick(Collection, collection), security)

    @rule(item=numbers, privilege=privileges, term=terms)
    def rule_on_item(self, item, privilege, term):
        self.attempt(items.set_rules, self.pick(Item, item), self.closing(privilege, term))

    @rule(file=numbers, term=terms)
    def rule_on_file(self, file, term):
        changes = files.FileChanges(rules=self.closing("VIEW_ATTACHMENTS", term))
        self.attempt(files.update, self.pick(Bitstream, file), changes)


def live(records):
    return {identifier: record for identifier, record in records.items() if record}


@pytest.mark.slow
def test_any_history_reaches_a_harvester_that_only_asks_from(make):
    run_histories(lambda: Harvests(make), max_examples=8, stateful_step_count=14)


@pytest.mark.slow
@pytest.mark.parametrize(
    "history",
    [
        [("rule_on_collection", 0, "VIEW_ITEM", "for good", True)],
        [("rule_on_collection", 0, "VIEW_ATTACHMENTS", "for a day", False), ("time_passes", 30, 0)],
        [("rule_on_file", 0, "for a day"), ("time_passes", 30, False)],
        [("move_community", 0, 1), ("move_collection", 0, {1}), ("move_item", 1, 1)],
        [("list_or_remove_item", 1, 1, placement.add_item), ("delete_community", 1)],
    ],
    ids=["metadata rule", "collection's embargo", "file's embargo", "moves", "deletion"],
)
def test_each_step_of_these_histories_changes_what_the_harvester_holds(make, history):
    machine = Harvests(make)
    with machine.cleanup:
        machine.furnish()
        for step, *arguments in history:
            before = {harvester: dict(held) for harvester, held in machine.held.items()}
            getattr(machine, step)(*arguments)
            machine.visit()
            assert machine.held != before, step


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "history"),
    [
        ("dspace", [("lose_ids", 1, Item, False), ("lose_ids", 3, Item, True)]),
        ("omeka", [("lose_ids", 1, Item, True), ("lose_ids", 0, Collection, False)]),
        ("omeka", [("describe_collection", 0)]),
        ("equella", [("define_set", "sea", "Sealed"), *(("define_set", n, None) for n in SETS)]),
        ("equella", [("add_version", 1, True), ("change_status", 1, "purge")]),
        ("equella-legacy", [("move_item", 1, 1), ("move_item", 1, 0), ("delete_community", 1)]),
        ("equella-legacy", [("add_version", 1, True), ("change_status", 5, "purge")]),
    ],
)
def test_each_step_of_these_histories_reaches_the_profiles_harvesters(make, profile, history):
    machine = Harvests(make)
    with machine.cleanup:
        machine.furnish(profile)
        machine.harvesters = machine.harvesters[3:]
        for step, *arguments in history:
            before = [live(machine.held[each]) for each in machine.harvesters]
            getattr(machine, step)(*arguments)
            machine.visit()
            assert [live(machine.held[each]) for each in machine.harvesters] != before, step


@pytest.mark.slow
def test_a_move_of_more_items_than_one_write_takes_reaches_the_harvester(make, monkeypatch):
    machine = Harvests(make)
    with machine.cleanup:
        machine.furnish()
        monkeypatch.setattr(rewrites, "MOST_AT_ONCE", 0)
        machine.move_collection(0, {1})
        machine.visit()
        assert [len(live(machine.held[each])) for each in machine.harvesters[2:4]] == [0, 4]
