"""Checks the whole installation, and repairs what can be copied back or rebuilt."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import Count, Exists, F, OuterRef, QuerySet, Subquery, Value

from repository import search
from repository.db import inserts, sql
from repository.errors import Unavailable
from repository.models import Bitstream, Item, Tagging
from repository.models.operations import Verification
from repository.models.taggings import COPIED
from repository.models.tallies import BLOCK_BITS, BLOCKED, TALLIED, Tally
from repository.operations import schema
from repository.storage import fixity
from repository.transactions import writing

_TALLY_KEY = ("series", "block", *TALLIED)


@dataclass(frozen=True)
class FileWithoutBytes:
    """A file record whose content never came, as after an import of metadata alone."""

    name: str
    #: The item is given as `UUID/VERSION`. A logo has none.
    item: str | None

    def __str__(self) -> str:
        return f"{self.name} ({f'item {self.item}' if self.item else 'a logo'}) has no bytes."


@dataclass
class Findings:
    files: int = 0
    damaged: list[fixity.Damage] = field(default_factory=list)
    #: This damage was found and has been repaired.
    repaired: list[fixity.Damage] = field(default_factory=list)
    without_bytes: list[FileWithoutBytes] = field(default_factory=list)
    #: These are problems with the search index, the tallies, or the triggers that keep them.
    index: list[str] = field(default_factory=list)
    #: These are problems that SQLite finds in the pages of its own file.
    database: list[str] = field(default_factory=list)
    #: These checks could not be finished. Each comes with its reason.
    unfinished: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return [*map(str, self.damaged), *self.index, *self.database, *self.unfinished]


def verify(repair_from: Path | None = None) -> Findings:
    """Check everything, and record the outcome for the admin and the metrics.

    `repair_from` is laid out as the store is. A full disk or a locked database may stop a step,
    but what the others find is still returned.
    """
    findings = Findings()
    with _noting_failure(findings.unfinished, "The check of the files did not finish"):
        _check_files(findings, repair_from)
        findings.without_bytes = _files_without_bytes()
    with _noting_failure(findings.unfinished, "The check of the indexes did not finish"):
        findings.index = _check_tallies()
        # The search index cannot be read while it lacks a part.
        findings.index[:0] = schema.check() or search.check()
    if not findings.index:  # A recent SQLite would report a damaged FTS table here again.
        with _noting_failure(findings.unfinished, "The check of the database did not finish"):
            findings.database = _check_database()
    if not findings.unfinished:  # The admin must not show half a check as a pass.
        with _noting_failure(findings.warnings, "The outcome could not be recorded"):
            Verification.objects.create(
                files=findings.files,
                # The database counts as one more file.
                damaged=len(findings.damaged) + bool(findings.database),
                index_problems=len(findings.index),
            )
    return findings


def rebuild_indexes() -> None:
    """Repair everything that `Findings.index` reports."""
    with writing():
        schema.repair()
        Tally.objects.all().delete()
        for series in ("", *BLOCKED):
            inserts.insert(Tally, (*_TALLY_KEY, "items"), list(_counted(series)))
        item = Item.objects.filter(pk=OuterRef("item"))
        _outdated_taggings().update(**{name: Subquery(item.values(name)) for name in COPIED})
    search.rebuild_everything()


@contextmanager
def _noting_failure(notes: list[str], what: str) -> Iterator[None]:
    try:
        yield
    except (DatabaseError, Unavailable) as error:
        notes.append(f"{what}: {' '.join(str(error).split())}")


def _check_files(findings: Findings, repair_from: Path | None) -> None:
    for blob in fixity.blobs_in_use():
        damage = fixity.inspect(blob)
        findings.files += 1
        if damage and repair_from:
            with _noting_failure(findings.warnings, f"{blob.sha256} could not be repaired"):
                fixity.repair(blob, repair_from)
            found, damage = damage, fixity.inspect(blob)
            if damage is None:
                findings.repaired.append(found)
        if damage:
            findings.damaged.append(damage)


def _files_without_bytes() -> list[FileWithoutBytes]:
    rows = Bitstream.objects.filter(blob=None).order_by("pk")
    return [
        FileWithoutBytes(name, uuid and f"{uuid}/{version}")
        for name, uuid, version in rows.values_list("name", "item__uuid", "item__version")
    ]


def _check_database() -> list[str]:
    """Run SQLite's integrity check. PostgreSQL has none built in."""
    if connection.vendor != "sqlite":
        return []
    with connection.cursor() as cursor:
        (verdict,) = cursor.execute("PRAGMA quick_check(1)").fetchone()
    return [] if verdict == "ok" else [f"The database is damaged: {' '.join(verdict.split())}"]


def _check_tallies() -> list[str]:
    """Compare the tallies and the taggings with the items."""
    problems = []
    if not all(map(_is_counted_correctly, ("", *BLOCKED))):
        problems.append("The tallies do not match the items, so lists may give wrong totals.")
    if _outdated_taggings().exists():
        problems.append("The index of tags does not match the items, so a tag's list may be wrong.")
    return problems


def _is_counted_correctly(series: str) -> bool:
    """Compare in single statements, so that no write comes between the two sides."""
    kept = Tally.objects.filter(series=series).values_list(*_TALLY_KEY, "items")
    counted = _counted(series)
    return not (kept.difference(counted).exists() or counted.difference(kept).exists())


def _counted(series: str) -> QuerySet[Item, sql.Row]:
    block = F(series).bitrightshift(BLOCK_BITS) if series else Value(0)
    items = Item.objects.order_by().annotate(name=Value(series), block=block)
    return items.values_list("name", "block", *TALLIED).annotate(Count("pk"))


def _outdated_taggings() -> QuerySet[Tagging]:
    copies = {name: OuterRef(name) for name in COPIED}
    return Tagging.objects.exclude(Exists(Item.objects.filter(pk=OuterRef("item"), **copies)))
