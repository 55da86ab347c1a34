"""This module describes the dialect for the API reference."""

from drf_spectacular.utils import OpenApiParameter, extend_schema

from dialects.common.reference.shapes import STRING, one_of, record
from dialects.oai.serializers import VERBS

_ARGUMENTS = {
    "metadataPrefix": "A prefix from ListMetadataFormats, such as oai_dc.",
    "identifier": "For GetRecord and ListMetadataFormats.",
    "from": "A day, or a second in UTC such as 2024-03-05T09:30:00Z. It is included.",
    "until": "As precise as `from`, and included too.",
    "set": "A setSpec from ListSets.",
    "resumptionToken": "From the page before. Only the verb may go with it.",
}
_RESPONSE = {(200, "text/xml"): {"description": "An OAI-PMH document, which may hold an error."}}

by_get = extend_schema(
    tags=["Harvesting"],
    summary="Ask with a query",
    parameters=[
        OpenApiParameter("verb", enum=list(VERBS), required=True),
        *(OpenApiParameter(name, description=about) for name, about in _ARGUMENTS.items()),
    ],
    responses=_RESPONSE,
)
by_post = extend_schema(
    tags=["Harvesting"],
    summary="Ask with a form",
    request={
        "application/x-www-form-urlencoded": record(
            {"verb": one_of(*VERBS)}, **dict.fromkeys(_ARGUMENTS, STRING)
        )
    },
    responses=_RESPONSE,
)
