"""This module derives the API reference from the definitions of the kinds and the writes."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from drf_spectacular.extensions import (
    OpenApiAuthenticationExtension,
    OpenApiSerializerExtension,
)
from drf_spectacular.plumbing import ResolvedComponent
from drf_spectacular.utils import (
    OpenApiParameter,
    OpenApiResponse,
    extend_schema,
    extend_schema_view,
)
from rest_framework.serializers import ChoiceField, JSONField, Serializer

from dialects.common.dspace.bodies import FORM, JSON, XML_TYPES
from dialects.common.multipart import MULTIPART
from dialects.common.reference.shapes import (
    ANYTHING,
    BOOLEAN,
    BYTES,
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
from dialects.dspace import auth, filters, pagination
from dialects.dspace.profiles import PROFILES
from dialects.dspace.representations import KINDS, Bitstreams
from dialects.dspace.representations.kinds import AnyKind, Field, Link, Links
from dialects.dspace.resources import Resource
from dialects.dspace.serializers import Id, Input
from dialects.dspace.services.dispatch import IGNORED, Write, Writes
from dialects.dspace.views.relations import RELATIONS
from dialects.dspace.views.search import SEARCH_PAGE

SHIPPED = PROFILES["shipped"]

#: This maps each HTTP method of a route to the arguments of `extend_schema`.
Operations = dict[str, dict[str, Any]]


class HeaderScheme(OpenApiAuthenticationExtension):
    target_class: Any = auth.HeaderAuthentication
    name = ["userHeader", "passHeader"]
    place = "header"

    def get_security_definition(self, auto_schema: Any) -> Any:
        return [{"type": "apiKey", "in": self.place, "name": name} for name in ("user", "pass")]


class QueryScheme(HeaderScheme):
    target_class = auth.QueryAuthentication
    name = ["userParameter", "passParameter"]
    place = "query"


class BasicScheme(OpenApiAuthenticationExtension):
    target_class = auth.BasicAuthentication
    name = "basic"

    def get_security_definition(self, auto_schema: Any) -> Any:
        return {"type": "http", "scheme": "basic"}


# Objects

_ENTITY = {"entityReference": STRING, "entityURL": URL, "entityId": STRING}


def _component(name: str) -> Shape:
    return {"$ref": f"#/components/schemas/{name.title()}"}


def _object(*kinds: str) -> Shape:
    return either(*map(_component, kinds), _component("stub"))


def _shape(field: Field) -> Shape:
    if not isinstance(field, Link):
        return field.shape
    return (list_of if isinstance(field, Links) else nullable)(_object(field.to))


def _components() -> Iterator[tuple[str, Shape]]:
    for name, kind in KINDS.items():
        yield name, record({field.key: _shape(field) for field in kind.keys(SHIPPED)}, **_ENTITY)
    yield "stub", {**record({"id": INTEGER}, **_ENTITY), "additionalProperties": False}


class Statistics(Serializer[Any]):
    """This serializer stands for the response of `/stats`."""


class Components(OpenApiSerializerExtension):
    """The kinds refer to each other, so they must be components, which only a serializer adds."""

    target_class = Statistics

    def map_serializer(self, auto_schema: Any, direction: Any) -> Shape:
        for name, shape in _components():
            component = ResolvedComponent(name.title(), ResolvedComponent.SCHEMA, shape, name)
            auto_schema.registry.register_on_missing(component)
        report = {
            "type": STRING,
            "basicInfo": record({"name": STRING, "server": STRING}),
            "dateInfo": record({"start": STRING, "end": STRING}),
            "statistics": map_of(map_of(record({"value": INTEGER}))),
        }
        return _list("stats", record(report | _ENTITY))


def _list(prefix: str, entry: Shape) -> Shape:
    return record({"entityPrefix": one_of(prefix), f"{prefix}_collection": list_of(entry)})


def _element(field: Field) -> Shape:
    if isinstance(field, Link) and not isinstance(field, Links):
        return _object(field.to)
    wrapping = {"displayTitle": STRING, "entityProperties": map_of(ANYTHING), **_ENTITY}
    return record({"data": _shape(field), **wrapping})


# Reading


def _query(name: str, shape: Shape, description: str, **options: Any) -> OpenApiParameter:
    return OpenApiParameter(name, shape, description=description, **options)


def _flag(name: str, description: str, *, default: bool = False) -> OpenApiParameter:
    return _query(name, BOOLEAN, description, default=default)


_DEPTH = [
    _query("detail", one_of(*filters.DEPTHS), "How deep links are whole.", default="standard"),
    _flag("idOnly", "Give stubs in place of objects."),
]
_LIST = [
    *_DEPTH,
    _query("_start", INTEGER, "How many entries to skip."),
    _query("_page", INTEGER, "How many pages to skip."),
    _query("_perpage", INTEGER, "The length of a page. 0 is the whole list."),
    _query("_limit", INTEGER, "The most entries to give. 0 is no limit."),
    _query(
        "_sort",
        STRING,
        "Keys joined by commas, each with an optional `_desc`: "
        f"{', '.join(pagination.SORTED_FIELDS)}, submitterName, submitterId.",
    ),
]
_SCOPE = [
    _query("community", INTEGER, "Keep to this community and all below it."),
    _query("collection", INTEGER, "Keep to this collection. Not together with `community`."),
]
_DATE = {**STRING, "pattern": f"^{filters.DATE_PATTERN}$"}
_IMMEDIATE = partial(_flag, "immediateOnly", "Only the direct parents.")
#: Some lists and elements take these extra parameters, keyed by prefix and element.
_PARAMETERS = {
    ("communities", ""): [_flag("topLevelOnly", "Only those without a parent.", default=True)],
    ("communities", "ancestors"): [_IMMEDIATE(default=True)],
    ("collections", ""): [_flag("isAuthorized", "Only those that the caller may add items to.")],
    ("collections", "ancestors"): [_IMMEDIATE(default=True)],
    ("collections", "communities"): [_IMMEDIATE()],
    ("collections", "items"): [_flag("inArchive", "Only the archived items.")],
    ("users", ""): [_query("query", STRING, "Part of a name or of an email address.")],
}


def _read_operation(
    summary: str, shape: Any, parameters: Sequence[OpenApiParameter]
) -> dict[str, Any]:
    xml = OpenApiResponse({**STRING, "description": "The same keys, as elements."})
    responses = {(200, JSON): shape, (200, XML_TYPES[0]): xml}
    return {"summary": summary, "parameters": list(parameters), "responses": responses}


def _element_operation(kind: AnyKind, name: str, field: Field) -> dict[str, Any]:
    parameters = _LIST if isinstance(field, Links) else _DEPTH if isinstance(field, Link) else []
    extra = _PARAMETERS.get((kind.prefix, name), [])
    summary = f"Read the {kind.name}'s {field.key}."
    operation = _read_operation(summary, _element(field), [*parameters, *extra])
    if name == "logo":
        operation["description"] = "Unless JSON or XML is asked for, this is the image itself."
        operation["responses"][200, "image/*"] = BYTES
    return operation


def _results(prefix: str, *kinds: str, **summary: Shape) -> Shape:
    first = record({"id": INTEGER, "name": STRING, "resultsCount": INTEGER, **summary, **_ENTITY})
    return _list(prefix, either(first, _object(*kinds)))


SEARCH = _read_operation(
    f"Search. A summary comes first, and then the hits: {SEARCH_PAGE}, unless a length is given.",
    _results(
        "search",
        *("community", "collection", "item"),
        resultIDs=list_of(INTEGER),
        resultTypes=list_of(INTEGER),
        resultHandles=list_of(STRING),
    ),
    [_query("query", STRING, "Words, of which any may match."), *_SCOPE, *_LIST],
)
HARVEST = _read_operation(
    "List the items that changed in a period. A summary comes first.",
    _results("harvest", "item"),
    [
        _query("startdate", _DATE, "The earliest `lastModified`."),
        _query("enddate", _DATE, "The latest `lastModified`. A day means its first moment."),
        _flag("withdrawn", "Also tell of items that were withdrawn or deleted."),
        *_SCOPE,
        *_LIST,
    ],
)
STATISTICS = _read_operation("Count the archived items.", Statistics, [])
RELATED = _read_operation(
    "List the objects to which a handle is related.",
    _list("resource", {**record(_ENTITY), "description": "An object, or its `rfield` keys."}),
    [
        _query("property", one_of(*RELATIONS), "The relation to follow.", required=True),
        _query("rtype", STRING, "Only these kinds, such as `ds:Item,ds:Collection`."),
        _query("rfield", STRING, "Only these keys, such as `id,name`."),
        *_LIST,
    ],
)
DESCRIBE = {"summary": "Show a help page.", "responses": {(200, "text/html"): STRING}}


# Writing


def _summary(write: Write) -> str:
    return str(getattr(write.run, "func", write.run).__doc__)


def _responses(writes: Sequence[Write]) -> dict[Any, Any]:
    changed = {204: OpenApiResponse(description="Done.")}
    created = OpenApiResponse(INTEGER, "The new object's id. `Location` gives its address.")
    return changed | {(201, JSON): created} if any(each.creates for each in writes) else changed


def _body(input: type[Input] | None) -> dict[str, Any] | None:
    return dict.fromkeys((JSON, XML_TYPES[0], FORM, MULTIPART), input) if input else None


def _write_operation(method: str, write: Write) -> dict[str, Any]:
    operation: dict[str, Any] = {"summary": _summary(write), "responses": _responses([write])}
    if write.part and write.part != IGNORED:
        return {**operation, "request": None}
    if method == "DELETE":
        return {**operation, "parameters": [write.input] if write.input else []}
    if write.file:
        return {**operation, "request": {"image/*": BYTES, MULTIPART: record({write.file: BYTES})}}
    return {**operation, "request": _body(write.input)}


class AnyAction(Input):
    """This holds the parameters of several writes. The action decides which are needed."""

    writes: Writes
    in_list: bool

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"action": ChoiceField(list(self.writes.actions))}
        fields |= {"id": Id()} if self.in_list else {}
        for write in _choices(self.writes, in_list=self.in_list):
            fields |= write.input().get_fields() if write.input else {}
        if "value" in fields:
            fields["value"] = JSONField(help_text="Text, a flag or an id, as the action needs.")
        for field in fields.values():
            field.required = False
        return fields


def _choices(writes: Writes, *, in_list: bool) -> list[Write]:
    return [*([writes.create] if in_list else []), *writes.actions.values()]


def _action_operation(name: str, writes: Writes, *, in_list: bool) -> dict[str, Any]:
    lines = [
        f"- `{key}`{_required_parameters(each)}: {_summary(each)}"
        for key, each in writes.actions.items()
    ]
    if in_list:
        lines.insert(
            0,
            f"Without an action{_required_parameters(writes.create)}: {_summary(writes.create)}\n",
        )
    title = name.title() + ("Post" if in_list else "Action")
    return {
        "summary": f"Create, or act on the {name} that `id` names." if in_list else "Act on it.",
        "description": "\n".join(lines),
        "request": _body(type(title, (AnyAction,), {"writes": writes, "in_list": in_list})),
        "responses": _responses(_choices(writes, in_list=in_list)),
    }


def _required_parameters(write: Write) -> str:
    fields = write.input._declared_fields if write.input else {}
    names = ", ".join(f"`{name}`" for name, field in fields.items() if field.required)
    return f" (with {names})" if names else ""


# Routes


def of_list(resource: Resource) -> Operations:
    kind = resource.kind
    parameters = [*_PARAMETERS.get((kind.prefix, ""), []), *_LIST]
    shape = _list(kind.prefix, _object(kind.name))
    operations = {"GET": _read_operation(str(resource.members.__doc__), shape, parameters)}
    if resource.writes:
        operations["POST"] = _action_operation(kind.name, resource.writes, in_list=True)
    return operations


def of_objects(resource: Resource) -> dict[tuple[str, str], Operations]:
    """Return an object's operations, keyed by element and next segment. Either may be blank."""
    kind, writes = resource.kind, resource.writes
    routes = {
        ("", ""): {"GET": _read_operation(f"Read the {kind.name}.", _object(kind.name), _DEPTH)}
    }
    for name, field in kind.element_names(SHIPPED).items():
        routes[name, ""] = {"GET": _element_operation(kind, name, field)}
    if kind is Bitstreams:
        routes["receive", ""] = {
            "GET": {"summary": "Download.", "responses": {(200, "*/*"): BYTES}}
        }
    if writes:
        routes["action", ""] = {"POST": _action_operation(kind.name, writes, in_list=False)}
        for (method, element), write in writes.routes.items():
            part = "" if write.part == IGNORED else write.part
            routes.setdefault((element, part), {})[method] = _write_operation(method, write)
    return routes


def documented(view: type[Any], tag: str, operations: Operations) -> type[Any]:
    """Return a subclass of the view that documents these operations and hides its other methods."""
    decorators = {
        method.lower(): extend_schema(tags=[tag], **operations[method])
        if method in operations
        else extend_schema(exclude=True)
        for method in ("GET", "POST", "PUT", "DELETE")
        if hasattr(view, method.lower())
    }
    subclass: type[Any] = extend_schema_view(**decorators)(type(view.__name__, (view,), {}))
    return subclass
