"""These views serve copyright activations."""

from collections.abc import Iterable

from django.utils import timezone
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.entities.courses import CourseType
from dialects.equella.models.activations import Activation
from dialects.equella.pagination import page
from dialects.equella.representations.common import user_reference
from dialects.equella.representations.items import Info, represent_items
from dialects.equella.schema import activations as schema
from dialects.equella.serializers.browse import ActivationInput, NewActivationInput
from dialects.equella.serializers.params import flag
from dialects.equella.services import activations
from dialects.equella.views.base import ItemView, location_response
from repository.errors import Invalid

ANY_STATUS = "any"


class ActivationView(ItemView):
    def url(self, uuid: str) -> str:
        return self.context.url("api/activation", uuid)

    def represent(self, found: Iterable[Activation]) -> list[JsonObject]:
        found, context, now = list(found), self.context, timezone.now()
        item_ids = [activation.item_id for activation in found]
        items = represent_items(item_ids, Info.BASIC | Info.ATTACHMENT, context)
        return [
            {
                "uuid": activation.uuid,
                "type": activation.type,
                "status": activation.status_at(now).value,
                "item": item,
                "attachment": activation.attachment,
                "course": CourseType().short(activation.course, context),
                "user": user_reference(activation.user_id),
                "from": context.date(activation.starts),
                "until": context.date(activation.ends),
                # If a blank citation were left out, a PUT would replace it with the course's.
                "citation": activation.citation or ("" if activation.course.citation else None),
                "description": activation.description or None,
                "locationId": activation.location_id or None,
                "locationName": activation.location_name or None,
                "links": {"self": self.url(activation.uuid)},
            }
            for activation, item in zip(found, items, strict=True)
        ]


class Activations(ActivationView):
    @schema.LIST
    def get(self, request: Request) -> Response:
        found = activations.visible_to(self.actor)
        status = request.query_params.get("status", "").lower() or ANY_STATUS
        if status in Activation.Status.values:
            found = found.filter(activations.with_status(status))
        elif status != ANY_STATUS:
            raise Invalid("The parameter 'status' must be active, pending, expired or any.")
        if course := request.query_params.get("course"):
            found = found.filter(course=activations.course_of(self.actor, course))
        return Response(page(self.represent(found)))

    @schema.CREATE
    def post(self, request: Request) -> Response:
        activation = activations.create(self.actor, self.validated_body(NewActivationInput))
        return location_response(self.url(activation.uuid), 201)


class OfItem(ActivationView):
    @schema.OF_ITEM
    def get(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version, activations.VIEW)
        return Response(self.represent(activations.visible_to(self.actor).filter(item=item)))


class ActivationDetail(ActivationView):
    @schema.VIEW
    def get(self, request: Request, uuid: str) -> Response:
        return Response(
            self.represent([activations.require(self.actor, uuid, activations.VIEW)])[0]
        )

    @schema.UPDATE
    def put(self, request: Request, uuid: str) -> Response:
        disable = flag(request, "disable")
        details = None if disable and not request.stream else self.validated_body(ActivationInput)
        activations.update(self.actor, uuid, details, disable=disable)
        return location_response(self.url(uuid))

    @schema.DELETE
    def delete(self, request: Request, uuid: str) -> Response:
        activations.delete(self.actor, uuid)
        return Response(status=204)
