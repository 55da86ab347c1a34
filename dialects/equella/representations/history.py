"""These functions represent an item's history, comments, relations and lock."""

from collections.abc import Iterable

from django.db.models import QuerySet

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.representations.common import item_reference, user_reference
from repository.models import Comment, Event, Item, Lock, Relation
from repository.models.workflow import StepState

EVENT_DETAILS = ("step", "stepName", "toStep", "toStepName", "comment")


def represent_event(event: Event, context: Context) -> JsonObject:
    return {
        "user": user_reference(event.user_id),
        "date": context.date(event.date),
        "type": event.type,
        "state": event.status,
        **{name: event.details[name] for name in EVENT_DETAILS if event.details.get(name)},
    }


def represent_comment(comment: Comment, context: Context) -> JsonObject:
    return {
        "uuid": comment.uuid,
        "rating": comment.rating,
        "anonymous": comment.anonymous,
        "comment": comment.text,
        "postedBy": None if comment.anonymous else user_reference(comment.user_id),
        "postedDate": context.date(comment.created),
    }


def with_items(relations: QuerySet[Relation]) -> QuerySet[Relation]:
    """Load the two items of each relation, as `represent_relation` needs them."""
    ends = [f"{end}__{column}" for end in ("source", "target") for column in ("uuid", "version")]
    own = ("name", "source_resource", "target_resource")
    return relations.select_related("source", "target").only(*own, *ends)


def represent_relation(relation: Relation, item: Item, context: Context) -> JsonObject:
    """Represent a relation of `item`, naming only the item at the other end."""
    is_outward = relation.source_id == item.pk
    other = relation.target if is_outward else relation.source
    return {
        "id": relation.pk,
        "relation": relation.name,
        "to" if is_outward else "from": item_reference(other.uuid, other.version, context),
        "fromResource": relation.source_resource or None,
        "toResource": relation.target_resource or None,
        "links": {"self": relation_url(relation, item, context)},
    }


def relation_url(relation: Relation, item: Item, context: Context) -> str:
    return f"{context.item_url(item.uuid, item.version)}relation/{relation.pk}"


def represent_lock(lock: Lock, item: Item, context: Context) -> JsonObject:
    holder = user_reference(lock.owner)
    return {
        "uuid": lock.uuid,
        "owner": holder,
        "user": holder,
        "links": context.profile.lock_links(f"{context.item_url(item.uuid, item.version)}lock"),
    }


def represent_export(
    item: Item,
    history: Iterable[Event],
    steps: Iterable[StepState],
    lock: Lock | None,
    context: Context,
) -> JsonObject:
    return {
        "exportVersion": "1.0",
        "history": [represent_event(event, context) for event in history],
        "moderating": item.moderating,
        "statuses": [
            {
                "uuid": step.step,
                "status": "complete" if step.complete else "incomplete",
                "started": context.date(step.started),
                "due": context.date(step.due),
                "assignedTo": user_reference(step.assigned_to),
            }
            for step in steps
        ],
        "lock": lock and represent_lock(lock, item, context),
    }
