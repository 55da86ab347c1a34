"""Tells which items came from the same source, and withdraws those that it has deleted.

A name proves little: many sheets are called `items.csv`, and an export may have a new name each
time. So each run tags the items that it creates. A run that turns out to hold most of the items
with an earlier tag is of the same source, and at its end they all come to share one tag.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from django.db.models import Q, QuerySet
from django.utils import timezone

from repository.errors import RepositoryError, Unavailable
from repository.models import Item
from repository.models.status import PUBLISHED
from repository.models.transfer import Origin
from repository.services import locks
from repository.services.content import lifecycle
from repository.services.content.editing import editing
from repository.transfer import fingerprints, ledger
from repository.transfer.loading.matching import Entry
from repository.transfer.origins import PRUNED, Match
from repository.transfer.run import Run

#: Any source may have deleted this many items. Beyond that, it may lack only this share of them.
FEW = 5
LARGEST_SHARE = 0.25

_ITEMS_PER_TRANSACTION = 25
_ITEMS_PER_QUERY = 5000


def is_too_many(missing: int, known: int) -> bool:
    """Tell whether a source lacks so much that it may be only a part of what came before."""
    return missing > max(FEW, known * LARGEST_SHARE)


@dataclass
class _Earlier:
    """The items that one earlier source brought."""

    #: The tag, which is blank for what release 1.0.0 imported.
    tag: str
    #: Whether it has this run's name, or says which site or institution it is from.
    is_named_alike: bool = False
    held: set[int] = field(default_factory=set)
    missing: set[int] = field(default_factory=set)

    def is_this_source(self, records: int) -> bool:
        held, missing = len(self.held), len(self.missing)
        is_small_edit = self.is_named_alike and missing <= FEW and held * 2 >= records
        return held > missing or (held > 0 and is_small_edit)


class Pruner:
    def __init__(self, run: Run) -> None:
        self.run = run
        #: The items from earlier runs that this source holds, and the tags that they have.
        self.held: set[int] = set()
        self.tags: set[str] = set()
        #: Those of them that it names in another way, as a harvest does after a database.
        self.renamed: set[int] = set()
        self.unattributed: set[int] = set()

    def note(self, entry: Entry, match: Match) -> None:
        """Remember that a record of this run stands for an item that is here already."""
        self.held.add(match.pk)
        changed = (
            () if entry.is_unchanged(match) else fingerprints.changed(entry.record, match.digest)
        )
        if "identity" in changed:
            self.renamed.add(match.pk)
        else:
            self.tags.add(match.source)

    def finish(self) -> None:
        """Call this only after the source was read to its end."""
        run = self.run
        same = [each for each in self._earlier() if each.is_this_source(run.report.done)]
        if self.held and not run.options.dry_run:
            self._retag(same)
        if run.options.prune:
            self._prune(same)

    def _origins(self) -> QuerySet[Origin]:
        return Origin.objects.filter(institution=self.run.institution, item__isnull=False)

    def _earlier(self) -> Iterable[_Earlier]:
        """Group the items that share a tag with one that this source holds."""
        rows = self._origins().filter(source__in=self.tags).exclude(status=PRUNED)
        rows = rows.exclude(key__startswith="item key:files:")
        columns = ("item", "source", "site", "item__from_archive")
        sources: dict[tuple[str, ...], _Earlier] = {}
        for pk, tag, site, from_archive in rows.values_list(*columns).iterator():
            # Without a tag, only a site or an archive tells where an item came from.
            place = site or ("archive" if from_archive else "")
            if pk in self.renamed:
                continue
            if not (tag or place or pk in self.held):
                self.unattributed.add(pk)
                continue
            earlier = sources.setdefault((tag,) if tag else ("", place), _Earlier(tag))
            earlier.is_named_alike |= bool(place) or self.run.origins.has_its_name(tag)
            (earlier.held if pk in self.held else earlier.missing).add(pk)
        return sources.values()

    def _retag(self, same: list[_Earlier]) -> None:
        run = self.run
        largest = max((each for each in same if each.tag), key=lambda e: len(e.held), default=None)
        tag = largest.tag if largest else run.origins.source
        others = {run.origins.source, *(each.tag for each in same)} - {tag, ""}
        untagged = (pk for each in same if not each.tag for pk in each.held | each.missing)
        ids = [*self.renamed, *untagged]
        with run.attempt():
            self._origins().filter(source__in=others).update(source=tag)
            for start in range(0, len(ids), _ITEMS_PER_QUERY):
                chunk = ids[start : start + _ITEMS_PER_QUERY]
                Origin.objects.filter(item__in=chunk).update(source=tag)

    def _prune(self, same: list[_Earlier]) -> None:
        run = self.run
        if doubt := self._doubt(same):
            run.refuse("", f"Nothing was pruned, because {doubt}.", is_item=False)
            return
        gone = list(_shown(sorted(pk for each in same for pk in each.missing - run.deleted)))
        known = sum(len(each.held) + len(each.missing) for each in same)
        if is_too_many(len(gone), known):
            run.refuse(
                "",
                f"Nothing was pruned, because this source lacks {len(gone)} of its {known} items "
                "and may be only a part of it. If they were deleted, withdraw them in the admin.",
                is_item=False,
            )
            for item in gone:
                run.warn(_label(item), "It is not in this source.")
            return
        for start in range(0, len(gone), _ITEMS_PER_TRANSACTION):
            with run.attempt():
                done = sum(map(self._withdraw, gone[start : start + _ITEMS_PER_TRANSACTION]))
            run.report.withdrawn += done
        if self.unattributed:
            run.warn(
                "",
                "Items that were not considered for pruning, because release 1.0.0 did not note "
                f"which file they came from: {len(self.unattributed)}.",
            )

    def _doubt(self, same: list[_Earlier]) -> str:
        """Say why an item's absence from this run proves nothing, if that is so."""
        report = self.run.report
        if report.errors:
            return "some records were refused"
        if self.run.ledger.is_short_of(ledger.ITEMS, report.expected or 0):
            return "not all of the source's items were read"
        if not same:
            return "this source does not hold most of the items of any earlier import"
        return ""

    def _withdraw(self, item: Item) -> bool:
        run, origins = self.run, Origin.objects.filter(item=item)
        try:
            if run.options.dry_run:
                locks.check(run.actor, item)
            else:
                with editing(run.actor, item.pk) as edit:
                    lifecycle.withdraw(edit, alone=True)
                origins.update(status=PRUNED)
                # The withdrawal itself is not a change that was made here.
                origins.filter(loaded__gte=item.modified).update(loaded=timezone.now())
        except Unavailable:
            raise
        except RepositoryError as error:
            run.refuse(_label(item), f"It could not be withdrawn: {error}", is_item=False)
            return False
        run.warn(_label(item), "It is no longer in the source: withdrawn.")
        return True


def _shown(ids: list[int]) -> Iterator[Item]:
    """Yield those of the items that are public, or on their way to it."""
    items = Item.objects.filter(Q(status__in=PUBLISHED) | Q(moderating=True)).order_by("pk")
    items = items.only("title", "omeka_id", "version", "modified")
    for start in range(0, len(ids), _ITEMS_PER_QUERY):
        yield from items.filter(pk__in=ids[start : start + _ITEMS_PER_QUERY])


def _label(item: Item) -> str:
    version = f", version {item.version}" if item.version > 1 else ""
    return f"Item {item.omeka_id}{version}, {item.title[:80]!r}"
