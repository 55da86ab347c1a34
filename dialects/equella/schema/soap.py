"""This module documents the SOAP endpoints. Their operations are listed in the WSDL."""

from drf_spectacular.utils import extend_schema

from dialects.common.reference.shapes import STRING
from dialects.equella.schema.common import query

_XML = "text/xml"
_FAULT = {(500, _XML): {**STRING, "description": "An envelope with a fault."}}

describe = extend_schema(
    summary="Get the WSDL, which lists the endpoint's operations",
    tags=["SOAP"],
    parameters=[query("wsdl", str, "It needs no value.", required=True)],
    responses={(200, _XML): {**STRING, "description": "A WSDL document."}, **_FAULT},
)
call = extend_schema(
    summary="Call an operation",
    tags=["SOAP"],
    request={_XML: {**STRING, "description": "A SOAP 1.1 envelope."}},
    responses={(200, _XML): {**STRING, "description": "An envelope with the result."}, **_FAULT},
)
