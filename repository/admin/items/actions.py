"""What is done to several items at once. Each item succeeds or is refused by itself."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.admin import wording
from repository.admin.base import PolicyAdmin, actor_of
from repository.admin.items.form import destinations
from repository.errors import RepositoryError
from repository.models import Item, Status
from repository.services.content import items, lifecycle
from repository.services.content.editing import editing
from repository.transfer import spreadsheet

#: More would keep a request waiting for minutes. A spreadsheet import has no limit.
MOST_AT_ONCE = 1000
_MOST_NAMED = 5

Chosen = QuerySet[Item]


def _outcome(item: Item) -> str:
    return f"now “{wording.STATUSES[item.status]}”"


def _within_limit(request: HttpRequest, chosen: Chosen) -> list[Item]:
    found = list(chosen.only("title", "version")[: MOST_AT_ONCE + 1])
    if len(found) > MOST_AT_ONCE:
        messages.error(request, f"Nothing was changed. Choose at most {MOST_AT_ONCE:,} items.")
        return []
    return found


def _each(request: HttpRequest, chosen: Chosen, do: Callable[[Actor, int], str]) -> None:
    """`do` says in words what became of the item."""
    outcomes: Counter[str] = Counter()
    refusals = []
    for item in _within_limit(request, chosen):
        try:
            outcomes[do(actor_of(request), item.pk)] += 1
        except RepositoryError as refusal:
            refusals.append(f"“{item}” was not changed. {wording.refusal(refusal)}")
    for outcome, count in outcomes.items():
        messages.success(request, f"{wording.items(count)} {outcome}.")
    for line in refusals[:_MOST_NAMED]:
        messages.error(request, line)
    if unnamed := len(refusals[_MOST_NAMED:]):
        messages.error(request, f"{wording.items(unnamed)} more could not be changed.")


def _ask(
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

    _each(request, chosen, do)


@admin.action(description="Withdraw")
def withdraw(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    """Taking back a new version that waits leaves the one that the public sees."""

    def do(actor: Actor, pk: int) -> str:
        with editing(actor, pk, p.SUSPEND_ITEM) as edit:
            lifecycle.withdraw(edit, alone=not edit.item.current)
        return _outcome(edit.item)

    _each(request, chosen, do)


@admin.action(description="Delete (can be restored)")
def delete(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    """Deleting only the current version would bring an older one into view in its place.

    That is just what is meant by giving up a draft.
    """

    def do(actor: Actor, pk: int) -> str:
        if Item.objects.filter(pk=pk, current=True).exclude(status=Status.DRAFT).exists():
            lifecycle.delete_every_version(actor, pk)
        else:
            lifecycle.perform(actor, pk, "delete")
        return "deleted"

    _each(request, chosen, do)


@admin.action(description="Restore")
def restore(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> None:
    def do(actor: Actor, pk: int) -> str:
        return f"restored, and {_outcome(lifecycle.perform(actor, pk, 'restore'))}"

    _each(request, chosen, do)


@admin.action(description="Move to another collection…")
def move(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    form = forms.Form(request.POST if "confirmed" in request.POST else None)
    form.fields["collection"] = forms.ModelChoiceField(destinations(actor_of(request)))
    if not form.is_valid():
        warning = "The new collection’s rules will apply, and so will its moderation, if any."
        return _ask(page, request, chosen, title="Move", action="move", form=form, warning=warning)
    target = form.cleaned_data["collection"]

    def do(actor: Actor, pk: int) -> str:
        with editing(actor, pk, p.MOVE_ITEM) as edit:
            items.move(edit, target.pk)
        return f"moved to “{target}”"

    _each(request, chosen, do)
    return None


@admin.action(description="Purge for good…")
def purge(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> HttpResponse | None:
    if "confirmed" not in request.POST:
        warning = "Descriptions, files and history are destroyed. This cannot be undone."
        return _ask(page, request, chosen, title="Purge", action="purge", warning=warning)

    def do(actor: Actor, pk: int) -> str:
        lifecycle.purge(actor, pk)
        return "purged"

    _each(request, chosen, do)
    return None


@admin.action(description="Download as CSV")
def download(page: PolicyAdmin[Item], request: HttpRequest, chosen: Chosen) -> Any:
    return StreamingHttpResponse(
        spreadsheet.export(actor_of(request), chosen),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="items.csv"'},
    )


#: Each is offered to those who hold its privilege on anything.
ACTIONS = {
    publish: p.EDIT_ITEM,
    withdraw: p.SUSPEND_ITEM,
    move: p.MOVE_ITEM,
    delete: p.DELETE_ITEM,
    restore: p.DELETE_ITEM,
    purge: p.PURGE_ITEM,
    download: p.VIEW_ITEM,
}
