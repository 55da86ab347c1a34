"""The check of the whole installation, and the mending of all that can be made again."""

from dataclasses import dataclass, field

from django.db import connection
from django.db.models import Count, QuerySet

from repository import search
from repository.db import inserts, sql
from repository.models import Item
from repository.models.operations import Verification
from repository.models.tallies import TALLIED, Tally
from repository.operations import schema
from repository.storage import fixity
from repository.transactions import writing


@dataclass
class Findings:
    files: int = 0
    damaged: list[fixity.Damage] = field(default_factory=list)
    #: What is wrong with the search index, the tallies, or the triggers that keep them.
    index: list[str] = field(default_factory=list)
    #: What SQLite finds wrong with the pages of its own file.
    database: list[str] = field(default_factory=list)


def verify() -> Findings:
    """Check everything, and record the outcome for the admin and the metrics."""
    findings = Findings()
    for blob in fixity.blobs_in_use():
        findings.files += 1
        if damage := fixity.inspect(blob):
            findings.damaged.append(damage)
    # The search index cannot be read while it lacks a part.
    findings.index = [*(schema.check() or search.check()), *_check_tallies()]
    if not findings.index:  # A recent SQLite would report a damaged FTS table here again.
        findings.database = _check_database()
    Verification.objects.create(
        files=findings.files,
        damaged=len(findings.damaged) + bool(findings.database),  # It too is a file.
        index_problems=len(findings.index),
    )
    return findings


def mend_indexes() -> None:
    """The cure for all of `Findings.index`."""
    with writing():
        schema.mend()
        Tally.objects.all().delete()
        inserts.insert(Tally, (*TALLIED, "items"), list(_counted()))
    search.rebuild_everything()


def _check_database() -> list[str]:
    """PostgreSQL has no such check built in."""
    if connection.vendor != "sqlite":
        return []
    with connection.cursor() as cursor:
        (verdict,) = cursor.execute("PRAGMA quick_check(1)").fetchone()
    return [] if verdict == "ok" else [f"The database is damaged: {' '.join(verdict.split())}"]


def _check_tallies() -> list[str]:
    """Each comparison is one statement, so no write can come between its two sides."""
    kept, counted = Tally.objects.values_list(*TALLIED, "items"), _counted()
    if kept.difference(counted).exists() or counted.difference(kept).exists():
        return ["The tallies do not match the items, so lists may give wrong totals."]
    return []


def _counted() -> QuerySet[Item, sql.Row]:
    return Item.objects.order_by().values_list(*TALLIED).annotate(Count("pk"))
