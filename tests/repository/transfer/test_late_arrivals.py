"""Harvesters learn of an old record that is imported after their last visit."""

from datetime import UTC, datetime

from django.utils import timezone

from repository.models import Item
from repository.transfer import loader
from repository.transfer.records import Identity, ItemRecord, UserRecord
from repository.transfer.sources import Options


def record(number, year, **fields):
    date = datetime(year, 5, 1, tzinfo=UTC)
    return ItemRecord(identity=Identity(omeka_id=number), modified=date, **fields)


def harvested(client, since):
    oai = client.get(f"/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&from={since}").text
    dspace = client.get(f"/dspace/rest/harvest.json?startdate={since}").text
    assert oai.count("<header>") == dspace.count('"lastModified"')
    return oai.count("<header>")


def test_a_harvester_that_comes_during_the_first_import_gets_the_rest(operator, client):
    visit = timezone.now().strftime("%Y-%m-%dT%H:%M:%SZ")

    def records():
        yield record(1, 2014)
        yield UserRecord(identity=Identity(omeka_id=9), username="keeper")  # This ends a batch.
        assert harvested(client, "2014-01-01") == 1
        yield record(2, 2014)

    loader.load(operator, records(), Options(institution=operator.institution))
    assert harvested(client, visit) == 1


def test_only_the_first_import_gives_harvesters_the_sources_dates(load, client):
    load(record(1, 2014), record(2, 2014), record(3, 2014))
    visit = timezone.now().strftime("%Y-%m-%dT%H:%M:%SZ")
    assert (harvested(client, "2014-05-01"), harvested(client, "2014-05-02")) == (3, 0)

    load(record(1, 2014), record(2, 2015, featured=True), record(4, 2013))

    assert harvested(client, visit) == 2
    years = [item.modified.year for item in Item.objects.order_by("omeka_id")]
    assert years == [2014, 2015, 2014, 2013]


def test_only_the_first_import_rounds_its_times_to_the_second(load, monkeypatch):
    now = datetime(2031, 5, 1, 12, 0, 0, 500_000, tzinfo=UTC)
    monkeypatch.setattr(timezone, "now", lambda: now)
    load(ItemRecord(identity=Identity(omeka_id=1)))
    load(ItemRecord(identity=Identity(omeka_id=2)))
    times = Item.objects.filter(omeka_id__in=[1, 2]).order_by("omeka_id")
    first, second = times.values_list("created", "modified", "edited", "history__date")
    assert set(first) == {now.replace(microsecond=0)}
    assert set(second) == {now}
