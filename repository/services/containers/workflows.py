"""Creates and changes workflows. Items in moderation follow a change at once."""

from uuid import NAMESPACE_URL, uuid5

from repository import validators
from repository.access import scripts
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.models import Collection, Workflow
from repository.models.base import DEFAULT_LANGUAGE
from repository.services.containers import collections
from repository.services.content import moderation
from repository.services.entities import EntityService
from repository.workflow.steps import Step, StepType


class Workflows(EntityService[Workflow]):
    model = Workflow

    def check(self, actor: Actor, entity: Workflow, before: Workflow | None) -> None:
        steps = list(Step.from_stored(entity.root).walk())
        if len({step.uuid for step in steps}) < len(steps):
            raise Invalid("Two steps of the workflow have the same uuid.")
        # An import may have brought a long name, or a script that cannot be read. They may stay.
        former = list(Step.from_stored(before.root).walk()) if before else []
        known = {step.script for step in former}
        had = {name for step in former for name in step.names.values()}
        validators.require_short((name for step in steps for name in step.names.values()), had)
        for step in steps:
            if step.type == StepType.TASK and step.children:
                raise Invalid(f"The task '{step.name}' cannot have steps of its own.")
            if step.script.strip() and step.script not in known:
                scripts.validate(step.script)

    def saved(self, actor: Actor, entity: Workflow, before: Workflow | None) -> None:
        if before and (before.root, before.move_live) != (entity.root, entity.move_live):
            moderation.advance_all_unchecked(entity)


workflows = Workflows()


def sync_review_steps_unchecked(collection: Collection) -> None:
    """Give a collection the workflow that its `review_steps` describe, or none without steps.

    Call it within the write that changed them. As in DSpace, steps 2 and 3 may edit the item.
    """
    uuid = moderation.review_uuid(collection)
    tasks = [
        Step(
            type=StepType.TASK,
            uuid=str(uuid5(NAMESPACE_URL, f"{uuid}:{number}")),
            names={DEFAULT_LANGUAGE: f"Review step {number}"},
            groups=[group],
            allow_editing=number > 1,
        )
        for number, group in collection.review_steps.order_by("step").values_list(
            "step", "group__uuid"
        )
    ]
    if collection.workflow and collection.workflow.uuid != uuid:
        if tasks:
            raise Invalid(f"'{collection}' has a workflow already: '{collection.workflow}'.")
        moderation.delete_review_workflow_unchecked(collection)
        return
    workflow = None
    if tasks:
        root = Step(uuid=uuid, names={DEFAULT_LANGUAGE: "Review"}, children=tasks).stored()
        workflow, _ = Workflow.objects.update_or_create(
            institution_id=collection.institution_id,
            uuid=uuid,
            defaults={"root": root},
            create_defaults={
                "root": root,
                "names": {DEFAULT_LANGUAGE: f"Review of {collection}"},
                "after_archive": collection.after_archive,
            },
        )
        moderation.advance_all_unchecked(workflow)
    changes = collections.CollectionChanges(workflow_id=workflow.pk if workflow else None)
    collections.apply_unchecked(collection, changes)
    moderation.delete_review_workflow_unchecked(collection)
