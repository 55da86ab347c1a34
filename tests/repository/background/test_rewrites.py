"""A change to many items commits in turns, opens nothing meanwhile, and finishes by itself."""

from contextlib import contextmanager

import pytest
from django.utils import timezone

from repository import search, transactions
from repository.access import who
from repository.access.entries import Entry
from repository.background import jobs, rewrites
from repository.errors import Locked, NotFound, Unavailable
from repository.metadata.texts import Text, appending
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Collection, Community, Element, Item, Status
from repository.models.operations import Job, Rewrite
from repository.records import texts
from repository.services import rules
from repository.services.containers import collections, communities, removal
from repository.services.containers.workflows import workflows
from repository.services.content import items, moderation, versions
from repository.services.content.items import ItemChanges
from repository.services.entities import EntityChanges
from repository.services.metadata import hidden_fields, vocabulary
from repository.services.metadata.schemas import schemas
from repository.workflow.steps import Step, StepType

HAS_TITLE = "var bRet = false; if( xml.contains('/dc/title', '%s') ) { bRet = true; } return bRet;"
TITLES = ("Bay", "Cape", "Reef")


@pytest.fixture(autouse=True)
def one_item_a_turn(monkeypatch):
    monkeypatch.setattr(transactions, "TURN_SECONDS", 0)
    monkeypatch.setattr(transactions, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(rewrites, "BATCH", 1)


class Death(BaseException):
    pass


@pytest.fixture
def dying(monkeypatch):
    """The process dies in the block, as soon as its first transaction has committed."""

    @contextmanager
    def block(error=Death, seen=Death):
        def die(rewrite_id):
            raise error

        with monkeypatch.context() as patch, pytest.raises(seen) as raised:
            patch.setattr(rewrites, "_next_batch", die)
            yield raised

    return block


def recover():
    assert Rewrite.objects.exists()
    Job.objects.update(due=timezone.now())
    jobs.run_pending()
    assert not Rewrite.objects.exists()
    assert not Job.objects.exists()
    assert search.check() == []


@pytest.fixture
def dc(institution):
    return vocabulary_of(institution.pk).dc


@pytest.fixture
def maps(make, operator):
    coast = communities.create(operator, communities.CommunityChanges(name="Coast"))
    collection = make.collection("Maps", community=coast)
    for title in TITLES:
        make.item(title, make.text("source", f"Gift {title}"), collection=collection)
    return collection


def column(name):
    return list(Item.objects.order_by("pk").values_list(name, flat=True))


def values(**options):
    found = texts.of_items(column("pk"), **options)
    return [[text.text for text in found[pk]] for pk in column("pk")]


def written_as(actor, pattern, collection=None):
    for title in TITLES:
        document, collection_id = pattern.format(title), collection and collection.pk
        items.create(actor, ItemChanges(document=document, collection_id=collection_id))


def test_the_caller_waits_until_every_item_is_done(maps, operator, dc):
    hidden_fields.set_hidden(operator, dc["source"], [""])
    assert values() == [["Bay"], ["Cape"], ["Reef"]]
    assert not Rewrite.objects.exists()
    assert not Job.objects.exists()


def test_a_job_finishes_hiding_and_no_second_change_overtakes_it(maps, operator, dc, dying):
    with dying():
        hidden_fields.set_hidden(operator, dc["source"], [""])
    assert values() == [["Bay"], ["Cape", "Gift Cape"], ["Reef", "Gift Reef"]]
    assert search.check() == []
    with pytest.raises(transactions.Busy, match="earlier change"):
        hidden_fields.set_hidden(operator, dc["source"], [])

    recover()
    assert values() == [["Bay"], ["Cape"], ["Reef"]]


def test_a_caller_that_is_held_up_is_told_that_the_change_goes_on(maps, operator, dc, dying):
    with dying(transactions.Busy, Unavailable) as raised:
        hidden_fields.set_hidden(operator, dc["source"], [""])
    assert "finished in the background" in raised.value.message
    recover()
    assert values() == [["Bay"], ["Cape"], ["Reef"]]


def test_a_change_that_is_rolled_back_leaves_no_work(maps, operator, dc):
    with transactions.writing(), pytest.raises(Locked), transactions.writing():
        hidden_fields.set_hidden(operator, dc["source"], [""])
        raise Locked
    assert values()[0] == ["Bay", "Gift Bay"]
    assert not Rewrite.objects.exists()
    assert not Job.objects.exists()


def test_a_field_that_is_renamed_and_hidden_at_once_leaves_every_document(operator, dying):
    local = vocabulary.create_set(operator, vocabulary.SetChanges(name="Local"))
    donor = vocabulary.create_element(operator, local.pk, vocabulary.ElementChanges(name="Donor"))
    written_as(operator, "<xml><dc><title>{}</title></dc><own/></xml>")
    for pk in column("pk"):
        items.update(operator, pk, ItemChanges(texts=appending([Text(donor.pk, "Marsh")])))
    assert all('element="Donor"' in document for document in column("document"))

    with dying(), transactions.writing():
        vocabulary.update_element(operator, donor.pk, vocabulary.ElementChanges(name="Giver"))
        hidden_fields.set_hidden(operator, donor.pk, [""])
    recover()

    assert not any("Marsh" in document for document in column("document"))
    assert values(with_hidden=True) == [[title, "Marsh"] for title in TITLES]


def test_edits_and_versions_of_waiting_items_follow_the_new_schema(make, operator, dc, dying):
    paths = EntityChanges(names={"en": "Pack"}, values={"name_path": "/item/name"})
    schema = schemas.create(operator, paths)
    pattern = "<xml><item><name>{}</name><topic>Tides</topic><note>Old</note></item></xml>"
    written_as(operator, pattern, make.collection(schema_id=schema.pk))
    _, cape, reef = column("pk")
    items.update(operator, reef, ItemChanges(public=True))

    with dying(), transactions.writing():  # The admin's form does both.
        schemas.update(
            operator, schema.uuid, EntityChanges(values={"description_path": "/item/note"})
        )
        schemas.set_mappings(operator, schema.uuid, {"/item/topic": (dc["subject"], "")})
    items.update(operator, cape, ItemChanges(document=pattern.format("Point")))
    versions.start_revision(operator, reef)
    recover()

    assert list(map(sorted, values())) == [
        sorted([title, "Old", "Tides"]) for title in ("Bay", "Point", "Reef", "Reef")
    ]


def test_new_metadata_rules_open_nothing_before_they_have_judged_every_item(
    maps, operator, guest, dying, client
):
    def sealing(*titles):
        revoke = [Entry("VIEW_ITEM", who.EVERYONE, granted=False)]
        return rules.Security(
            conditionals=[
                rules.Conditional(t, script=HAS_TITLE % t, entries=revoke) for t in titles
            ]
        )

    def seen():
        return sorted(Item.objects.visible_to(guest).values_list("title", flat=True))

    rules.set_on_collection(operator, maps.pk, sealing("Reef"))
    assert seen() == ["Bay", "Cape"]

    with dying():
        rules.set_on_collection(operator, maps.pk, sealing("Cape", "Reef"))
    assert seen() == []
    # A harvester would take the closed items for deleted ones.
    assert client.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").status_code == 503

    recover()
    assert seen() == ["Bay"]


def test_a_former_workflow_approves_no_item_that_waits_for_the_new_one(make, operator, dying):
    moderator = make.account()

    def workflow(name):
        task = Step(type=StepType.TASK, uuid=name, users=[moderator.user.uuid])
        root = {"root": Step(uuid="root", children=[task]).stored()}
        return workflows.create(operator, EntityChanges(names={"en": name}, values=root)).pk

    theses = make.collection("Theses", workflow_id=workflow("quick"))
    *_, last = (make.item(title, collection=theses) for title in TITLES)
    changes = collections.CollectionChanges(workflow_id=workflow("strict"))

    with dying():
        collections.update(operator, theses.pk, changes)
    with pytest.raises(NotFound):
        moderation.accept(moderator.actor, last.pk, "quick")
    moderation.accept(moderator.actor, last.pk, "strict")
    recover()

    assert column("status") == [Status.MODERATING, Status.MODERATING, Status.LIVE]
    assert Item.objects.filter(steps__step="strict").count() == 2


@pytest.mark.parametrize("delete", [collections.delete, removal.delete_collection])
def test_a_lock_on_the_last_item_refuses_a_deletion_before_it_begins(maps, operator, delete):
    versions.lock(operator, maps.items.latest("pk").pk)

    with pytest.raises(Locked):
        delete(operator, maps.pk)

    assert (maps.items.count(), column("status")) == (3, [Status.LIVE] * 3)


def test_an_interrupted_deletion_finishes_and_spares_an_item_that_came_later(maps, make, dying):
    admin = make.account("admin")
    with dying():
        removal.delete_community(admin.actor, Community.objects.get().pk)
    assert column("status") == [Status.DELETED, Status.LIVE, Status.LIVE]
    make.item("Shoal", collection=maps)

    recover()
    assert column("status") == [*[Status.DELETED] * 3, Status.LIVE]
    assert not Collection.objects.exists()
    assert not Community.objects.exists()
    reef = Item.objects.get(title="Reef")
    assert reef.history.latest("pk").user_id == admin.user.uuid


def test_an_interrupted_deletion_of_a_closed_collection_opens_nothing(maps, operator, guest, dying):
    closed = rules.Security([Entry("VIEW_ITEM", who.EVERYONE, granted=False)])
    rules.set_on_collection(operator, maps.pk, closed)

    with dying():
        collections.delete(operator, maps.pk)
    assert not Item.objects.visible_to(guest)

    recover()
    assert (column("status"), column("collection")) == ([Status.SUSPENDED] * 3, [None] * 3)


def test_an_interrupted_deletion_of_an_element_finishes(make, operator, dying):
    local = vocabulary.create_set(operator, vocabulary.SetChanges(name="Local"))
    donor = vocabulary.create_element(operator, local.pk, vocabulary.ElementChanges(name="Donor"))
    for title in TITLES:
        make.item(title, Text(donor.pk, "Marsh"))

    with dying():
        vocabulary.delete_set(operator, local.pk)
    make.item("Shoal", Text(donor.pk, "Marsh"))
    recover()

    assert values() == [["Bay"], ["Cape"], ["Reef"], ["Shoal"]]
    assert not Element.objects.filter(pk=donor.pk).exists()
