"""Imports an uploaded file in the background."""

import time
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from repository.access.actors import Actor
from repository.background import jobs
from repository.errors import RepositoryError, Unavailable
from repository.models import AccountRole, Blob, UploadedImport
from repository.services.content.files import base_name
from repository.storage import blobs
from repository.text import storable
from repository.transactions import writing

if TYPE_CHECKING:
    from repository.transfer.run import Report

#: A report keeps this many warnings, and as many errors.
MAX_LINES = 1000
_SECONDS_BETWEEN_NOTES = 1


@writing()
def start(actor: Actor, name: str, blob: Blob, *, dry_run: bool, **options: Any) -> UploadedImport:
    actor.require_role(AccountRole.ADMIN)
    upload = UploadedImport.objects.create(
        institution=actor.institution,
        user=actor.user,
        name=base_name(name),
        blob=blob,
        dry_run=dry_run,
        options=options,
    )
    carry_out.enqueue(upload.pk)
    return upload


@writing()
def forget(actor: Actor, upload_id: int) -> None:
    """Remove the report and the uploaded file. What was imported stays."""
    actor.require_role(AccountRole.ADMIN)
    UploadedImport.objects.filter(institution=actor.institution, pk=upload_id).delete()


@jobs.job("repository.services.uploads.carry_out")
def carry_out(upload_id: int) -> None:
    from repository.transfer import loader  # The readers are slow to import, and rarely needed.
    from repository.transfer.sources import Options

    upload = UploadedImport.objects.filter(pk=upload_id).first()
    if upload is None or upload.is_over:
        return
    notes = _Notes(upload)
    actor = Actor(upload.institution, upload.user)
    options = Options(institution=upload.institution, dry_run=upload.dry_run, **upload.options)
    with blobs.workspace() as folder:
        with (folder / "upload").open("wb") as copy:
            copy.writelines(blobs.chunks(upload.blob_id))
        try:
            report = loader.import_from(actor, copy.name, options, notes.progress, upload.name)
        except Unavailable:
            raise  # The job is tried again later.
        except RepositoryError as error:
            notes.save(upload.State.REFUSED, {"errors": [error.message]})
        else:
            notes.save(upload.State.FINISHED, asdict(report))


class _Notes:
    def __init__(self, upload: UploadedImport) -> None:
        self.row = UploadedImport.objects.filter(pk=upload.pk)
        self.next_at = 0.0

    def progress(self, report: "Report") -> None:
        if time.monotonic() >= self.next_at:
            self.save(UploadedImport.State.RUNNING, vars(report))
            self.next_at = time.monotonic() + _SECONDS_BETWEEN_NOTES

    def save(self, state: str, report: dict[str, Any]) -> None:
        kept = {name: _first(report.get(name, [])) for name in ("warnings", "errors")}
        self.row.update(state=state, report=report | kept)


def _first(lines: list[str]) -> list[str]:
    more = [f"… and {len(lines) - MAX_LINES} more."] if len(lines) > MAX_LINES else []
    return [*map(storable, lines[:MAX_LINES]), *more]
