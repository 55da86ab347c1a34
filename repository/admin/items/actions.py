"""The actions of the item list. They run as batches, so each item succeeds or fails on its own."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from repository.access import privileges as p
from repository.admin import labels
from repository.admin.base import PolicyAdmin, actor_of, fingerprint
from repository.admin.items.form import destinations
from repository.admin.items.selection import Selection
from repository.background import rewrites
from repository.errors import RepositoryError
from repository.models import Item
from repository.services.content import batch_actions, batches
from repository.transfer import spreadsheet

_MAX_NAMED = 20

Chosen = QuerySet[Item]
Page = PolicyAdmin[Item]


def outcome_label(outcome: str) -> str:
    return f"now “{labels.STATUSES[outcome]}”" if outcome in labels.STATUSES else outcome


def _ids(chosen: Chosen) -> list[int]:
    return list(chosen.order_by("pk").values_list("pk", flat=True))


def _is_across_pages(request: HttpRequest) -> bool:
    return bool(forms.BooleanField().to_python(request.POST.get("select_across")))


def _is_confirmed(request: HttpRequest, ids: list[int]) -> bool:
    """Tell whether the person has agreed to these very items, since a search may find more now."""
    is_confirmed = request.POST.get("confirmed") == fingerprint(ids)
    if "confirmed" in request.POST and not is_confirmed:
        messages.warning(request, "The list has changed, so nothing was done. Check it again.")
    return is_confirmed


def _question(page: Page, request: HttpRequest, ids: list[int], **context: Any) -> HttpResponse:
    return page.page(
        request,
        "items/confirm",
        count=len(ids),
        named=Item.objects.filter(pk__in=ids[:_MAX_NAMED]).only("title", "version").order_by("pk"),
        unnamed=len(ids[_MAX_NAMED:]),
        seen=fingerprint(ids),
        ticked=request.POST.getlist(ACTION_CHECKBOX_NAME),
        select_across=_is_across_pages(request),
        **context,
    )


def _ask_and_run(
    page: Page, request: HttpRequest, chosen: Chosen, operation: batches.Operation, danger: str = ""
) -> HttpResponse | None:
    """Run an operation, but ask first if it is dangerous or large enough to need a job."""
    ids, title = _ids(chosen), operation.name.capitalize()
    if (danger or len(ids) > rewrites.BATCH) and not _is_confirmed(request, ids):
        return _question(page, request, ids, title=title, action=operation.name, danger=danger)
    return _run(request, ids, operation, f"{title} {labels.items(len(ids))}")


def _run(
    request: HttpRequest, ids: list[int], operation: batches.Operation, summary: str
) -> HttpResponse | None:
    """Start a batch, and report its result or go to its progress. One item needs no batch."""
    actor = actor_of(request)
    try:
        if len(ids) == 1:
            _report(request, {operation.apply(actor, ids[0]): 1})
        elif ids:
            batch = batches.start(actor, operation, ids, summary)
            if batch.is_running:
                return redirect("admin:repository_batch_change", batch.pk)
            _report(request, batch.outcomes)
            for each in batch.change_set.skipped.select_related("item").order_by("item"):
                messages.error(request, f"“{each.item}” was not changed. {each.reason}")
    except RepositoryError as error:
        item = Item.objects.filter(pk=ids[0]).first() if len(ids) == 1 else None
        subject = f"“{item}” was not" if item else "Nothing was"
        messages.error(request, f"{subject} changed. {labels.error_message(error)}")
    return None


def _report(request: HttpRequest, outcomes: Mapping[str, int]) -> None:
    for outcome, count in outcomes.items():
        if outcome != batches.PASSED_OVER:
            messages.success(request, f"{labels.items(count)} {outcome_label(outcome)}.")


@admin.action(description="Edit…")
def edit(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse:
    ticked = None if _is_across_pages(request) else _ids(chosen)
    selection = Selection(request.GET.urlencode(), ticked)
    return redirect(f"{reverse('admin:repository_batch_edit')}?{selection.query}")


@admin.action(description="Publish")
def publish(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    return _ask_and_run(page, request, chosen, batch_actions.Publish())


@admin.action(description="Withdraw")
def withdraw(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    return _ask_and_run(page, request, chosen, batch_actions.Withdraw())


@admin.action(description="Delete (can be restored)")
def delete(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    return _ask_and_run(page, request, chosen, batch_actions.Delete())


@admin.action(description="Restore")
def restore(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    return _ask_and_run(page, request, chosen, batch_actions.Restore())


@admin.action(description="Move to another collection…")
def move(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    ids, form = _ids(chosen), forms.Form(request.POST if "confirmed" in request.POST else None)
    form.fields["collection"] = forms.ModelChoiceField(
        destinations(actor_of(request)),
        help_text="The new collection’s rules will apply, and so will its moderation, if any.",
    )
    if not (form.is_valid() and _is_confirmed(request, ids)):
        return _question(page, request, ids, title="Move", action="move", form=form)
    operation = batch_actions.Move(collection_id=form.cleaned_data["collection"].pk)
    return _run(request, ids, operation, f"Move {labels.items(len(ids))} to another collection")


@admin.action(description="Purge for good…")
def purge(page: Page, request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    danger = "Descriptions, files and history are destroyed. This cannot be undone."
    return _ask_and_run(page, request, chosen, batch_actions.Purge(), danger)


@admin.action(description="Download as CSV")
def download(page: Page, request: HttpRequest, chosen: Chosen) -> Any:
    return StreamingHttpResponse(
        spreadsheet.export(actor_of(request), chosen),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="items.csv"'},
    )


#: Each action is offered to users who hold its privilege on at least one object.
ACTIONS = {
    edit: p.EDIT_ITEM,
    publish: p.EDIT_ITEM,
    withdraw: p.SUSPEND_ITEM,
    move: p.MOVE_ITEM,
    delete: p.DELETE_ITEM,
    restore: p.DELETE_ITEM,
    purge: p.PURGE_ITEM,
    download: p.VIEW_ITEM,
}
