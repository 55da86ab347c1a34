"""Any sequence of edits, reverted newest first, gives back the first record in every dialect."""

import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from hypothesis import Phase
from hypothesis import strategies as st
from hypothesis.stateful import initialize, precondition, rule

from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS, VIEW_ITEM
from repository.models import Change, Item, ItemType, Schema, Status
from repository.services import reverts
from repository.services.containers import placement
from repository.services.content import files, items, lifecycle, states
from repository.transfer.records import Field, Value
from tests.dialects.across import test_a_write_loses_nothing as writes
from tests.dialects.across.client import Dialects
from tests.dialects.across.runs import run_histories
from tests.imports import holding
from tests.repository.admin.conftest import Staff

#: These say when the item was last written, what has happened to it, and when a link expires.
OF_THE_WRITE = {"modified", "modifiedDate", "lastModified", "changed", "history", "s3_path_signed"}


def without_writes(value):
    if isinstance(value, dict):
        return {k: without_writes(each) for k, each in value.items() if k not in OF_THE_WRITE}
    return list(map(without_writes, value)) if isinstance(value, list) else value


class Reverts(writes.Histories):
    """Takes its edits through the dialects from `Histories`, and adds the rest."""

    # A new version is another record, and hiding a field is no change to an item.
    equella_makes_a_version = staff_hide_a_field = staff_show_the_field = None
    # Only the first record and the last are compared.
    omeka_agrees = dspace_agrees = rest_agrees = equella_agrees = nnels_agrees = None
    languages_are_kept = the_source_comes_again = None

    def __init__(self, api, collection, other, staff):
        super().__init__(api, collection)
        self.actor, self.other, self.staff, self.first = api.account.actor, other, staff, None

    @initialize(origin=st.sampled_from(["import", "equella", "omeka", "dspace"]))
    def create(self, origin):
        super().create(origin, " & <sons>", hide=False)
        self.omeka_uploads()
        self.start = Change.objects.latest("pk").pk
        self.first = self.as_shown()
        assert self.first["oai"]
        assert b"x" * 3 in self.first["downloads"]

    def as_shown(self):
        api, item, guest = (
            self.api,
            Item.objects.get(pk=self.item.pk),
            Client(SERVER_NAME="localhost"),
        )
        bitstreams = api.rest("GET", f"items/{item.uuid}/bitstreams?expand=policies")
        links = [each["retrieveLink"].removeprefix("/dspace6") for each in bitstreams]
        harvest = guest.get("/oai/", {"verb": "ListRecords", "metadataPrefix": "oai_dc"})
        shown = {
            "omeka": api.omeka("GET", f"items/{item.omeka_id}"),
            "omeka files": api.omeka("GET", f"files?item={item.omeka_id}"),
            "dspace": api.dspace("GET", f"items/{item.dspace_id}"),
            "rest": [api.rest("GET", f"items/{item.uuid}?expand=metadata"), bitstreams],
            "equella": api.equella.read(self.url, info="all"),
            "nnels": api.call("GET", f"/nnels/api/v1.0/repo_items/{item.nnels_id}"),
            "oai": sorted(re.findall(r"(?s)<metadata>.*?</metadata>", harvest.text)),
            "downloads": [guest.get(f"/dspace6{link}").getvalue() for link in links],
            "stored": {**states.load(item), **dict.fromkeys(states.STATUS_COLUMNS[1:])},
        }
        return without_writes(shown)

    def teardown(self):
        if self.first is None:
            return
        for change in Change.objects.filter(item=self.item, pk__gt=self.start).order_by("-pk"):
            reverts.revert_change(self.actor, change.pk, may_open=True)
        assert self.as_shown() == self.first

    def a_file(self, choice):
        content = self.item.files.filter(is_content=True, name__in=self.model.files).order_by("pk")
        return content[choice % len(content)]

    def admin(self, path, **typed):
        assert not self.staff.submit(f"repository/{path}/change/", **typed).find_class("errorlist")

    @precondition(lambda self: self.model.files)
    @rule()
    def omeka_deletes_a_file(self):
        file = self.a_file(0)
        self.api.omeka("DELETE", f"files/{file.omeka_id}")
        del self.model.files[file.name]

    @precondition(lambda self: self.model.files)
    @rule(choice=writes.choices)
    def omeka_describes_a_file(self, choice):
        text = {"element": {"id": 50}, "text": f"<b>{self.fresh()}</b>", "html": True}
        body = {"order": choice + 1, "element_texts": [text]}
        self.api.omeka("PUT", f"files/{self.a_file(choice).omeka_id}", body)

    @precondition(lambda self: self.model.files)
    @rule(choice=writes.choices)
    def rest_replaces_a_file(self, choice):
        url = f"/dspace6/rest/bitstreams/{self.a_file(choice).uuid}/data"
        self.api.checked(self.api.client.put(url, self.fresh(), "text/plain"))

    @rule()
    def equella_reorders_the_attachments(self):
        attachments = self.api.equella.read(self.url)["attachments"]
        self.api.equella.save(self.url, {"attachments": attachments[::-1]})

    @rule(featured=st.booleans(), embargo=st.sampled_from(["hidden_until", "closed_until"]))
    def the_form_changes_much_at_once(self, featured, embargo):
        name, content = self.new_file()
        kind = ItemType.objects.order_by("pk")[len(content) % 5]
        self.admin(
            f"item/{self.item.pk}",
            tags=self.fresh(),
            item_type=kind.pk,
            featured="on" if featured else None,
            uploads=SimpleUploadedFile(name, content),
            **{embargo: date(2090, 1, 1 + len(content) % 28)},
        )
        self.model.files[name] = content

    @rule(on_file=st.booleans(), choice=writes.choices)
    def rules_are_set(self, on_file, choice):
        if on_file and self.model.files:
            changes = files.FileChanges(rules=only_for(VIEW_ATTACHMENTS, [f"G:{choice}"]))
            files.update(self.actor, self.a_file(choice).pk, changes)
        else:
            items.set_rules(self.actor, self.item.pk, only_for(VIEW_ITEM, [f"G:{choice}"]))

    @rule(is_move=st.booleans())
    def it_joins_another_collection(self, is_move):
        if is_move:
            self.omeka_put(lambda item: item.update(collection={"id": self.other.omeka_id}))
        else:
            placement.add_item(self.actor, self.other.pk, self.item.pk)

    @rule(action=st.sampled_from(["suspend", "resume", "redraft", "submit", "archive", "delete"]))
    def its_status_changes(self, action):
        self.item.refresh_from_db()
        if self.item.status in lifecycle.ACTIONS[action].sources:
            item = lifecycle.perform(self.actor, self.item.pk, action)
            if item.status == Status.DELETED:  # No dialect but EQUELLA's could go on editing it.
                lifecycle.perform(self.actor, item.pk, "restore")

    @precondition(lambda self: self.record)
    @rule()
    def a_second_import_changes_it(self):
        name, content = self.new_file()
        self.record.values[1:] = [Value(Field("dc", "rights", "holder", "fr"), self.fresh())]
        self.record.covers = [Field("dc", "rights", "holder", "fr")]
        self.record.tags, self.record.files = [self.fresh()], [holding(f"source {name}", content)]
        assert self.load().updated == 1


@pytest.fixture
def machine(make, institution, client):
    nodes = {path.removeprefix("item/"): {"_type": "text"} for path in writes.OWN_PATHS.values()}
    schema = Schema.objects.create(
        institution=institution,
        name_path="/item/name",
        description_path="/item/about",
        definition={"xml": {"item": nodes}},
    )
    account = make.account("super")
    api, staff = Dialects(account), Staff(client, account)
    home, other = (make.collection(name, schema_id=schema.pk) for name in ("Maps", "Charts"))
    return lambda: Reverts(api, home, other, staff)


def test_any_sequence_of_edits_reverted_gives_back_the_first_record(machine):
    run_histories(machine, max_examples=6, stateful_step_count=12, phases=[Phase.generate])


def test_one_edit_of_each_kind_is_reverted(machine):
    """The seeded sequences are too few to be sure of meeting them all."""
    edits = machine()
    edits.create("import")
    edits.a_second_import_changes_it()
    edits.the_form_changes_much_at_once(featured=True, embargo="closed_until")
    edits.omeka_describes_a_file(1)
    edits.rest_replaces_a_file(0)
    edits.equella_reorders_the_attachments()
    edits.equella_changes_attachments(drop=True)
    edits.equella_adds_a_local_node()
    edits.omeka_deletes_a_file()
    edits.rest_adds("creator", "de", " ]]>")
    for choice in (True, False):
        edits.rules_are_set(on_file=choice, choice=0)
        edits.it_joins_another_collection(is_move=not choice)
    for action in ("archive", "suspend", "delete", "redraft", "submit"):
        edits.its_status_changes(action)
    edits.a_second_import_changes_it()
    assert Change.objects.filter(pk__gt=edits.start).count() == 20
    edits.teardown()
