"""Admin pages that import an uploaded file, and show its dry run, progress and report."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, actor_of, show_error
from repository.admin.imports import reports
from repository.admin.imports.forms import ColumnsForm, UploadForm
from repository.errors import RepositoryError
from repository.metadata.vocabulary import DUBLIN_CORE_ELEMENTS
from repository.models import AccountRole, UploadedImport
from repository.storage import blobs
from repository.transfer import spreadsheet, uploads

TEMPLATE_HEADERS = (
    *DUBLIN_CORE_ELEMENTS.values(),
    *("Collection", "Item type", "Tags", "Public", "Featured", "File"),
)


@admin.register(UploadedImport)
class ImportAdmin(PolicyAdmin[UploadedImport]):
    about = "Load items from a spreadsheet, or from another system’s export."
    sole_button = "Upload"
    form = UploadForm
    add_form_template = "admin/imports/upload.html"
    fieldsets = [
        (None, {"fields": ["file", "dry_run", "collection", "public", "separator"]}),
        (
            "More options",
            {"fields": ["delimiter", "encoding", "mapping", "prune"], "classes": ["collapse"]},
        ),
    ]
    list_display = ["name", "started", "user", "kind", "state", "outcome"]
    list_select_related = ["user"]
    ordering = ["-id"]
    consequence = "Only the report and the uploaded file go. What was imported stays."

    def kind(self, upload: UploadedImport) -> str:
        return "Dry run" if upload.dry_run else "Import"

    def outcome(self, upload: UploadedImport) -> str:
        return ", ".join(f"{n:,} {name}" for name, n in reports.counts(upload).items() if n)

    def may_manage(self, actor: Actor) -> bool:
        return actor.is_at_least(AccountRole.ADMIN)

    def store(self, actor: Actor, form: UploadForm) -> UploadedImport:
        options = dict(form.cleaned_data)
        file = options.pop("file")
        return uploads.start(actor, file.name, blobs.receive(file.chunks()), **options)

    def destroy(self, actor: Actor, record: UploadedImport) -> None:
        uploads.forget(actor, record.pk)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.download_template)
        template = path("template.csv", view, name="repository_uploadedimport_template")
        return [template, self.route("columns", self.choose_columns), *super().get_urls()]

    def download_template(self, request: HttpRequest) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        return HttpResponse(
            spreadsheet.csv_pieces([TEMPLATE_HEADERS]),
            "text/csv; charset=utf-8",
            headers={"Content-Disposition": 'attachment; filename="import-template.csv"'},
        )

    def response_add(
        self, request: HttpRequest, obj: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        return _to_report(obj)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Show the report. After a dry run, posting to it starts the real import."""
        actor, upload = actor_of(request), self.require(request, object_id)
        if request.method == "POST":
            try:
                uploads.confirm(actor, upload.pk, request.POST.get("run", ""))
            except RepositoryError as error:
                messages.warning(request, error.message)
            return _to_report(upload)
        if upload.state == upload.State.UPLOADED:
            return redirect("admin:repository_uploadedimport_columns", upload.pk)
        outcome, page = request.GET.get("outcome", ""), request.GET.get("page", "")
        return self.progress_page(
            request,
            "imports/report",
            is_running=not upload.is_over,
            title=f"{self.kind(upload)} of {upload.name}",
            upload=upload,
            **reports.summary(upload),
            **reports.listing(actor, upload, outcome, page),
        )

    def choose_columns(self, request: HttpRequest, upload: UploadedImport) -> HttpResponse:
        if not upload.may_run_again:
            return _to_report(upload)
        form = ColumnsForm(upload, request.POST if request.method == "POST" else None)
        if form.is_valid():
            try:
                return _to_report(uploads.try_again(actor_of(request), upload.pk, **form.options()))
            except RepositoryError as error:
                show_error(form, error)
        title = "Columns and options"
        return self.page(request, "imports/columns", title=title, original=upload, form=form)


def _to_report(upload: UploadedImport) -> HttpResponse:
    return redirect("admin:repository_uploadedimport_change", upload.pk)
