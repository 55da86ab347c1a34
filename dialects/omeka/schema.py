"""This module describes the dialect for the API reference."""

from typing import TYPE_CHECKING, Any, cast

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from dialects.common.reference.inspector import DialectSchema
from dialects.common.reference.shapes import (
    ANYTHING,
    BOOLEAN,
    BYTES,
    DATE_TIME,
    INTEGER,
    STRING,
    URL,
    Shape,
    either,
    list_of,
    map_of,
    nullable,
    one_of,
    record,
)
from dialects.omeka.resources.base import ACTIONS, RecordResource
from dialects.omeka.rows import RECORD_COLUMNS
from repository.models import AccountRole

if TYPE_CHECKING:
    from dialects.omeka.views.api import ResourceView


class KeyScheme(OpenApiAuthenticationExtension):
    target_class = "dialects.omeka.auth.KeyAuthentication"
    name = "key"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "query", "name": "key", "description": "An API key."}


ERROR = record({"message": STRING}, errors=map_of(STRING))

_OBJECT = map_of(ANYTHING)
_OBJECT_OR_EMPTY = either(_OBJECT, {"type": "array", "items": {}, "maxItems": 0})
_LINK = record({"id": INTEGER, "url": URL, "resource": STRING})
_NAMED_LINK = record({"id": INTEGER, "url": URL, "name": STRING, "resource": STRING})
_COUNT = record({"count": INTEGER, "url": URL, "resource": STRING})
_TEXT = {"html": BOOLEAN, "text": STRING, "element_set": _NAMED_LINK, "element": _NAMED_LINK}
_DESCRIBED = {"added": DATE_TIME, "modified": DATE_TIME, "element_texts": list_of(record(_TEXT))}
_OWNED = {**_DESCRIBED, "public": BOOLEAN, "featured": BOOLEAN, "owner": nullable(_LINK)}


def _stored(**fields: Shape) -> Shape:
    return record({"id": INTEGER, "url": URL, **fields, "extended_resources": _OBJECT_OR_EMPTY})


#: These schemas describe one record of each built-in resource.
RESPONSES = {
    "site": record(
        {"omeka_url": URL}
        | dict.fromkeys(("omeka_version", "title", "description", "author", "copyright"), STRING)
    ),
    "resources": record(
        {"actions": list_of(one_of(*ACTIONS)), "url": URL},
        module=STRING,
        controller=STRING,
        record_type=STRING,
        index_params=list_of(STRING),
    ),
    "collections": _stored(**_OWNED, items=_COUNT),
    "items": _stored(
        **_OWNED,
        item_type=nullable(_NAMED_LINK),
        collection=nullable(_LINK),
        files=_COUNT,
        tags=list_of(_NAMED_LINK),
    ),
    "files": _stored(
        **_DESCRIBED,
        file_urls=record(
            {"original": URL}
            | dict.fromkeys(("fullsize", "thumbnail", "square_thumbnail"), nullable(URL))
        ),
        filename=STRING,
        authentication={**STRING, "description": "The MD5 of the content."},
        has_derivative_image=BOOLEAN,
        mime_type=STRING,
        order=nullable(INTEGER),
        original_filename=STRING,
        size=INTEGER,
        stored=BOOLEAN,
        type_os=STRING,
        metadata=_OBJECT_OR_EMPTY,
        item=_LINK,
    ),
    "item_types": _stored(
        name=STRING,
        description=STRING,
        elements=list_of(record({"id": INTEGER, "url": URL})),
        items=_COUNT,
    ),
    "elements": _stored(
        order=nullable(INTEGER), name=STRING, description=STRING, comment=STRING, element_set=_LINK
    ),
    "element_sets": _stored(
        name=STRING, description=nullable(STRING), record_type=nullable(STRING), elements=_COUNT
    ),
    "users": _stored(
        username=STRING, name=STRING, active=BOOLEAN, email=STRING, role=one_of(*AccountRole.values)
    ),
    "tags": _stored(name=STRING),
    "element_texts": record(
        {"record": record({"id": INTEGER, "type": one_of(*RECORD_COLUMNS), "url": URL}), **_TEXT}
    ),
    "plugins": record(
        {"id": INTEGER, "url": URL, "name": STRING, "active": BOOLEAN, "version": STRING}
    ),
}
#: These lists are not paged.
_UNPAGED = {"site": RESPONSES["site"], "resources": map_of(RESPONSES["resources"])}

_ID = record({"id": INTEGER})
_INPUT_TEXTS = list_of(record({"element": _ID, "text": STRING}, html=BOOLEAN))
_INPUT_OWNED = {"public": BOOLEAN, "featured": BOOLEAN, "element_texts": _INPUT_TEXTS}

#: A PUT reads these fields. A POST reads the same, unless `_NEW` says otherwise.
_CHANGES = {
    "collections": record(**_INPUT_OWNED),
    "items": record(
        **_INPUT_OWNED, collection=_ID, item_type=_ID, tags=list_of(record({"name": STRING}))
    ),
    "files": record(order=INTEGER, element_texts=_INPUT_TEXTS),
    "item_types": record(name=STRING, description=STRING, elements=list_of(_ID)),
    "elements": record(order=INTEGER, comment=STRING),
}
_NEW = {
    **_CHANGES,
    "files": record(
        {
            "file": BYTES,
            "data": {
                **STRING,
                "description": "JSON: `item`, and optionally `order` and `element_texts`.",
                "examples": ['{"item": {"id": 1}}'],
            },
        }
    ),
    "item_types": record({"name": STRING}, description=STRING, elements=list_of(_ID)),
    "element_sets": record({"name": STRING}, description=STRING),
    "elements": record(
        {"element_set": _ID, "name": STRING}, description=STRING, comment=STRING, order=INTEGER
    ),
}

_PARAMETERS: dict[str, tuple[Shape, str]] = {
    "callback": (STRING, "Wraps a successful response in a call of this JavaScript function."),
    "pretty_print": (STRING, "Indents the response, whatever the value."),
    "page": (INTEGER, "Starts at 1."),
    "per_page": (INTEGER, "The site's page size is both the default and the most."),
    "sort_field": (STRING, "A column, `random`, or an element such as `Dublin Core,Title`."),
    "sort_dir": (one_of("a", "d"), "Ascending or descending."),
    "public": (BOOLEAN, "Whether a guest may view it."),
    "featured": (BOOLEAN, ""),
    "added_since": (DATE_TIME, "Strictly later. A date or a year will do."),
    "modified_since": (DATE_TIME, "Strictly later. A date or a year will do."),
    "owner": (INTEGER, "A user's id."),
    "collection": (INTEGER, "An id, or 0 for none."),
    "item_type": (STRING, "An id. For items also a name, or 0 for none."),
    "tags": (STRING, "Has all of these, separated by commas."),
    "excludeTags": (STRING, "Has none of these, separated by commas."),
    "hasImage": (BOOLEAN, "Has a file with derivatives, or one without."),
    "range": (STRING, "Ids and spans, such as `3-8,15`."),
    "search": (STRING, "Part of one element text, or the name of a tag."),
    "advanced": (
        STRING,
        "Rows of `advanced[0][element_id]`, `[type]`, `[terms]`, `[joiner]`.",
    ),
    "item": (INTEGER, "An item's id."),
    "order": (STRING, "An integer, or `null`."),
    "size_greater_than": (INTEGER, "In bytes."),
    "has_derivative_image": (BOOLEAN, ""),
    "element_set": (INTEGER, "An element set's id."),
    "element": (INTEGER, "An element's id."),
    "record_id": (INTEGER, "The id of an item, a collection or a file."),
}
_SUMMARIES = {"index": "List", "get": "Read", "post": "Create", "put": "Change", "delete": "Delete"}


class ResourceSchema(DialectSchema):
    """This inspector describes one action of the view's resource, which may be a plugin's."""

    @property
    def resource_view(self) -> "ResourceView":
        return cast("ResourceView", self.view)

    @property
    def action(self) -> str:
        return self.resource_view.action_for(self.method)

    def get_tags(self) -> list[str]:
        return [self.resource_view.resource_name]

    def get_summary(self) -> str:
        return f"{_SUMMARIES[self.action]} {self.resource_view.resource_name.replace('_', ' ')}"

    def get_override_parameters(self) -> list[Any]:
        parameters = []
        for name in self.resource_view.parameters_for(self.action):
            if name != "key":
                shape, about = _PARAMETERS.get(name, (STRING, ""))
                parameters.append(OpenApiParameter(name, shape, description=about))
        if "{id}" in self.path:
            shape = INTEGER if issubclass(self.resource_view.resource, RecordResource) else STRING
            parameters.append(OpenApiParameter("id", shape, "path"))
        elif self.action == "post":
            parameters.append(OpenApiParameter("Location", URL, "header", response=[201]))
        elif self.resource_view.resource_name not in _UNPAGED:
            parameters += [
                OpenApiParameter("Omeka-Total-Results", INTEGER, "header", response=[200]),
                OpenApiParameter("Link", STRING, "header", response=[200]),
            ]
        return parameters

    def get_request_serializer(self) -> Any:
        name = self.resource_view.resource_name
        if self.action == "put":
            return {"application/json": _CHANGES.get(name, _OBJECT)}
        media_type = self.resource_view.resource.post_parser.media_type.replace(
            "*/*", "application/json"
        )
        return {media_type: _NEW.get(name, _OBJECT)}

    def get_response_serializers(self) -> Any:
        if self.action == "delete":
            return {204: OpenApiResponse(description="Deleted.")}
        name = self.resource_view.resource_name
        shape = RESPONSES.get(name, _OBJECT)
        if self.action == "index":
            # A plugin's own controller may respond with an object.
            page = list_of(shape) if name in RESPONSES else either(list_of(shape), shape)
            shape = _UNPAGED.get(name, page)
        status = 201 if self.action == "post" else 200
        return {
            (status, "application/json"): OpenApiResponse(shape, "Done."),
            (status, "application/javascript"): OpenApiResponse(STRING, "Done."),
        }
