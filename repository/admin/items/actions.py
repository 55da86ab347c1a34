"""Bulk actions on items. Each item succeeds or fails on its own."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.admin import labels
from repository.admin.base import PolicyAdmin, actor_of
from repository.admin.items.form import destinations
from repository.errors import RepositoryError
from repository.models import Item, Status
from repository.services.content import items, lifecycle
from repository.services.content.editing import editing
from repository.transfer import spreadsheet

#: More would keep a request waiting for minutes. A spreadsheet import has no limit.
MAX_SELECTED = 1000
_MAX_ERRORS_SHOWN = 5

Chosen = QuerySet[Item]


def _outcome(item: Item) -> str:
    return f"now “{labels.STATUSES[item.status]}”"


def _within_limit(request: HttpRequest, chosen: Chosen) -> list[Item]:
    found = list(chosen.only("title", "version")[: MAX_SELECTED + 1])
    if len(found) > MAX_SELECTED:
        messages.error(request, f"Nothing was changed. Choose at most {MAX_SELECTED:,} items.")
        return []
    return found


def _apply_to_each(request: HttpRequest, chosen: Chosen, do: Callable[[Actor, int], str]) -> None:
    """Call `do` on each item and report the results. `do` returns its outcome in words."""
    outcomes: Counter[str] = Counter()
    errors = []
    for item in _within_limit(request, chosen):
        try:
            outcomes[do(actor_of(request), item.pk)] += 1
        except RepositoryError as error:
            errors.append(f"“{item}” was not changed. {labels.error_message(error)}")
    for outcome, count in outcomes.items():
        messages.success(request, f"{labels.items(count)} {outcome}.")
    for line in errors[:_MAX_ERRORS_SHOWN]:
        messages.error(request, line)
    if unnamed := len(errors[_MAX_ERRORS_SHOWN:]):
        messages.error(request, f"{labels.items(unnamed)} more could not be changed.")


def _confirmation_page(
    page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen, **context: Any
) -> HttpResponse | None:
    found = _within_limit(request, chosen)
    return page.page(request, "items/confirm", chosen=found, **context) if found else None


@admin.action(description="Publish")
def publish(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    def do(actor: Actor, pk: int) -> str:
        with editing(actor, pk) as edit:
            lifecycle.publish(edit)
        return _outcome(edit.item)

    _apply_to_each(request, chosen, do)


@admin.action(description="Withdraw")
def withdraw(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    """Withdraw items. Withdrawing a pending new version leaves the public version alone."""

    def do(actor: Actor, pk: int) -> str:
        with editing(actor, pk, p.SUSPEND_ITEM) as edit:
            lifecycle.withdraw(edit, alone=not edit.item.current)
        return _outcome(edit.item)

    _apply_to_each(request, chosen, do)


@admin.action(description="Delete (can be restored)")
def delete(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    """Delete items, with all their versions unless the chosen one is a draft or not current.

    Deleting only the current version would bring an older one into view. That is wanted only when a
    draft is discarded.
    """

    def do(actor: Actor, pk: int) -> str:
        if Item.objects.filter(pk=pk, current=True).exclude(status=Status.DRAFT).exists():
            lifecycle.delete_every_version(actor, pk)
        else:
            lifecycle.perform(actor, pk, "delete")
        return "deleted"

    _apply_to_each(request, chosen, do)


@admin.action(description="Restore")
def restore(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    def do(actor: Actor, pk: int) -> str:
        return f"restored, and {_outcome(lifecycle.perform(actor, pk, 'restore'))}"

    _apply_to_each(request, chosen, do)


@admin.action(description="Move to another collection…")
def move(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    form = forms.Form(request.POST if "confirmed" in request.POST else None)
    form.fields["collection"] = forms.ModelChoiceField(destinations(actor_of(request)))
    if not form.is_valid():
        warning = "The new collection’s rules will apply, and so will its moderation, if any."
        return _confirmation_page(
            page, request, chosen, title="Move", action="move", form=form, warning=warning
        )
    target = form.cleaned_data["collection"]

    def do(actor: Actor, pk: int) -> str:
        with editing(actor, pk, p.MOVE_ITEM) as edit:
            items.move(edit, target.pk)
        return f"moved to “{target}”"

    _apply_to_each(request, chosen, do)
    return None


@admin.action(description="Purge for good…")
def purge(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    if "confirmed" not in request.POST:
        warning = "Descriptions, files and history are destroyed. This cannot be undone."
        return _confirmation_page(
            page, request, chosen, title="Purge", action="purge", warning=warning
        )

    def do(actor: Actor, pk: int) -> str:
        lifecycle.purge(actor, pk)
        return "purged"

    _apply_to_each(request, chosen, do)
    return None


@admin.action(description="Download as CSV")
def download(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> Any:
    return StreamingHttpResponse(
        spreadsheet.export(actor_of(request), chosen),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="items.csv"'},
    )


#: Each action is offered to users who hold its privilege on at least one object.
ACTIONS = {
    publish: p.EDIT_ITEM,
    withdraw: p.SUSPEND_ITEM,
    move: p.MOVE_ITEM,
    delete: p.DELETE_ITEM,
    restore: p.DELETE_ITEM,
    purge: p.PURGE_ITEM,
    download: p.VIEW_ITEM,
}
