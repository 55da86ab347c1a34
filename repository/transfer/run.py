"""Defines an import in progress, its report, and the steps that load each kind of record."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from functools import singledispatch
from itertools import islice
from typing import Any, NamedTuple

from django.utils import timezone

from repository.access.actors import Actor
from repository.models import Item, Status
from repository.models.uploads import Outcome
from repository.services.content import harvesting
from repository.text import storable
from repository.transactions import for_institution, writing
from repository.transfer.ledger import Ledger, Row
from repository.transfer.origins import Origins, S
from repository.transfer.records import Identity, ItemRecord, Record
from repository.transfer.sources import Options
from repository.transfer.tuning import WritePacer

_NOT_IN_JSON = ("change_set_id", "expected", "previews")


class LeftBehind(Exception):
    """A step raises this to leave its record behind, with the reason for the ledger."""


class Preview(NamedTuple):
    """What a dry run found that an import would do with one item."""

    place: str
    title: str = ""
    item_id: int | None = None
    reason: str = ""
    #: This holds the states `before` and `after`, and `lines` for what a state cannot express.
    differences: dict[str, Any] | None = None


@dataclass
class Report:
    """The outcome of an import. The counts are of items, and each version counts as one."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0
    failed: int = 0
    #: How many items were withdrawn by `--prune`, or because the source says that they are deleted.
    withdrawn: int = 0
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    #: This is filled in when the import ends.
    ledger: dict[str, Row] = field(default_factory=dict)
    next_steps: list[str] = field(default_factory=list)
    #: This is the number of items in the source, if that is known.
    expected: int | None = None
    #: This maps each outcome to its first items. See `Options.max_previews`.
    previews: dict[str, list[Preview]] = field(default_factory=dict)
    #: This groups the import's changes. The set is dropped at the end if there were none.
    change_set_id: int | None = None

    @property
    def done(self) -> int:
        return self.created + self.updated + self.unchanged + self.failed

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _NOT_IN_JSON}


class Run:
    """The state of one import, which the loader passes to every step.

    It carries the actor, the options, and the report and ledger that the steps add to. `attempt`
    opens a write whose warnings are dropped if it fails. It also caches what references have
    resolved to, so that a batch looks each one up only once.
    """

    def __init__(self, actor: Actor, options: Options, source_name: str = "") -> None:
        self.actor = actor
        self.options = options
        self.institution = options.institution
        self.report = Report()
        self.ledger = Ledger(options.institution)
        self.pacer = WritePacer()
        self.origins = Origins(options.institution, source_name)
        items = Item.objects.filter(institution=options.institution)
        self.is_first = not items.exclude(status=Status.TEMPLATE).exists()
        #: This caches what each reference has resolved to.
        self.resolved: dict[Hashable, Any] = {}
        #: These are the items that this source says are deleted.
        self.deleted: set[int] = set()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Open a write. If it fails, its warnings and what it resolved are taken back too."""
        reported = len(self.report.warnings)
        try:
            with (
                self.pacer.take(),
                for_institution(self.institution.pk),
                nullcontext() if self.options.dry_run else writing(),
            ):
                yield
        except Exception:
            del self.report.warnings[reported:]
            self.resolved.clear()
            raise

    def arrival(self) -> datetime | None:
        """Return the value for `Item.imported`. A site's first import keeps the source's dates."""
        keeps_dates = self.is_first and harvesting.keeps_source_dates(self.institution)
        return None if keeps_dates else timezone.now()

    def warn(self, place: str, message: str) -> None:
        self.report.warnings.append(_line(place, message))

    def refuse(self, place: str, reason: str, *, is_item: bool, title: str = "") -> None:
        self.report.errors.append(_line(place, reason))
        self.report.failed += is_item
        if is_item:
            self.add_previews(Outcome.REFUSED, [Preview(place, title, reason=reason)])

    def room_for(self, outcome: str) -> int:
        """Return how many more previews of this outcome the report takes."""
        return self.options.max_previews - len(self.report.previews.get(outcome, ()))

    def add_previews(self, outcome: str, previews: Iterable[Preview]) -> None:
        if room := self.room_for(outcome):
            self.report.previews.setdefault(outcome, []).extend(islice(previews, room))

    def reject(self, record: Record, reason: str) -> None:
        """Refuse a record that the loader had taken, with all that it holds."""
        title = record.title if isinstance(record, ItemRecord) else ""
        self.refuse(record.place, reason, is_item=isinstance(record, ItemRecord), title=title)
        self.ledger.reject(record)

    def find(self, model: type[S], identity: Identity, version: int = 1) -> S | None:
        """Return what this or an earlier import made for the identity."""
        return self.origins.find(model, identity, version)


def _line(place: str, message: str) -> str:
    return storable(f"{place}: {message}" if place else message)


@singledispatch
def step(record: Record, run: Run) -> None:
    """Load one record that is not an item. Register a function for each kind.

    A step runs in a transaction of its own, after the items before it are committed, and again
    on every later run. A dry run skips it, unless the record's class `is_rehearsed`.
    Each app's `transfer` module is imported first.
    """
    raise TypeError(f"No step is registered for {type(record).__name__}.")
