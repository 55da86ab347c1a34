"""Admin pages for the moderation queue and for workflows."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.timesince import timesince

from repository.access import who
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.admin import deciders, labels
from repository.admin.base import PolicyAdmin, actor_of, show_error
from repository.admin.entities import EntityAdmin
from repository.admin.fields import TextField
from repository.admin.items import panels
from repository.admin.rules.people import Directory
from repository.errors import RepositoryError
from repository.models import AccountRole, Item, Status, StepState, Workflow
from repository.models.workflow import OPEN_TASK
from repository.services.containers.workflows import workflows
from repository.services.content import moderation
from repository.workflow import inbox
from repository.workflow.steps import Step, StepType

_AWAITING = frozenset({Status.MODERATING, Status.REVIEW})
_DONE = {"accept": "You accepted", "reject": "You rejected", "comment": "You commented on"}


class VerdictForm(forms.Form):
    verdict = forms.ChoiceField(choices=_DONE)
    message = TextField(help_text="The item’s owner and its other moderators can read it.")
    to = forms.ChoiceField(required=False, label="A rejection goes back to")

    def __init__(self, data: Any, task: StepState) -> None:
        super().__init__(data)
        self.task = task
        self.points = Step.from_stored(task.workflow.root).reject_points(task.step)
        to: Any = self.fields["to"]
        to.choices = {"": "The item’s owner"} | {step.uuid: step.name for step in self.points}

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("verdict") in ("reject", "comment") and values.get("message") == "":
            self.add_error("message", "Write a message, so that the owner knows what to do.")

    def deliver(self, actor: Actor) -> None:
        values = self.cleaned_data
        about = (actor, self.task.item_id, self.task.step, values["message"])
        match values["verdict"]:
            case "accept":
                moderation.accept(*about)
            case "reject":
                moderation.reject(*about, to=values["to"])
            case _:
                moderation.comment(*about)


class MineFilter(admin.SimpleListFilter):
    title = "whose task it is"
    parameter_name = "whose"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("mine", "Mine")] if actor_of(request).is_at_least(AccountRole.ADMIN) else []

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        mine = inbox.tasks_of(actor_of(request))
        return queryset.filter(pk__in=mine.values("pk")) if self.value() else queryset


@admin.register(StepState)
class TaskAdmin(PolicyAdmin[StepState]):
    about = (
        "Items that wait for a decision, the most urgent first. Administrators see everyone’s,"
        " and can decide those that have no moderator left."
    )
    change_list_template = "admin/tasks.html"
    list_display = ["title", "collection", "task", "who_can_decide", "waiting_for", "due"]
    list_filter = [MineFilter]
    ordering = ["-priority", "started", "id"]

    @admin.display(description="Item")
    def title(self, task: StepState) -> str:
        return str(task.item)

    def collection(self, task: StepState) -> Any:
        return task.item.collection

    def task(self, task: StepState) -> str:
        return deciders.step_name(task)

    def who_can_decide(self, task: Any) -> str:
        return str(task.deciders)

    @admin.display(ordering="started")
    def waiting_for(self, task: StepState) -> str:
        return timesince(task.started, depth=1)

    def visible(self, actor: Actor) -> QuerySet[StepState]:
        tasks = inbox.tasks_of(actor)
        if actor.is_at_least(AccountRole.ADMIN):
            seen = actor.policy.items(through="item")
            tasks = StepState.objects.filter(OPEN_TASK, seen | Q(pk__in=tasks.values("pk")))
        return tasks.select_related("item__collection", "workflow").prefetch_related("acceptances")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        actor = actor_of(request)
        listing: Any = super().get_changelist_instance(request)
        words = deciders.in_words(actor, listing.result_list)
        for task in listing.result_list:
            task.deciders = words[task.pk]
        if actor.is_at_least(AccountRole.ADMIN):
            waiting = Item.objects.visible_to(actor, statuses=_AWAITING).filter(moderating=True)
            has_task = Exists(StepState.objects.filter(OPEN_TASK, item=OuterRef("pk")))
            listing.without_task = waiting.filter(~has_task).order_by("pk")[: self.list_per_page]
        return listing

    def may_list(self, actor: Actor) -> bool:
        return True

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        actor, task = actor_of(request), self.get_object(request, object_id)
        if task is None:
            messages.warning(request, "That task is no longer waiting for you.")
            return redirect("admin:repository_stepstate_changelist")
        item, form = task.item, VerdictForm(request.POST or None, task)
        if form.is_valid():
            try:
                form.deliver(actor)
            except RepositoryError as error:
                show_error(form, error)
            else:
                messages.success(request, f"{_DONE[form.cleaned_data['verdict']]} “{item}”.")
                return redirect("admin:repository_stepstate_changelist")
        names = labels.names_of(
            item.institution_id, [item.owner, *(c["user"] for c in task.comments)]
        )
        return self.page(
            request,
            "task",
            title=str(item),
            item=item,
            step=Step.from_stored(task.workflow.root).find(task.step),
            owner=names[item.owner],
            comments=[(names[each["user"]], each["message"]) for each in task.comments],
            may_edit=actor.policy.allows(EDIT_ITEM, item),
            is_hidden=not actor.sees(item),
            form=form,
            who=deciders.in_words(actor, [task])[task.pk],
            may_decide=deciders.may_decide(actor, task),
            **(panels.record(actor, item) if actor.sees(item) else {}),
        )


@admin.register(Workflow)
class WorkflowAdmin(EntityAdmin[Workflow]):
    about = "The steps that items pass before they are published. Set them on a collection."
    section = "People and access"
    service = workflows
    fields = ["name", "description", "tasks"]
    readonly_fields = ["tasks"]

    def may_list(self, actor: Actor) -> bool:
        return actor.policy.holds_anywhere(workflows.privilege("EDIT"))

    def may_add(self, actor: Actor) -> bool:
        """Disallow adding. A collection's page makes simple workflows, and EQUELLA's API others."""
        return False

    def tasks(self, workflow: Workflow) -> str:
        steps = Step.from_stored(workflow.root).walk()
        panel = [(s.name, who.any_of(s.named)) for s in steps if s.type == StepType.TASK]
        directory = Directory(Actor(workflow.institution), (each for _, each in panel))
        lines = ((name, directory.in_words(each)) for name, each in panel)
        return format_html_join("", "<div>{}: {}</div>", lines)
