"""Imports an uploaded file in the background.

An upload may have any number of dry runs, with other options each time, and then one real import.
"""

import time
from collections.abc import Mapping
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.db.models import Q
from django.utils import timezone

from repository.access.actors import Actor
from repository.background import jobs
from repository.errors import RepositoryError, Unavailable, WrongStatus
from repository.models import AccountRole, Blob, Item, UploadedImport
from repository.models.uploads import DryRunRow
from repository.services.content.files import base_name
from repository.storage import blobs
from repository.text import storable
from repository.transactions import for_institution, writing

if TYPE_CHECKING:
    from repository.transfer.run import Preview, Report

State = UploadedImport.State

#: A report keeps this many warnings, and as many errors.
MAX_LINES = 1000
#: A dry run lists this many items of each outcome.
MAX_PREVIEWS = 1000
#: An upload that is not imported is removed this long after it was last tried.
KEPT_FOR = timedelta(days=14)
_MAX_TITLE_LENGTH = 300
_SECONDS_BETWEEN_NOTES = 1


@writing()
def start(actor: Actor, name: str, blob: Blob, *, dry_run: bool, **options: Any) -> UploadedImport:
    actor.require_role(AccountRole.ADMIN)
    upload = UploadedImport(institution=actor.institution, name=base_name(name), blob=blob)
    return _queue(actor, upload, dry_run=dry_run, options=options)


@writing()
def try_again(actor: Actor, upload_id: int, **options: Any) -> UploadedImport:
    """Start another dry run of an upload, with these options changed."""
    upload = _require_unimported(actor, upload_id)
    return _queue(actor, upload, dry_run=True, options=upload.options | options)


@writing()
def confirm(actor: Actor, upload_id: int, seen: str = "") -> UploadedImport:
    """Import an upload with the options of its dry run. `seen` is the `run_id` that was shown."""
    upload = _require_unimported(actor, upload_id)
    if upload.state != State.FINISHED or seen not in ("", upload.run_id):
        raise WrongStatus("Nothing was imported, since there has been another dry run. Here it is.")
    return _queue(actor, upload, dry_run=False, options=upload.options)


def _require_unimported(actor: Actor, upload_id: int) -> UploadedImport:
    actor.require_role(AccountRole.ADMIN)
    upload = UploadedImport.objects.filter(institution=actor.institution, pk=upload_id).first()
    if upload is None or not upload.may_run_again:
        raise WrongStatus("This file has been imported already, or is being read now.")
    return upload


def _queue(
    actor: Actor, upload: UploadedImport, *, dry_run: bool, options: dict[str, Any]
) -> UploadedImport:
    upload.user, upload.dry_run, upload.options = actor.user, dry_run, options
    upload.state, upload.report, upload.started = State.WAITING, {}, timezone.now()
    upload.expires = upload.started + KEPT_FOR if dry_run else None
    upload.save()
    upload.rows.all().delete()
    carry_out.enqueue(upload.pk)
    return upload


@writing()
def forget(actor: Actor, upload_id: int) -> None:
    """Remove the report and the uploaded file. What was imported stays."""
    actor.require_role(AccountRole.ADMIN)
    UploadedImport.objects.filter(institution=actor.institution, pk=upload_id).delete()


@jobs.every(timedelta(hours=6), "repository.transfer.uploads.clear_abandoned")
def clear_abandoned() -> None:
    """Remove the uploads that were never imported. One with no date yet gets the whole period."""
    now, unimported = timezone.now(), Q(dry_run=True) | Q(state__in=UploadedImport.UNREAD)
    abandoned = UploadedImport.objects.filter(unimported, Q(expires=None) | Q(expires__lt=now))
    if abandoned.exists():
        with writing():
            abandoned.filter(expires=None).update(expires=now + KEPT_FOR)
            abandoned.delete()


@jobs.job("repository.services.uploads.carry_out")
def carry_out(upload_id: int) -> None:
    from repository.transfer import loader, sheets  # The readers are slow to import.
    from repository.transfer.sources import Options

    upload = UploadedImport.objects.filter(pk=upload_id).first()
    if upload is None or upload.is_over:
        return
    notes = _Notes(upload)
    actor = Actor(upload.institution, upload.user)
    options = Options(
        institution=upload.institution,
        dry_run=upload.dry_run,
        max_previews=MAX_PREVIEWS if upload.dry_run else 0,
        **upload.options,
    )
    with blobs.workspace() as folder:
        with (folder / "upload").open("wb") as copy:
            copy.writelines(blobs.chunks(upload.blob_id))
        try:
            report = loader.import_from(actor, copy.name, options, notes.progress, upload.name)
        except Unavailable:
            raise  # The job is tried again later.
        except RepositoryError as error:
            sheet = sheets.outline(copy.name, options, upload.name)
            state = State.UPLOADED if sheet and not sheet["format"] else State.REFUSED
            notes.finish(state, {"errors": [error.message], "sheet": sheet})
        else:
            sheet = sheets.outline(copy.name, options, upload.name) if upload.dry_run else None
            notes.finish(State.FINISHED, vars(report) | {"sheet": sheet})


class _Notes:
    """Saves the state and the report of one run, unless a later run has taken its place."""

    def __init__(self, upload: UploadedImport) -> None:
        self.upload = upload
        self.row = UploadedImport.objects.filter(pk=upload.pk, started=upload.started)
        self.next_at = 0.0

    def progress(self, report: "Report") -> None:
        if time.monotonic() >= self.next_at:
            self._save(State.RUNNING, vars(report))
            self.next_at = time.monotonic() + _SECONDS_BETWEEN_NOTES

    def finish(self, state: str, report: dict[str, Any]) -> None:
        with for_institution(self.upload.institution_id), writing():
            if self._save(state, report):
                self._save_previews(report.get("previews", {}))

    def _save(self, state: str, report: dict[str, Any]) -> bool:
        kept = report | {name: _first(report.get(name, [])) for name in ("warnings", "errors")}
        kept.pop("previews", None)
        return bool(self.row.update(state=state, report=kept))

    def _save_previews(self, previews: Mapping[str, list["Preview"]]) -> None:
        named = [each.item_id for each in previews.get("updated", ())]
        unpurged = {None, *Item.objects.filter(pk__in=named).values_list("pk", flat=True)}
        self.upload.rows.all().delete()
        DryRunRow.objects.bulk_create(
            DryRunRow(
                upload=self.upload,
                outcome=outcome,
                place=storable(each.place),
                title=storable(each.title[:_MAX_TITLE_LENGTH]),
                item_id=each.item_id,
                reason=storable(each.reason),
                differences=each.differences or [],
            )
            for outcome, listed in previews.items()
            for each in listed
            if each.item_id in unpurged
        )


def _first(lines: list[str]) -> list[str]:
    more = [f"… and {len(lines) - MAX_LINES} more."] if len(lines) > MAX_LINES else []
    return [*map(storable, lines[:MAX_LINES]), *more]
