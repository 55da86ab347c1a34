"""The admin's lists of changes and change sets, and the buttons that revert them."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from repository.access.actors import Actor
from repository.access.privileges import VIEW_HISTORY_ITEM
from repository.admin import labels
from repository.admin.base import M, PolicyAdmin, actor_of
from repository.admin.history import timeline
from repository.admin.history.timeline import PER_PAGE
from repository.errors import RepositoryError
from repository.models import AccountRole, Change, ChangeSet
from repository.models.operations import Batch
from repository.services import reverts

_EDITED = "The same things have been edited since. Revert that first."
_XML_EDITED = f"{_EDITED} This item’s values are kept as XML, so they count as one thing."


def _newest(request: HttpRequest, rows: QuerySet[M]) -> tuple[list[M], int | None]:
    """Return one page of rows, and the `before` of the next. Nothing is counted."""
    before = request.GET.get("before", "")
    if before.isdecimal() and len(before) < 19:
        rows = rows.filter(pk__lt=int(before))
    found = list(rows.order_by("-pk")[: PER_PAGE + 1])
    return found[:PER_PAGE], found[PER_PAGE - 1].pk if found[PER_PAGE:] else None


def _single_reverts() -> QuerySet[ChangeSet]:
    """Return the sets that only label one change as a revert, and so count as no batch."""
    return ChangeSet.objects.filter(kind=ChangeSet.Kind.REVERT, batch=None)


def _changes(request: HttpRequest, changes: QuerySet[Change]) -> dict[str, Any]:
    rows, older = _newest(request, changes.select_related("item"))
    entries = timeline.of_changes(actor_of(request), rows)
    return {"entries": entries, "older": older, "names_items": True}


class _HistoryAdmin(PolicyAdmin[M]):
    def may_list(self, actor: Actor) -> bool:
        return actor.policy.holds_anywhere(VIEW_HISTORY_ITEM)

    def has_module_permission(self, request: HttpRequest) -> bool:
        """Keep a member's menu short. Links from their items and batches still lead here."""
        is_listed = super().has_module_permission(request)
        return is_listed and actor_of(request).is_at_least(AccountRole.RESEARCHER)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        return redirect("../change/")


@admin.register(Change)
class ChangeAdmin(_HistoryAdmin[Change]):
    def visible(self, actor: Actor) -> QuerySet[Change]:
        return Change.objects.visible_to(actor)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        alone = Q(change_set=None) | Q(change_set__in=_single_reverts())
        context = _changes(request, self.get_queryset(request).filter(alone))
        return self.page(request, "history/changes", title="Recent changes", **context)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Show one change. Posting to the page reverts it."""
        actor, change = actor_of(request), self.require(request, object_id)
        context = {}
        if request.method == "POST":
            try:
                item = reverts.revert_change(actor, change.pk, may_open="may_open" in request.POST)
            except reverts.WouldOpen as error:
                context["opening"] = error.message
            except reverts.EditedSince:
                context["problem"] = _XML_EDITED if "document" in change.after else _EDITED
            except RepositoryError as error:
                context["problem"] = labels.error_message(error)
            else:
                status = labels.STATUSES[item.status]
                messages.success(request, f"Reverted. The item’s status is “{status}”.")
                return redirect("admin:repository_item_history", item.pk)
        (entry,) = timeline.of_changes(actor, [change])
        title = f"A change to “{change.item}”"
        return self.page(request, "history/change", title=title, entry=entry, **context)


@admin.register(ChangeSet)
class ChangeSetAdmin(_HistoryAdmin[ChangeSet]):
    def visible(self, actor: Actor) -> QuerySet[ChangeSet]:
        return ChangeSet.objects.visible_to(actor)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        sets = self.get_queryset(request).annotate(
            is_running=Exists(
                Batch.objects.filter(change_set=OuterRef("pk")).exclude(rewrite=None)
            ),
            is_reverted=Exists(Change.objects.filter(change_set__reverts=OuterRef("pk"))),
        )
        found, older = _newest(request, sets.exclude(pk__in=_single_reverts()))
        names = labels.names_of(actor_of(request).institution.pk, (each.user_id for each in found))
        rows = [(each, names[each.user_id], timeline.route_label(each.route)) for each in found]
        return self.page(
            request, "history/sets", title="Batches and imports", rows=rows, older=older
        )

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Show a set's changes. Posting to the page reverts them all."""
        actor, change_set = actor_of(request), self.require(request, object_id)
        if request.method == "POST":
            try:
                batch = reverts.revert_set(
                    actor, change_set.pk, may_open="may_open" in request.POST
                )
            except RepositoryError as error:
                messages.error(request, labels.error_message(error))
                return redirect(request.path)
            return redirect("admin:repository_batch_change", batch.pk)
        changes = Change.objects.visible_to(actor).filter(change_set=change_set)
        batches = Batch.objects.filter(change_set__in=self.visible(actor))
        return self.page(
            request,
            "history/set",
            title=str(change_set),
            change_set=change_set,
            person=labels.names_of(actor.institution.pk, [change_set.user_id])[change_set.user_id],
            route=timeline.route_label(change_set.route),
            changed=labels.items(changes.values("item").distinct().count()),
            batch=batches.filter(change_set=change_set).first(),
            reverts=batches.filter(change_set__reverts=change_set).select_related("change_set"),
            **_changes(request, changes),
        )
