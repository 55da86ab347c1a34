"""This module describes the dialect for the API reference."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view

from dialects.common.reference.shapes import (
    ANYTHING,
    BOOLEAN,
    BYTES,
    INTEGER,
    NUMBER,
    STRING,
    URL,
    Shape,
    either,
    list_of,
    map_of,
    nullable,
    record,
)
from dialects.nnels.envelopes import BARE, JSON_API, PLAIN
from dialects.nnels.filters import OPERATORS, CatalogueFilter


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "dialects.nnels.auth.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        about = "An access token from login-token, or an API key."
        return {"type": "apiKey", "in": "header", "name": "access-token", "description": about}


class PasswordScheme(OpenApiAuthenticationExtension):
    target_class = "dialects.nnels.auth.PasswordAuthentication"
    name = "password"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "basic"}


_STRINGS, _TEXT, _ID = list_of(STRING), nullable(STRING), either(INTEGER, STRING)
_ALIAS = either(STRING, BOOLEAN)
_TITLE_LINKS = record({"nid_link": URL, "uuid_link": URL})
_LINK = record({"title": STRING, "href": URL})
_DRUPAL_FIELD = record({"und": list_of(record({"value": STRING}, safe_value=STRING))})

PROBLEM = record({"type": STRING, "title": STRING, "status": INTEGER, "detail": STRING})
TOKENS = record(
    {"access_token": STRING, "type": STRING, "expires_in": INTEGER, "refresh_token": STRING}
)
DISCOVERED = record(
    dict.fromkeys(("label", "description", "name", "resource", "self"), STRING)
    | dict.fromkeys(("majorVersion", "minorVersion"), INTEGER)
)
# No field below is required, since `fields` can leave any of them out.
USER = record(id=_ID, label=_TEXT, self=URL, mail=STRING)
_DESCRIBED = {
    "id": _ID,
    "abstract": _TEXT,
    "creators": _STRINGS,
    "languages": _STRINGS,
    "isbn": _STRINGS,
    "uuid": STRING,
    "genre": nullable(_STRINGS),
}
_ENTRY = record(
    {"self": STRING, "format": STRING, "filesize": INTEGER, "s3_path_signed": nullable(URL)},
    narrator=list_of(either(_STRINGS, map_of(STRING))),
)
REPO_ITEM = record(
    **_DESCRIBED,
    label=STRING,
    collections=list_of(record({"item_id": STRING, "collection_term_name": map_of(STRING)})),
    published_date=list_of(
        record({"field_dc_date": _DRUPAL_FIELD, "field_qualifier_date": _DRUPAL_FIELD})
    ),
    file_resources=either(map_of(_ENTRY), {"type": "array", "items": {}, "maxItems": 0}),
)
REPOSITORY_ITEM = record(
    **_DESCRIBED,
    title=STRING,
    collections=list_of(record({"term_id": STRING, "label": STRING})),
    published_date=list_of(record({"qualifier": STRING, "dc_date": STRING})),
    subject=nullable(_STRINGS),
    cover_art=list_of(_STRINGS),
    human_readable_path=_ALIAS,
    path_alias=_ALIAS,
    original_publisher=_STRINGS,
    file_resource_hint=list_of(map_of(STRING)),
)
FILE_RESOURCE = record(
    id=_ID,
    s3_info=record({"s3_path_signed": nullable(URL), "filesize": STRING}),
    format=STRING,
    formats=STRING,
    availability=STRING,
    narration=_STRINGS,
    public_note=_TEXT,
    running_time=_TEXT,
)
_FOUND = {
    "self": _TITLE_LINKS,
    "entity_id": INTEGER,
    "relevance": NUMBER,
    "title": STRING,
    "abstract": _TEXT,
}
HIT = record(**_FOUND, author=either(_DRUPAL_FIELD, _STRINGS), body=_TEXT)
_FIRST_TERM = list_of(record({"tid": STRING, "label": STRING, "self": URL}))
LATER_HIT = record(
    **_FOUND,
    author=_TEXT,
    format_short=_STRINGS,
    path_alias=_ALIAS,
    genre=_FIRST_TERM,
    subjects=_FIRST_TERM,
)
_TITLE = {"title": STRING, "author": _STRINGS, "self": _TITLE_LINKS}
BOOKSHELF_ENTRY = record(id=_ID, repositoryItem=record({**_TITLE, "formats": _STRINGS}))
_COUNT = record({"count": INTEGER})
TERM = record(
    id=_ID,
    label=STRING,
    path=list_of(record({"self": URL})),
    items=list_of(
        either(
            record({**_TITLE, "nid": INTEGER, "format_short": _STRINGS}),
            record({"meta": _COUNT}),
            record({"links": map_of(URL)}),
        )
    ),
)


def _plain(shape: Shape) -> dict[tuple[int, str], Shape]:
    body = record(
        {"data": list_of(shape), "self": _LINK}, count=INTEGER, previous=_LINK, next=_LINK
    )
    return {(200, PLAIN): body}


def _resource(attributes: Shape) -> Shape:
    return record(
        {"type": STRING, "id": STRING, "links": map_of(URL)},
        attributes=attributes,
        relationships=map_of(ANYTHING),
    )


def _json_api(attributes: Shape) -> dict[tuple[int, str], Shape]:
    resource = _resource(attributes)
    body = record(
        {"data": either(resource, list_of(resource)), "links": map_of(URL)},
        meta=_COUNT,
        included=list_of(_resource(record(**TERM["properties"] | FILE_RESOURCE["properties"]))),
    )
    return {(200, JSON_API): body}


def _stepped_list(attributes: Shape) -> dict[tuple[int, str], Shape]:
    required = {"data": list_of(_resource(attributes)), "meta": _COUNT}
    return {(200, JSON_API): record(required, previous=_LINK, next=_LINK)}


def _single(attributes: Shape) -> dict[tuple[int, str], Shape]:
    return {(200, JSON_API): record({"data": _resource(attributes)})}


def _in_path(name: str, about: str) -> OpenApiParameter:
    return OpenApiParameter(name, str, OpenApiParameter.PATH, description=about)


_FIELDS = OpenApiParameter("fields", description="The fields to show, with commas between.")
_INCLUDE = OpenApiParameter(
    "include", description="Adds file; in repositoryItems also genre and subject, with commas."
)
_IDS = _in_path("ids", "An id, or several with commas between.")
_WORDS = _in_path("words", "All of them must match.")
_PAGING = [
    OpenApiParameter("range", int, description="The page size, at most 50. Also page[size]."),
    OpenApiParameter("page", int, description="From 1. Also page[number]."),
    _FIELDS,
]
_LISTING = [
    *_PAGING,
    _INCLUDE,
    OpenApiParameter("sort", description="id or label; a leading minus makes it fall."),
    OpenApiParameter("filter[path_alias]", description="One of a title's aliases, or node/N."),
    *(
        parameter
        for field in CatalogueFilter.declared_filters
        for parameter in (
            OpenApiParameter(f"filter[{field}][value]"),
            OpenApiParameter(f"filter[{field}][operator]", enum=OPERATORS),
        )
    ),
]
_LOOK_UP = [
    _in_path("ids", "An id, several with commas between, or a value of loadByFieldName."),
    OpenApiParameter("loadByFieldName", enum=["uuid", "isbn", "id", "label"]),
    _FIELDS,
    _INCLUDE,
]


def _operation(tag: str, summary: str, responses: Any, *parameters: OpenApiParameter) -> Any:
    return extend_schema(tags=[tag], summary=summary, parameters=[*parameters], responses=responses)


discovery = _operation(
    "Discovery",
    "List the resources",
    _plain(DISCOVERED),
    OpenApiParameter("all", bool, description="Every version, not just the highest."),
)
login = _operation("Tokens", "Sign in with HTTP Basic", {(200, BARE): TOKENS})
refresh = _operation(
    "Tokens", "Get a new pair", {(200, BARE): TOKENS}, _in_path("token", "It works once.")
)
user_list = _operation("Users", "List users", _plain(USER), *_PAGING)
user_detail = _operation("Users", "Read users, or `me`", _plain(USER), _IDS, _FIELDS)
item_list = _operation("Items", "List the catalogue", _json_api(REPO_ITEM), *_LISTING)
item_detail = _operation("Items", "Read items", _json_api(REPO_ITEM), *_LOOK_UP)
later_items = extend_schema_view(get=extend_schema(responses=_json_api(REPOSITORY_ITEM)))
file_list = _operation("Files", "List files", _json_api(FILE_RESOURCE), *_PAGING)
file_detail = _operation("Files", "Read files", _json_api(FILE_RESOURCE), _IDS, _FIELDS)
download = _operation(
    "Files",
    "Download by a signed URL",
    {(200, "*/*"): BYTES, (206, "*/*"): BYTES},
    _in_path("number", "The file's id."),
    _in_path("name", "The file's name."),
    OpenApiParameter("Expires", required=True),
    OpenApiParameter("Signature", required=True),
)
basic_search = _operation("Search", "Search", _plain(list_of(HIT)), _WORDS, *_PAGING)
later_search = _operation(
    "Search",
    "Search, with hits as resources",
    {(200, JSON_API): record({"data": list_of(_resource(LATER_HIT)), "count": INTEGER})},
    _WORDS,
    *_PAGING,
)
_ENTRY_ID = _in_path("id", "The id of the entry, not of its title.")
bookshelf_list = _operation(
    "Bookshelf", "List the caller's saved titles", _stepped_list(BOOKSHELF_ENTRY), *_PAGING
)
bookshelf_add = extend_schema(
    tags=["Bookshelf"],
    summary="Save a title",
    request=dict.fromkeys((PLAIN, "application/x-www-form-urlencoded"), record({"entity_id": _ID})),
    responses=_stepped_list(BOOKSHELF_ENTRY),
)
bookshelf_detail = _operation(
    "Bookshelf", "Read an entry", _single(BOOKSHELF_ENTRY), _ENTRY_ID, _FIELDS
)
bookshelf_remove = _operation("Bookshelf", "Remove an entry", {204: None}, _ENTRY_ID)
term_list = _operation("Terms", "List terms, at most 10 to a page", _stepped_list(TERM), *_PAGING)
term_detail = _operation(
    "Terms",
    "Read a term, with its titles",
    _single(TERM),
    _in_path("id", "The term's id."),
    OpenApiParameter("item_range", int, description="Titles to a page: 10, and at most 50."),
    OpenApiParameter("item_page", int, description="From 1."),
    _FIELDS,
)
