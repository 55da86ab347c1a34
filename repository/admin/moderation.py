"""Admin pages for the moderation queue and for workflows."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.timesince import timesince

from repository.access import who
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.admin import labels
from repository.admin.base import PolicyAdmin, actor_of, show_error
from repository.admin.entities import EntityAdmin
from repository.admin.fields import TextField
from repository.admin.items import panels
from repository.admin.rules.people import Directory
from repository.errors import RepositoryError
from repository.models import StepState, Workflow
from repository.services.containers.workflows import workflows
from repository.services.content import moderation
from repository.workflow import inbox
from repository.workflow.steps import Step, StepType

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


@admin.register(StepState)
class TaskAdmin(PolicyAdmin[StepState]):
    about = "Items that wait for your decision, the most urgent first."
    list_display = ["title", "collection", "task", "waiting_for", "due"]
    ordering = ["-priority", "started", "id"]

    @admin.display(description="Item")
    def title(self, task: StepState) -> str:
        return str(task.item)

    def collection(self, task: StepState) -> Any:
        return task.item.collection

    def task(self, task: StepState) -> str:
        step = Step.from_stored(task.workflow.root).find(task.step)
        return step.name if step else ""

    @admin.display(ordering="started")
    def waiting_for(self, task: StepState) -> str:
        return timesince(task.started, depth=1)

    def visible(self, actor: Actor) -> QuerySet[StepState]:
        return inbox.tasks_of(actor).select_related("item__collection", "workflow")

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
        return format_html_join("", "<div>{} ({})</div>", lines)
