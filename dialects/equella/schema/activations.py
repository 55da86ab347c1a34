"""This module documents the routes for activations."""

from functools import partial

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import DATE_TIME, STRING, list_of, one_of, record
from dialects.equella.models.activations import Activation
from dialects.equella.schema.common import (
    DONE,
    ITEM,
    SELF_LINK,
    USER,
    WITH_LOCATION,
    page_of,
    query,
)
from dialects.equella.serializers.browse import ActivationInput, NewActivationInput

operation = partial(extend_schema, tags=["activation"])

ACTIVATION = record(
    {
        "uuid": STRING,
        "type": one_of(*Activation.Type.values),
        "status": one_of(*Activation.Status.values),
        "item": ITEM,
        "attachment": STRING,
        "course": record({"uuid": STRING, "name": STRING, "code": STRING, "links": SELF_LINK}),
        "from": DATE_TIME,
        "until": DATE_TIME,
        "links": SELF_LINK,
    },
    user=USER,
    citation=STRING,
    description=STRING,
    locationId=STRING,
    locationName=STRING,
)

LIST = operation(
    summary="List activations",
    parameters=[
        query("course", str, "The uuid of a course."),
        query("status", str, "One of active, pending, expired and any."),
    ],
    responses={200: page_of(ACTIVATION)},
)
OF_ITEM = operation(summary="List an item's activations", responses={200: list_of(ACTIVATION)})
CREATE = operation(
    summary="Activate an attachment for a course",
    request=NewActivationInput,
    responses={201: WITH_LOCATION},
)
VIEW = operation(summary="View an activation", responses={200: ACTIVATION})
UPDATE = operation(
    summary="Change or end an activation",
    parameters=[query("disable", bool, "End it now.")],
    request=ActivationInput,
    responses={200: WITH_LOCATION},
)
DELETE = operation(summary="Delete an activation", responses={204: DONE})
