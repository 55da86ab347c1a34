"""Loads the records that the readers of every format yield.

Records are written in short transactions, so the server keeps working meanwhile. Each one is
remembered in the transaction that writes it, so an import that was killed is simply run again.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from itertools import chain
from pathlib import Path

from django.db import Error as DatabaseError
from django.utils.module_loading import autodiscover_modules

from repository.access.actors import Actor
from repository.errors import Forbidden, Invalid, RepositoryError, Unavailable
from repository.models import AccountRole, ChangeSet, Institution, Item
from repository.models.uploads import Outcome
from repository.services.content import harvesting, history
from repository.text import storable
from repository.transfer import formats, ledger, tuning
from repository.transfer.bags import restoring
from repository.transfer.loading import contents, hidden_fields, validation
from repository.transfer.loading.account_pruning import AccountPruner
from repository.transfer.loading.batches import REFUSALS, Batches
from repository.transfer.loading.placeholders import NamedCollections
from repository.transfer.readers.dspace import fields as dspace_fields
from repository.transfer.readers.dspace.config import Config
from repository.transfer.records import (
    Brought,
    ElementRecord,
    ElementSetRecord,
    Expected,
    FilesRecord,
    Found,
    ItemRecord,
    ItemTypeRecord,
    Left,
    NextStep,
    Notice,
    Record,
    Refusal,
    TagRecord,
    Unchanged,
)
from repository.transfer.run import LeftBehind, Preview, Report, Run, step
from repository.transfer.sources import Options, source_at, unpacked

Progress = Callable[[Report], None]

#: This many new items may change how the database should go about a query.
MANY_ITEMS = 500

_STEP_MODULES = (
    *("containers", "deletions", "equella", "files", "handles", "people", "sequences", "site"),
    *("plugin_rows", "submissions", "vocabulary"),
)
_TERMS = (ElementSetRecord, ElementRecord, ItemTypeRecord, TagRecord)


def import_from(
    actor: Actor, location: str, options: Options, progress: Progress | None = None, name: str = ""
) -> Report:
    """Import a file, a folder or a URL, which reports call `name` if one is given.

    `progress` is called after each record. Raises a RepositoryError or an OSError only if
    nothing was changed; a failure after that is the report's last error.
    """
    config = Config(options.config)
    options = replace(options, hide=[*options.hide, *config.hidden_fields])
    hidden_fields.check(actor, options.hide)
    with unpacked(source_at(location, name)) as source:
        if source.is_folder and (bag := restoring.export_in(source.path)):
            report = _restore(actor, bag, options)
        else:
            # The settings come last, so that a source that cannot be read changes nothing.
            records = chain(formats.records_of(source, options), config.records())
            report = load(actor, records, options, progress, source.name)
    if report.created >= MANY_ITEMS and not options.dry_run:
        tuning.settle_after_bulk_writes()
    return report


def _restore(actor: Actor, bag: Path, options: Options) -> Report:
    if not actor.unrestricted:
        raise Forbidden("An export of a whole installation is restored from the command line.")

    def administrators() -> Iterable[Actor]:
        return map(Actor.administrator, Institution.objects.order_by("pk"))

    def hide_fields() -> None:
        for administrator in administrators():
            hidden_fields.hide(administrator, options.hide)

    restored = restoring.restore(bag, dry_run=options.dry_run, before_commit=hide_fields)
    warnings: list[str] = []
    for administrator in () if options.dry_run else administrators():
        warnings += hidden_fields.warnings(administrator, options.hide)
    errors = list(map(str, restored.damaged))
    rows, gaps = restored.ledger.close()
    warnings += restored.warnings + gaps
    return Report(created=restored.items, warnings=warnings, errors=errors, ledger=rows)


def load(
    actor: Actor,
    records: Iterable[Record],
    options: Options,
    progress: Progress | None = None,
    source_name: str = "",
) -> Report:
    if actor.institution != options.institution:
        raise Forbidden
    actor.require_role(AccountRole.ADMIN)
    for module in _STEP_MODULES:
        import_module(f"repository.transfer.loading.{module}")
    autodiscover_modules("transfer")
    run = Run(actor, options, source_name)
    if options.dry_run:
        return _load_all(run, records, progress)
    summary = f"Import of {source_name or 'records'}"
    with history.grouped(actor, summary, ChangeSet.Kind.IMPORT) as change_set:
        run.report.change_set_id = change_set.pk
        return _load_all(run, records, progress)


def _load_all(run: Run, records: Iterable[Record], progress: Progress | None) -> Report:
    loader, options = _Loader(run), run.options
    report = loader.run.report
    try:
        try:
            for record in records:
                loader.take(record)
                if progress:
                    progress(report)
        except (RepositoryError, OSError):
            loader.items.flush()
            raise
        loader.finish()
        if progress:
            progress(report)
    except (RepositoryError, OSError, DatabaseError) as error:
        if not (loader.steps_taken or report.done > report.failed):
            raise
        reason = str(error).rstrip(".")
        loader.run.refuse("", f"{reason}. The import stopped there.", is_item=False)
        loader.close_ledger(stopped=True)
    else:
        loader.close_ledger(stopped=False)
    if not options.dry_run:
        with suppress(Unavailable, DatabaseError):  # The next harvest does the same.
            harvesting.after_import(options.institution)
    return report


class _Loader:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.items = Batches(run)
        self.collections = NamedCollections(run)
        self.accounts = AccountPruner(run)
        self.steps_taken = 0
        self.has_fields_to_hide = bool(run.options.hide) and not run.options.dry_run

    def take(self, record: Record) -> None:
        run, report = self.run, self.run.report
        match record:
            case Notice():
                # One without a place is about the whole import, and each package may repeat it.
                if record.place or record.message not in report.warnings:
                    run.warn(record.place, record.message)
            case Refusal():
                run.refuse(record.place, record.reason, is_item=record.is_item)
                run.ledger.leave(ledger.ITEMS, ledger.REFUSED, int(record.is_item))
            case Expected():
                report.expected = (report.expected or 0) + record.items
            case Found():
                run.ledger.found[record.kind] += record.count
            case Left():
                run.ledger.leave(record.kind, record.reason, record.count)
            case Brought():
                run.ledger.imported[record.kind] += record.count
            case NextStep():
                if (message := storable(record.message)) not in report.next_steps:
                    report.next_steps.append(message)
            case Unchanged():
                report.unchanged += 1
                run.add_previews(Outcome.UNCHANGED, [Preview(record.place, record.title)])
                run.ledger.imported[ledger.ITEMS] += 1
            case _:
                self._load(record)

    def finish(self) -> None:
        run = self.run
        self._hide_fields()
        self.items.finish()
        self.accounts.finish()
        self.collections.report()
        if not run.options.dry_run:
            run.report.warnings += hidden_fields.warnings(run.actor, run.options.hide)

    def close_ledger(self, *, stopped: bool) -> None:
        report = self.run.report
        report.ledger, warnings = self.run.ledger.close(stopped=stopped)
        report.warnings += map(storable, warnings)

    def _hide_fields(self) -> None:
        """Hide them once the source has proved readable, since nothing may change before."""
        if self.has_fields_to_hide:
            with self.run.attempt():
                hidden_fields.hide(self.run.actor, self.run.options.hide)
            self.has_fields_to_hide = False
            self.steps_taken += 1

    def _load(self, record: Record) -> None:
        self._hide_fields()
        name = self.run.options.collection
        if name and isinstance(record, ItemRecord) and not record.collections:
            record.collections = [dspace_fields.container(name, local=True)]
        record, digest = validation.scrubbed(record)
        self.run.ledger.open(record)
        self.collections.note(record)
        self.accounts.note(record)
        try:
            if isinstance(record, ItemRecord):
                self.items.add(record, digest)
            else:
                self._step(record)
        except Unavailable:
            raise
        except LeftBehind as reason:
            self.run.ledger.reject(record, str(reason))
        except REFUSALS as error:
            self.run.reject(record, str(error))

    def _step(self, record: Record) -> None:
        run = self.run
        if not record.is_content and not run.actor.is_at_least(AccountRole.SUPER):
            raise Forbidden("Only the role super may import accounts and configuration.")
        files = ledger.files_of(record)
        for file in files:
            validation.check_file(file)
            contents.examine(run, file, record.place)
        if run.options.dry_run:
            if isinstance(record, FilesRecord) and not run.find(Item, record.item):
                raise Invalid(f"Its item, {record.item.omeka_id}, has not been imported.")
            if record.is_rehearsed:
                step(record, run)
        else:
            # Vocabulary comes between items as they first use it, and must not cut batches short.
            if not isinstance(record, _TERMS):
                self.items.flush()
            for file in files:
                contents.receive(run, file, record.place)
            with run.attempt():
                step(record, run)
        run.ledger.accept([record])
        self.steps_taken += 1
