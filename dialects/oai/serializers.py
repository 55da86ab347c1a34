"""This module validates a harvester's arguments."""

import re
from urllib.parse import quote, unquote_plus

from django.http import QueryDict

from dialects.oai.errors import ProtocolError, bad_argument

TOKEN = "resumptionToken"

_LISTING = ({"metadataPrefix"}, {"from", "until", "set", TOKEN})
#: Each verb has its required arguments and its optional ones.
VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {TOKEN}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LISTING,
    "ListRecords": _LISTING,
}
_NAME = r"[A-Za-z0-9_.!~*'()-]+"
_URI = r"[A-Za-z][A-Za-z0-9+.-]*:(?!//)([A-Za-z0-9_.!~*'();/?:@&=+$,-]|%[0-9A-Fa-f]{2})+"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?"
#: A response repeats the arguments, so each must fit the protocol's schema.
_SYNTAX = {
    # EQUELLA also understood a bare uuid and version.
    "identifier": rf"{_URI}|{_NAME}/[0-9]+",
    "metadataPrefix": _NAME,
    "set": rf"{_NAME}(:{_NAME})*",
    "from": _DATE,
    "until": _DATE,
}


def validate_arguments(query: QueryDict) -> dict[str, str]:
    """Return the verb and its arguments, or raise ProtocolError."""
    verbs = query.getlist("verb")
    if len(verbs) != 1 or verbs[0] not in VERBS:
        raise ProtocolError("badVerb", f"The verb must be one of {', '.join(VERBS)}.")
    required, optional = VERBS[verbs[0]]
    names = set(query) - {"verb"}
    if unknown := names - required - optional:
        raise bad_argument(f"{verbs[0]} takes no argument named {min(unknown)}.")
    if TOKEN in names and len(names) > 1:
        raise bad_argument(f"{TOKEN} must be the only argument.")
    if TOKEN not in names and (missing := required - names):
        raise bad_argument(f"{verbs[0]} needs {min(missing)}.")
    arguments = {name: values[0] for name, values in query.lists()}
    if "set" in arguments:
        arguments["set"] = encoded_spec(arguments["set"])
    for name, value in arguments.items():
        if len(query.getlist(name)) > 1 or not re.fullmatch(_SYNTAX.get(name, ".+"), value):
            raise bad_argument(f"{name} must be given once, and in its proper form.")
    return arguments


def encoded_spec(spec: str) -> str:
    """Spell EQUELLA's `uuid:value` as a setSpec, which may have no `%`, `+` or space."""
    uuid, colon, value = spec.partition(":")
    return uuid + colon + quote(unquote_plus(value), safe="*").replace("%", "~")
