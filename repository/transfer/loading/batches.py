"""Queues items, and writes them one batch per transaction."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from django.db import DataError, IntegrityError
from django.utils import timezone

from repository.errors import RepositoryError, Unavailable
from repository.models import Bitstream, Item, Status
from repository.models.status import ITEM_STATUSES, PUBLISHED
from repository.models.transfer import REVERTED
from repository.models.uploads import Outcome
from repository.services.content import history
from repository.services.content.files import base_name
from repository.transfer import fingerprints, ledger
from repository.transfer.loading import (
    contents,
    deletions,
    ids,
    known_items,
    new_items,
    previews,
    submissions,
    validation,
)
from repository.transfer.loading.matching import Entry, ItemMatcher
from repository.transfer.loading.met_keys import MetKeys
from repository.transfer.loading.pruning import Pruner
from repository.transfer.origins import PRUNED, Match, Name, name_for
from repository.transfer.parsing import scalars
from repository.transfer.records import ItemRecord
from repository.transfer.run import Preview, Run

#: A batch is written when it is full, or has waited this long. Both keep transactions short for
#: other writers, and bound the memory used and what a killed import has to do again.
BATCH_SECONDS = 5
#: An item takes one place in a batch, and one more for each file and for each so much text.
CHARACTERS_PER_WEIGHT = 2000
#: An update takes far longer than an insert.
UPDATES_PER_TRANSACTION = 25

#: What one bad record can raise. Anything else ends the import.
REFUSALS = (RepositoryError, DataError, IntegrityError, OverflowError)


#: These are the entries that are new, and those that have changed, with what they match.
_Sorted = tuple[list[Entry], list[tuple[Entry, Match]]]


class Batches:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.waiting: list[Entry] = []
        self.weight = 0
        self.deadline = 0.0
        self.met = MetKeys()
        self.repeats: Counter[str] = Counter()
        self.matcher = ItemMatcher(run)
        self.pruner = Pruner(run)

    def add(self, record: ItemRecord, digest: str) -> None:
        run, files = self.run, record.files or []
        validation.check_item(record)
        if files:
            for file in files:
                contents.examine(run, file, record.place)
            digest = fingerprints.of(record)
        name = self._distinct(record, digest)
        if name is None:
            run.report.unchanged += 1
            repeat = Preview(record.place, record.title, reason="It repeats an earlier one.")
            run.add_previews(Outcome.UNCHANGED, [repeat])
            run.ledger.reject(record, ledger.REPEATED)
            return
        entry = Entry(record, name, digest)
        if not run.options.dry_run and any(file.content for file in files):
            entry = self._with_bytes(entry)
        if not self.waiting:
            self.deadline = time.monotonic() + BATCH_SECONDS
        self.waiting.append(entry)
        characters = len(record.document) + sum([len(value.text) for value in record.values])
        self.weight += 1 + len(files) + characters // CHARACTERS_PER_WEIGHT
        if self.weight >= run.options.batch_size or time.monotonic() > self.deadline:
            self.flush()

    def flush(self) -> None:
        waiting, self.waiting, self.weight = self.waiting, [], 0
        new, known = self._sorted(self.matcher.matched(waiting))
        changed = [entry for entry, _ in known]
        self.run.report.unchanged += len(waiting) - len(new) - len(changed)
        to_write = {id(entry.record) for entry in (*new, *changed)}
        same = [entry.record for entry in waiting if id(entry.record) not in to_write]
        self.run.ledger.accept(same)
        self.run.add_previews(Outcome.UNCHANGED, (Preview(each.place, each.title) for each in same))
        self._commit(new)
        for start in range(0, len(changed), UPDATES_PER_TRANSACTION):
            self._commit(changed[start : start + UPDATES_PER_TRANSACTION])

    def finish(self) -> None:
        """Write the last batch, and do what must wait until the whole source is known."""
        self.flush()
        self.matcher.report()
        if not self.run.options.dry_run:
            submissions.withdraw_ended(self.run, self.pruner.held - self.pruner.renamed)
        deletions.report_returned(self.run, self.pruner.held)
        self.pruner.finish()

    def _distinct(self, record: ItemRecord, digest: str) -> Name | None:
        """Return a name that no earlier record of this run had, or None for a duplicate of one."""
        name = name_for(Item, record.identity, record.version)
        # An identifier is only a field, and two real things may well share one.
        is_id = not record.identity.key.startswith(scalars.IDENTIFIER)
        keys = []
        for key in name.keys:
            if (earlier := self.met.add(key, name.site, hash(digest))) is None:
                keys.append(key)
                continue
            if is_id and earlier == hash(digest):
                return None
            if is_id:
                self.run.warn(record.place, "An earlier record has the same id. Both are kept.")
            self.repeats[key] += 1
            keys.append(f"{key} again {self.repeats[key]}")
        return name._replace(keys=tuple(keys))

    def _with_bytes(self, entry: Entry) -> Entry:
        (match,) = self.run.origins.match(Item, [entry.name])
        if entry.is_unchanged(match):
            return entry
        for file in entry.record.files or ():
            contents.receive(self.run, file, entry.record.place)
        # A file that could not be had changes the digest, so the next run tries for it again.
        entry = entry._replace(digest=fingerprints.of(entry.record))
        if match and _has_only_new_addresses(entry.record, match):
            with self.run.attempt():
                self.run.origins.revise(Item, entry.name, match._replace(digest=entry.digest))
        return entry

    def _commit(self, entries: Sequence[Entry]) -> None:
        """Write them together, or if one is bad, one by one."""
        if not entries:
            return
        report = self.run.report
        try:
            with self.run.attempt():
                new, known = (self._rehearse if self.run.options.dry_run else self._write)(entries)
        except Unavailable:
            raise
        except REFUSALS as error:
            if len(entries) == 1:
                self.run.reject(entries[0].record, str(error))
                return
            for entry in entries:
                self._commit([entry])
        else:
            self.run.ledger.accept(entry.record for entry in entries)
            report.created += len(new)
            report.updated += len(known)
            report.unchanged += len(entries) - len(new) - len(known)

    def _sorted(self, matched: Iterable[tuple[Entry, Match | None]]) -> _Sorted:
        pairs = [(e, self._local(e.record) if e.record.identity.local else m) for e, m in matched]
        for entry, match in pairs:
            if match and not entry.record.identity.local:
                self.pruner.note(entry, match)
        changed = [(e, match) for e, match in pairs if match and not e.is_unchanged(match)]
        return [entry for entry, match in pairs if not match], changed

    def _local(self, record: ItemRecord) -> Match | None:
        items = Item.objects.filter(institution=self.run.institution, status__in=ITEM_STATUSES)
        here = items.filter(uuid=record.identity.uuid, version=record.version)
        return next(map(Match, here.values_list("pk", flat=True)), None)

    def _sorted_anew(self, entries: Sequence[Entry]) -> _Sorted:
        matches = self.run.origins.match(Item, [entry.name for entry in entries])
        return self._sorted(zip(entries, matches, strict=True))

    def _write(self, entries: Sequence[Entry]) -> _Sorted:
        # Matched again now that no one else can write: another import may have been quicker.
        new, known = self._sorted_anew(entries)
        if new:
            items = new_items.create(self.run, self._closed_if_purged(new))
            self._remember(new, items)
            history.record_creations(self.run.actor.user_id, items)
        for (record, name, digest), match in known:
            revision = known_items.ItemUpdate(self.run, record, match)
            revision.write()
            if not record.identity.local:
                loaded = match.loaded if revision.was_changed_here else timezone.now()
                status = record.status or (
                    "" if match.status in (PRUNED, REVERTED) else match.status
                )
                revised = match._replace(digest=digest, status=status, loaded=loaded)
                self.run.origins.revise(Item, name, revised)
        return new, known

    def _remember(self, entries: Sequence[Entry], items: Sequence[Item]) -> None:
        origins, now, made = self.run.origins, timezone.now(), []
        for (record, name, digest), item in zip(entries, items, strict=True):
            # A sheet that was exported from here is a list of edits, and has nothing to prune.
            source = "" if record.identity.local else origins.source
            made.append((name, Match(item.pk, digest, record.status or "", now, source)))
        origins.remember(Item, made)

    def _closed_if_purged(self, entries: Sequence[Entry]) -> list[ItemRecord]:
        """Return the records of new items, closing any that someone had purged here."""
        origins = self.run.origins.of_purged_items([entry.name for entry in entries])
        purged, records = set(origins.values_list("key", "site")), []
        for record, name, _ in entries:
            was_here = any((key, site) in purged for key in name.keys for site in (name.site, ""))
            is_closed = was_here and (record.status or record.default_status) in PUBLISHED
            if is_closed:
                self.run.warn(record.place, "Its item was purged here, so it returns suspended.")
            records.append(replace(record, status=Status.SUSPENDED) if is_closed else record)
        if purged and not self.run.options.dry_run:
            origins.delete()
        return records

    def _rehearse(self, entries: Sequence[Entry]) -> _Sorted:
        new, known = self._sorted_anew(entries)
        run = self.run
        updates = [known_items.ItemUpdate(run, entry.record, match) for entry, match in known]
        for update in updates:
            update.check()
        records = self._closed_if_purged(new)
        ids.foresee(run, Item, [(record.identity, record.place) for record in records])
        # These are all made before any is added, since a refusal rehearses the others again.
        updated = [previews.of_update(each) for each in updates[: run.room_for(Outcome.UPDATED)]]
        created = [previews.of_new_item(run, r) for r in records[: run.room_for(Outcome.CREATED)]]
        run.add_previews(Outcome.UPDATED, updated)
        run.add_previews(Outcome.CREATED, created)
        return new, known


def _has_only_new_addresses(record: ItemRecord, match: Match) -> bool:
    """Tell whether all that changed is the queries of URLs that lead to the same bytes."""
    changed = fingerprints.changed(record, match.digest)
    if not changed or not all(part.startswith("files.") for part in changed):
        return False
    held = set(Bitstream.objects.filter(item=match.pk).values_list("name", "blob"))
    fetched = (file for file in record.files or () if fingerprints.bytes_part(file) in changed)
    return all(file.blob and (base_name(file.name), file.blob.pk) in held for file in fetched)
