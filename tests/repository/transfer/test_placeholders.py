"""A collection that is known only by an id is reported, and is not shown as if it had a name."""

import pytest
from lxml import html

from repository.models import Collection
from repository.services.containers import collections
from repository.services.containers.placeholders import placeholder_ids
from repository.transfer.records import CollectionRecord, Identity
from tests.imports import titled

SET = Identity(key="set:1:1", name="1:1")
NAMED = [SET, Identity(handle="10/2"), Identity(omeka_id=7), Identity(name="Charts")]


def placeholders(institution):
    rows = Collection.objects.filter(pk__in=placeholder_ids(institution.pk))
    return sorted(rows.values_list("name", flat=True))


def test_every_run_warns_of_placeholders_once(load):
    for dry_run in (True, False, False):
        source = [titled(title, collections=NAMED) for title in ("Tides", "Dues")]
        report = load(*source, dry_run=dry_run)

        (warning,) = report.warnings
        assert "are placeholders: 1:1, 10/2, collection-7. " in warning
        assert report.ledger["collections"] == {"found": 1, "imported": 1, "left": {}}


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_collection_whose_record_comes_later_is_no_placeholder(load, dry_run):
    source = [titled("Tides", collections=[SET]), CollectionRecord(identity=SET, name="1:1")]

    assert load(*source, dry_run=dry_run).warnings == []


def test_a_placeholder_becomes_ordinary_when_it_is_described_or_renamed(
    load, operator, institution
):
    load(titled("Tides", collections=NAMED))
    assert placeholders(institution) == ["10/2", "1:1", "collection-7"]

    load(CollectionRecord(identity=SET, name="Theses"))
    renamed = Collection.objects.get(handle="10/2").pk
    collections.update(operator, renamed, collections.CollectionChanges(name="Maps"))

    assert placeholders(institution) == ["collection-7"]


def test_the_home_page_lists_no_placeholder(load, client):
    load(titled("Tides", collections=NAMED))

    links = html.fromstring(client.get("/").content).xpath("//a[contains(@href, '/collection/')]")

    assert [link.text for link in links] == ["Charts"]
