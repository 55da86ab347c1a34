"""Admin pages that import an uploaded file, and show its dry run, progress and report."""

from collections import Counter
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, StaffForm, actor_of
from repository.admin.fields import PairsField
from repository.errors import Invalid
from repository.models import AccountRole, UploadedImport
from repository.storage import blobs
from repository.transfer import uploads
from repository.transfer.ledger import in_order
from repository.transfer.parsing import decoding

_COUNTS = ("created", "updated", "unchanged", "failed")
_LINES = ("errors", "warnings", "next_steps")


class UploadForm(StaffForm[UploadedImport]):
    file = forms.FileField(
        help_text="A spreadsheet, a MARC, XML or JSON file, or a zip or tar of an export. Its"
        " content tells the format."
    )
    collection = forms.CharField(
        required=False, help_text="The name of the collection for items that name none."
    )
    public = forms.BooleanField(
        label="Publish the items of an Omeka spreadsheet that has no “public” column",
        required=False,
    )
    mapping = PairsField(
        label="Spreadsheet columns",
        help_text="For columns that are not named after a field. One on each line, such as"
        " Author=Dublin Core:Creator",
    )
    encoding = forms.CharField(
        required=False,
        help_text="Only if accents come out wrong. For example windows-1251, mac-roman or"
        " shift-jis.",
    )
    prune = forms.BooleanField(
        label="Withdraw the items and accounts that this source brought and no longer has",
        required=False,
    )

    class Meta:
        labels = {"dry_run": "Dry run: report what would happen, and change nothing"}

    def clean_encoding(self) -> str:
        name = self.cleaned_data["encoding"]
        try:
            return decoding.validate_encoding(name) if name else ""
        except Invalid as error:
            raise forms.ValidationError(error.message) from None


@admin.register(UploadedImport)
class ImportAdmin(PolicyAdmin[UploadedImport]):
    about = "Load items from a spreadsheet, or from another system’s export."
    sole_button = "Upload"
    form = UploadForm
    fields = ["file", "dry_run", "collection", "public", "mapping", "encoding", "prune"]
    list_display = ["name", "started", "user", "kind", "state", "outcome"]
    list_select_related = ["user"]
    ordering = ["-id"]
    consequence = "Only the report and the uploaded file go. What was imported stays."

    def kind(self, upload: UploadedImport) -> str:
        return "Dry run" if upload.dry_run else "Import"

    def outcome(self, upload: UploadedImport) -> str:
        return ", ".join(f"{n:,} {name}" for name in _COUNTS if (n := upload.report.get(name)))

    def may_manage(self, actor: Actor) -> bool:
        return actor.is_at_least(AccountRole.ADMIN)

    def store(self, actor: Actor, form: UploadForm) -> UploadedImport:
        options = dict(form.cleaned_data)
        file = options.pop("file")
        return uploads.start(actor, file.name, blobs.receive(file.chunks()), **options)

    def destroy(self, actor: Actor, record: UploadedImport) -> None:
        uploads.forget(actor, record.pk)

    def response_add(
        self, request: HttpRequest, obj: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        return redirect("admin:repository_uploadedimport_change", obj.pk)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Show the report. After a dry run, posting to it starts the real import."""
        upload = self.require(request, object_id)
        if request.method == "POST":
            real = uploads.start(
                actor_of(request), upload.name, upload.blob, dry_run=False, **upload.options
            )
            return self.response_add(request, real)
        counts = {name: upload.report.get(name, 0) for name in _COUNTS}
        withdrawn = upload.report.get("withdrawn")
        lines = [line for name in _LINES for line in upload.report.get(name, ())]
        return self.page(
            request,
            "import_report",
            title=f"{self.kind(upload)} of {upload.name}",
            upload=upload,
            counts=counts | ({"withdrawn": withdrawn} if withdrawn else {}),
            ledger=_ledger_rows(upload.report.get("ledger", {})),
            done=sum(counts.values()),
            names_options=any(" --" in line for line in lines),
        )


def _ledger_rows(ledger: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Put a stored ledger in order again, since PostgreSQL does not keep the order of keys."""
    return [
        (kind, ledger[kind] | {"left": Counter(ledger[kind]["left"]).most_common()})
        for kind in in_order(ledger)
    ]
