"""Checks the search index against the items, and rebuilds it."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

from django.db.models import QuerySet

from repository import snapshots
from repository.background import jobs
from repository.db import inserts, updates
from repository.metadata import citation
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Item, Status
from repository.models.operations import Job
from repository.models.search import Heading, Passage
from repository.paging import batches
from repository.records import texts as text_records
from repository.search import files, headings, indexing, keys, old_index
from repository.search.databases import Row, database
from repository.transactions import writing


def indexed_items() -> QuerySet[Item]:
    return Item.objects.exclude(status=Status.TEMPLATE)


def rebuild(items: QuerySet[Item]) -> None:
    """Reindex these items, one batch per transaction. The text of their files is kept."""
    for ids in batches(items.order_by("pk")):
        with writing():
            indexing.index(entries := _entries(ids))
            _correct_dates(entries)
            indexing.index_comments(ids)


def refresh(ids: Sequence[int]) -> None:
    """Reindex those of the items whose rows are out of date. Finding them takes no lock."""
    with snapshots.pinned():
        stale = _misindexed(ids)
    rebuild(Item.objects.filter(pk__in=stale))


def refresh_facets(ids: Sequence[int]) -> None:
    """Store the headings and dates of these items again, and leave the rest of the index."""
    with writing():
        entries = _entries(ids)
        rows = [row for item in indexing.indexed_items(entries) for row in item.headings()]
        Heading.objects.filter(item__in=ids).delete()
        inserts.insert(Heading, headings.COLUMNS, rows)
        _correct_dates(entries)


def rebuild_everything(*, inverted: bool = True) -> None:
    """Rebuild the whole index and the sort keys, and queue every file for text extraction.

    Without `inverted`, the database's own indexes are taken to be sound, as after a restore.
    """
    if inverted:
        with writing():
            database().rebuild_index()
    for model in keys.KEYS:
        for ids in batches(model._default_manager.order_by("pk"), keys.BATCH_SIZE):
            keys.refresh(model, ids)
    for ids in batches(Item.objects.order_by("pk")):
        with writing():
            rebuild(Item.objects.filter(pk__in=ids))
            files.queue_extraction(Bitstream.objects.filter(item__in=ids))
    with writing():  # An unfinished upgrade has nothing left to do.
        Job.objects.filter(name=old_index.UPGRADE_JOB).delete()


@jobs.every(timedelta(days=1), "repository.search.clear_deleted_passages")
def clear_deleted_passages() -> None:
    database().clear_deleted_passages()


def check() -> list[str]:
    """Return one message for each problem in the index.

    Items that an upgrade or a rewrite has yet to reach are out of date for now, and are left out.
    """
    problems = []
    if not database().index_is_valid():
        problems.append("The search index is damaged.")
    for ids in batches(
        old_index.without_waiting(indexed_items().filter(rewrites=None)).order_by("pk")
    ):
        with snapshots.pinned():
            suspects = _misindexed(ids)
        if suspects:
            with writing():  # Check again under the write lock, in case a write came between.
                problems += (
                    f"The search index is out of date for {item} ({item.uuid}/{item.version})."
                    for item in Item.objects.filter(pk__in=_misindexed(suspects)).order_by("pk")
                )
    return problems


def _entries(ids: Sequence[int]) -> list[tuple[Item, Sequence[Text]]]:
    texts = text_records.of_items(ids, with_hidden=True)
    items = Item.objects.filter(pk__in=ids).exclude(status=Status.PURGED)
    return [(item, texts[item.pk]) for item in items]


def _correct_dates(entries: Sequence[tuple[Item, Sequence[Text]]]) -> None:
    corrected = []
    for item, texts in entries:
        vocabulary = vocabulary_of(item.institution_id)
        date = citation.date_key(vocabulary.shown(texts), vocabulary.dc)
        if date != (item.year, item.month_day):
            item.year, item.month_day = date
            corrected.append(item)
    updates.update_instances(corrected, ["year", "month_day"])


def _misindexed(ids: Sequence[int]) -> list[int]:
    items = indexing.indexed_items(_entries(ids))
    rows: Counter[Row] = Counter()
    for model, columns, rows_of in indexing.TABLES:
        rows.update(row for item in items for row in rows_of(item))
        rows.subtract(model._default_manager.filter(item__in=ids).values_list(*columns))
    passages = [*indexing.comment_passages(ids), *(row for i in items for row in i.passages())]
    stored = Passage.objects.filter(item__in=ids).exclude(source=Passage.Source.FILE)
    missing, outdated = indexing.compare_passages(stored, passages)
    differing = {row[0] for row in (*missing, *+rows, *-rows)} | {*outdated.values()}
    differing.update(text.item_id for text in indexing.wrongly_marked_texts(items))
    return [pk for pk in ids if pk in differing]
