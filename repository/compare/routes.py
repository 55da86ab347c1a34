"""Works out a request's route, and whether the request is safe to send again."""

import re
from urllib.parse import unquote

from repository.operations.logs import without_secrets

#: These spend or issue a token, end a session or run a task, although they are GETs.
#: NNELS's `refresh-token` would sign its owner out; EQUELLA's pages act on `event__`.
_ACTING_PATH = re.compile(
    r"/(refresh[-_]token|login[-_]token|log[io]n|logout|password-login|(cron|install|update)\.php"
    r"|oauth/+(access_token|authori[sz]e|revoke)|users?/+(activate|reset)|admin|install)"
    r"(\.do)?(?=[/;]|\Z)",
    re.IGNORECASE,
)
_ACTING_QUERY = re.compile(r"(\A|[&;])(event__|_method)=", re.IGNORECASE)

_NUMBER = re.compile(r"[0-9]+(?=(\.(json|xml))?\Z)")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}.*", re.IGNORECASE)
#: After these prefixes, the rest of a path is a name that someone chose.
_NAMED = re.compile(
    r"(/files/(?:original|fullsize|thumbnails|square_thumbnails)|(?<!/rest)/bitstream|/handle"
    r"|/retrieve|/basicSearch|/\{id\}/file|/file/\{uuid\}|/(?:user)?name|/bycode)/.+"
)


def is_harmless(target: str) -> bool:
    path, _, query = target.partition("?")
    return not (_ACTING_PATH.search(unquote(path)) or _ACTING_QUERY.search(unquote(query)))


def route_of(target: str) -> str:
    """Return a target's route: `/api/items/12?key=k` gives `/api/items/{id}`."""
    path = without_secrets(target.partition("?")[0].partition(";")[0])
    return _NAMED.sub(r"\1/{name}", "/".join(map(_general, path.split("/"))), count=1)


def _general(segment: str) -> str:
    if _UUID.fullmatch(segment):
        return "{uuid}"
    number = _NUMBER.match(segment)
    return "{id}" + segment[number.end() :] if number else segment
