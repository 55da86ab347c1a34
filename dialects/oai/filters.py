"""A harvester's arguments, and the resumption tokens that carry them on."""

import re
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Self

from django.core import signing
from django.http import QueryDict

from dialects.oai.errors import Refusal, bad_argument

METADATA_PREFIX = "oai_dc"
TOKEN = "resumptionToken"
_SALT = "dialects.oai"

_LISTING = ({"metadataPrefix"}, {"from", "until", "set", TOKEN})
#: For each verb, its required arguments and its optional ones.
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
#: An answer repeats the arguments, so each must fit the protocol's schema.
_SYNTAX = {
    "identifier": _URI,
    "metadataPrefix": _NAME,
    "set": rf"{_NAME}(:{_NAME})*",
    "from": _DATE,
    "until": _DATE,
}


def checked(query: QueryDict) -> dict[str, str]:
    """The verb and its arguments, or a Refusal."""
    verbs = query.getlist("verb")
    if len(verbs) != 1 or verbs[0] not in VERBS:
        raise Refusal("badVerb", f"The verb must be one of {', '.join(VERBS)}.")
    required, optional = VERBS[verbs[0]]
    names = set(query) - {"verb"}
    if unknown := names - required - optional:
        raise bad_argument(f"{verbs[0]} takes no argument named {min(unknown)}.")
    if TOKEN in names and len(names) > 1:
        raise bad_argument(f"{TOKEN} must be the only argument.")
    if TOKEN not in names and (missing := required - names):
        raise bad_argument(f"{verbs[0]} needs {min(missing)}.")
    for name, values in query.lists():
        if len(values) > 1 or not re.fullmatch(_SYNTAX.get(name, ".+"), values[0]):
            raise bad_argument(f"{name} must be given once, and in its proper form.")
    return {name: values[0] for name, values in query.lists()}


def require_format(prefix: str) -> None:
    if prefix != METADATA_PREFIX:
        raise Refusal("cannotDisseminateFormat", f"The only format is {METADATA_PREFIX}.")


@dataclass(frozen=True)
class Harvest:
    """A list being fetched, and how far it has come. Moments are in ISO 8601."""

    verb: str
    set: str = ""
    start: str = ""
    #: The last moment that is included.
    end: str = ""
    #: The `modified` and the id of the last item sent.
    after: tuple[str, int] | None = None
    cursor: int = 0
    #: Counted once, for the first page.
    size: int | None = None

    @classmethod
    def of(cls, arguments: dict[str, str]) -> Self:
        if TOKEN in arguments:
            return cls._resumed(arguments["verb"], arguments[TOKEN])
        start, end = arguments.get("from", ""), arguments.get("until", "")
        if start and end and (len(start) != len(end) or start > end):
            raise bad_argument("from must not be after until, and both must be equally precise.")
        last = timedelta(days=1) if "T" not in end else timedelta(seconds=1)
        harvest = cls(
            arguments["verb"],
            arguments.get("set", ""),
            start and _moment(start).isoformat(),
            end and (_moment(end) + (last - timedelta.resolution)).isoformat(),
        )
        require_format(arguments.get("metadataPrefix", METADATA_PREFIX))
        return harvest

    @classmethod
    def _resumed(cls, verb: str, token: str) -> Self:
        try:
            harvest = cls(**signing.loads(token, salt=_SALT))
        except signing.BadSignature:
            harvest = None
        if harvest is None or harvest.verb != verb:
            raise Refusal(
                "badResumptionToken", "This server did not issue that token for this verb."
            )
        return harvest

    def token(self, sent: int, size: int, after: tuple[str, int] | None = None) -> str:
        """The token for the next page. It holds all that is needed, and never expires."""
        following = replace(self, cursor=self.cursor + sent, size=size, after=after)
        return signing.dumps(asdict(following), salt=_SALT)


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=UTC)
    except ValueError:
        raise bad_argument(f"{text} is not a date.") from None
