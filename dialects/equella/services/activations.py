"""An activation records that an attachment is available to a course."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils import timezone

from dialects.equella.models.activations import Activation
from dialects.equella.models.courses import Course
from repository.access.actors import Actor
from repository.errors import Duplicate, Invalid, NotFound
from repository.services.content import versions
from repository.transactions import writing

CREATE = "COPYRIGHT_ITEM"
VIEW = "VIEW_ACTIVATION_ITEM"
EDIT = "EDIT_ACTIVATION_ITEM"
DEACTIVATE = "DEACTIVATE_ACTIVATION_ITEM"
DELETE = "DELETE_ACTIVATION_ITEM"


@dataclass(frozen=True, kw_only=True)
class ActivationDetails:
    """The dates and the citation default to the course's."""

    type: str
    item_uuid: str
    item_version: int
    attachment: str
    #: The course is found by its uuid, or else by its code.
    course_uuid: str = ""
    course_code: str = ""
    starts: datetime | None = None
    ends: datetime | None = None
    citation: str | None = None
    description: str = ""
    location_id: str = ""
    location_name: str = ""
    #: This is read only for a new activation.
    uuid: str = ""


def visible_to(actor: Actor) -> QuerySet[Activation]:
    allowed = Activation.objects.filter(actor.policy.items(VIEW, through="item"))
    return allowed.select_related("course").order_by("pk")


def with_status(status: str) -> Q:
    now = timezone.now()
    if status == Activation.Status.EXPIRED:
        return Q(ends__lte=now)
    started = Q(starts__lte=now)
    return Q(started if status == Activation.Status.ACTIVE else ~started, ends__gt=now)


def require(actor: Actor, uuid: str, privilege: str) -> Activation:
    activations = Activation.objects.select_related("item", "course")
    activation: Activation = activations.require(institution=actor.institution, uuid=uuid)
    actor.policy.require(privilege, activation.item)
    return activation


def course_of(actor: Actor, uuid: str, code: str = "") -> Course:
    key = {"uuid": uuid} if uuid else {"code": code}
    for course in Course.objects.filter(institution=actor.institution, **key):
        return course
    raise NotFound(f"There is no course '{uuid or code}'.")


@writing()
def create(actor: Actor, details: ActivationDetails) -> Activation:
    activation = Activation(institution=actor.institution, user_id=actor.user_id)
    activation.uuid = details.uuid or activation.uuid
    _apply(actor, activation, details)
    if activation.ends < timezone.now():
        raise Invalid("An activation cannot end in the past.")
    if Activation.objects.filter(institution=actor.institution, uuid=activation.uuid).exists():
        raise Duplicate(f"The uuid '{activation.uuid}' is in use.")
    activation.save()
    return activation


@writing()
def update(
    actor: Actor, uuid: str, details: ActivationDetails | None, *, disable: bool = False
) -> None:
    """Update an activation. `disable` ends it now, even if it has not begun."""
    activation = require(actor, uuid, EDIT)
    if details:
        _apply(actor, activation, details)
    if disable:
        actor.policy.require(DEACTIVATE, activation.item)
        activation.ends = min(activation.ends, timezone.now())
        activation.starts = min(activation.starts, activation.ends)
    activation.save()


@writing()
def delete(actor: Actor, uuid: str) -> None:
    require(actor, uuid, DELETE).delete()


def _apply(actor: Actor, activation: Activation, details: ActivationDetails) -> None:
    item = versions.require(actor, details.item_uuid, details.item_version, CREATE, EDIT)
    if (item.pk, details.attachment) != (activation.item_id, activation.attachment):
        actor.policy.require(CREATE, item)
        if not item.attachments.filter(uuid=details.attachment).exists():
            raise NotFound(f"The item has no attachment '{details.attachment}'.")
    course = course_of(actor, details.course_uuid, details.course_code)
    starts, ends = details.starts or course.starts, details.ends or course.ends
    if starts is None or ends is None:
        raise Invalid("Give 'from' and 'until', or a course that has them.")
    if starts > ends:
        raise Invalid("'from' cannot be after 'until'.")
    activation.item, activation.course = item, course
    activation.starts, activation.ends = starts, ends
    activation.citation = course.citation if details.citation is None else details.citation
    for name in ("type", "attachment", "description", "location_id", "location_name"):
        setattr(activation, name, getattr(details, name))
