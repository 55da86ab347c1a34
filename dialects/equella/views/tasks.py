"""These views list a user's tasks and notifications, and moderate items."""

from django.db.models import Prefetch
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.equella.filters.counters import COUNTER_IDS, count_by_filter
from dialects.equella.filters.tasks import (
    NotificationFilters,
    TaskFilters,
    task_order,
)
from dialects.equella.pagination import page, page_range
from dialects.equella.representations.common import user_reference
from dialects.equella.representations.moderation import (
    represent_notification,
    represent_progress,
    represent_task,
)
from dialects.equella.schema import moderation as schema
from dialects.equella.serializers.params import flag, lenient_flag
from dialects.equella.views.base import EquellaView
from repository import search
from repository.access.privileges import VIEW_ITEM
from repository.errors import Invalid
from repository.models import Item, Status
from repository.services.content import moderation, versions
from repository.workflow import inbox
from repository.workflow.steps import Step


def _item_keys() -> Prefetch:  # type: ignore[type-arg]
    return Prefetch("item", Item.objects.only("uuid", "version"))


class TaskList(EquellaView):
    @schema.list_tasks
    def get(self, request: Request) -> Response:
        params = request.query_params
        start, length = page_range(params, default_length=0)
        order = task_order(params.get("order", ""), reverse=lenient_flag(params, "reverse"))
        tasks = TaskFilters(params, inbox.tasks_of(self.actor), self.actor).qs.order_by(*order)
        with search.time_limit():
            available = tasks.count()
            states = list(
                tasks.prefetch_related(_item_keys(), "workflow", "acceptances")[
                    start : start + length
                ]
            )
        roots = {each: Step.from_stored(each.root) for each in {s.workflow for s in states}}
        results = [
            represent_task(state, task, self.context)
            for state in states
            if (task := roots[state.workflow].find(state.step))
        ]
        return Response(page(results, start, available))


class TaskCounts(EquellaView):
    @schema.list_filters
    def get(self, request: Request) -> Response:
        ignore_zero = flag(request, "ignoreZero")
        if not ignore_zero and not flag(request, "includeCounts"):
            return Response(page([{"id": each, "count": 0} for each in COUNTER_IDS]))
        return Response(page(count_by_filter(self.actor, ignore_zero=ignore_zero)))


class NotificationList(EquellaView):
    @schema.list_notifications
    def get(self, request: Request) -> Response:
        start, length = page_range(request.query_params)
        own = inbox.notifications_of(self.actor)
        found = NotificationFilters(request.query_params, own, self.actor).qs
        with search.time_limit():
            notifications = found.prefetch_related(_item_keys())[start : start + length]
            results = [represent_notification(each, self.context) for each in notifications]
            return Response(page(results, start, found.count()))


class NotificationDetail(EquellaView):
    @schema.clear_notification
    def delete(self, request: Request, notification_id: str) -> Response:
        if (number := integer(notification_id)) is None:
            raise Invalid("A notification's id is a number.")
        inbox.dismiss(self.actor, number)
        return Response(status=204)


class ModeratedItemView(EquellaView):
    def item(self, uuid: str, version: int) -> Item:
        return versions.of(self.actor, uuid).require(version=version)

    @property
    def message(self) -> str:
        return self.request.query_params.get("message", "")


class Accept(ModeratedItemView):
    @schema.action("Accept a task")
    def post(self, request: Request, uuid: str, version: int, task: str) -> Response:
        moderation.accept(self.actor, self.item(uuid, version).pk, task, self.message)
        return Response()


class Reject(ModeratedItemView):
    @schema.action("Reject an item, to its owner or to an earlier step", schema.SEND_BACK)
    def post(self, request: Request, uuid: str, version: int, task: str) -> Response:
        to = request.query_params.get("to", "")
        moderation.reject(self.actor, self.item(uuid, version).pk, task, self.message, to)
        return Response()


class TaskComment(ModeratedItemView):
    @schema.action("Comment on a task")
    def post(self, request: Request, uuid: str, version: int, task: str) -> Response:
        moderation.comment(self.actor, self.item(uuid, version).pk, task, self.message)
        return Response()


class Moderation(ModeratedItemView):
    @schema.view_moderation
    def get(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version)
        self.actor.policy.require(VIEW_ITEM, item)
        return Response({"status": item.status, **self._rejection(item), "nodes": self._tree(item)})

    def _rejection(self, item: Item) -> JsonObject:
        rejections = item.history.filter(type="rejected").order_by("date", "id")
        if item.status != Status.REJECTED or (event := rejections.last()) is None:
            return {}
        return {
            "rejectedMessage": event.details.get("comment"),
            "rejectedBy": user_reference(event.user_id),
        }

    def _tree(self, item: Item) -> JsonObject | None:
        states = {s.step: s for s in item.steps.prefetch_related("workflow", "acceptances")}
        if not states:
            return None
        root = Step.from_stored(next(iter(states.values())).workflow.root)
        return represent_progress(root, states, self.context) if root.uuid in states else None
