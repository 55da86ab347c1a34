"""The admin's pages that describe, preview and follow a batch, and that list a field's values."""

from dataclasses import asdict
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.admin import labels
from repository.admin.base import PolicyAdmin, actor_of, fingerprint
from repository.admin.batches.forms import EDITS, EditForm
from repository.admin.batches.merging import MERGES, Spelling, ValuesForm
from repository.admin.history.differences import differences
from repository.admin.items.actions import outcome_label
from repository.admin.items.selection import Selection
from repository.errors import RepositoryError
from repository.metadata.vocabulary import vocabulary_of
from repository.models import ChangeSet, Item
from repository.models.operations import Batch
from repository.records import distinct_values
from repository.services.content import batch_previews, batches

ROWS_PER_PAGE = 100
_STALE = "The form or the list has changed since the preview, so nothing was done. Check it again."


class _Confirmation(forms.Form):
    """Ties the button that applies an edit to the preview above it."""

    key = forms.UUIDField(widget=forms.HiddenInput)
    seen = forms.CharField(widget=forms.HiddenInput)


@admin.register(Batch)
class BatchAdmin(PolicyAdmin[Batch]):
    def visible(self, actor: Actor) -> QuerySet[Batch]:
        return batches.visible_to(actor)

    def may_list(self, actor: Actor) -> bool:
        return True

    def has_module_permission(self, request: HttpRequest) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Go to the list of change sets, which has the batches among the imports."""
        return redirect("admin:repository_changeset_changelist")

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view
        return [
            path("edit/", view(self.edit), name="repository_batch_edit"),
            path("edit/<slug:kind>/", view(self.edit), name="repository_batch_edit"),
            path("values/", view(self.list_values), name="repository_batch_values"),
            *super().get_urls(),
        ]

    def edit(self, request: HttpRequest, kind: str = "add") -> HttpResponse:
        """Show the form of one kind of edit, then its preview, and then begin it."""
        actor, selection = actor_of(request), Selection.of(request)
        if (form_class := (EDITS | MERGES).get(kind)) is None:
            raise Http404
        if not actor.policy.holds_anywhere(EDIT_ITEM):
            raise PermissionDenied
        is_sent = "preview" in request.POST or "apply" in request.POST
        # The list of values posts the rows that were ticked, which only fill in the form.
        initial = (
            request.POST.dict() | {"old": request.POST.getlist("old")} if kind in MERGES else {}
        )
        form = form_class(actor, request.POST if is_sent else None, initial=initial)
        chosen, context = selection.items(request), {}
        if form.is_valid():
            ids = _ids_to_edit(actor, form, chosen)
            seen = fingerprint([kind, asdict(form.operation()), ids])
            if "apply" in request.POST and (batch := _start(request, form, ids, seen)):
                return redirect("admin:repository_batch_change", batch.pk)
            context = _preview(actor, form, ids, seen)
        return self._selection_page(request, "edit", form, selection, chosen, kind=kind, **context)

    def list_values(self, request: HttpRequest) -> HttpResponse:
        actor, selection = actor_of(request), Selection.of(request)
        creator = {"element_id": vocabulary_of(actor.institution.pk).dc["creator"]}
        form = ValuesForm(actor, creator | request.GET.dict())
        chosen, context = selection.items(request), {}
        if form.is_valid():
            element_id, containing = (
                form.cleaned_data["element_id"],
                form.cleaned_data["containing"],
            )
            if element_id is None:
                rows = distinct_values.of_tags(chosen, containing)
            else:
                field = distinct_values.Field(element_id, form.cleaned_data["qualifier"])
                rows = distinct_values.of_field(actor, chosen, field, containing)
            page = Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page"))
            context = {
                "page": page,
                "spellings": [Spelling(*row) for row in page],
                "merge": "merge" if element_id else "merge-tags",
            }
        return self._selection_page(request, "values", form, selection, chosen, **context)

    def _selection_page(
        self,
        request: HttpRequest,
        template: str,
        form: EditForm,
        selection: Selection,
        chosen: QuerySet[Item],
        **context: Any,
    ) -> HttpResponse:
        may_edit = actor_of(request).policy.holds_anywhere(EDIT_ITEM)
        return self.page(
            request,
            f"batches/{template}",
            opts=Item._meta,
            title=form.title,
            form=form,
            selection=selection,
            chosen=labels.items(chosen.count()),
            edits={kind: each.title for kind, each in EDITS.items() if may_edit},
            **context,
        )

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Show a batch's progress or its result. Posting to the page stops the batch."""
        actor, batch = actor_of(request), self.require(request, object_id)
        if request.method == "POST":
            try:
                batches.stop(actor, batch.pk)
            except RepositoryError as error:
                messages.error(request, labels.error_message(error))
            return redirect(request.path)
        passed_over = batch.change_set.skipped.filter(item__in=Item.objects.visible_to(actor))
        rows = passed_over.select_related("item").defer("item__document").order_by("item")
        user_id = batch.change_set.user_id
        return self.progress_page(
            request,
            "batches/progress",
            is_running=batch.is_running,
            opts=ChangeSet._meta,
            title=str(batch),
            batch=batch,
            begun_by=labels.names_of(actor.institution.pk, [user_id])[user_id],
            counts={outcome_label(name): count for name, count in sorted(batch.outcomes.items())},
            page=Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page")),
            has_changes=batch.change_set.changes.exists(),
        )


def _ids_to_edit(actor: Actor, form: EditForm, chosen: QuerySet[Item]) -> list[int]:
    return list(form.operation().narrow(actor, chosen).order_by("pk").values_list("pk", flat=True))


def _start(request: HttpRequest, form: EditForm, ids: list[int], seen: str) -> Batch | None:
    """Begin the edit if it is the one that was previewed, or find it if it has begun already."""
    actor, confirmation = actor_of(request), _Confirmation(request.POST)
    sent = confirmation.cleaned_data if confirmation.is_valid() else {}
    if sent and (earlier := batches.visible_to(actor).filter(key=sent["key"]).first()):
        return earlier
    if sent.get("seen") != seen:
        messages.warning(request, _STALE)
        return None
    try:
        return batches.start(actor, form.operation(), ids, form.summary(), key=sent["key"])
    except RepositoryError as error:
        messages.error(request, labels.error_message(error))
        return None


def _preview(actor: Actor, form: EditForm, ids: list[int], seen: str) -> dict[str, Any]:
    preview = batch_previews.preview(actor, form.operation(), ids)
    return {
        "preview": preview,
        "unexamined": len(ids) - preview.examined,
        "sample": [(e.item, differences(actor, e.item, *e.difference())) for e in preview.edits],
        "confirmation": _Confirmation(initial={"key": uuid4(), "seen": seen}),
    }
