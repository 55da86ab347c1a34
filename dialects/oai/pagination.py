"""A signed resumption token carries a harvest's arguments and position to the next page."""

from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Self

from django.core import signing

from dialects.oai.errors import ProtocolError, bad_argument
from dialects.oai.serializers import TOKEN

_SALT = "dialects.oai"


@dataclass(frozen=True)
class Harvest:
    """A harvest is a list request and its position in the list. Its times are in ISO 8601."""

    verb: str
    set: str = ""
    start: str = ""
    #: This is the last moment that is included.
    end: str = ""
    #: These are the datestamp and the key of the last record that was sent.
    after: tuple[str, int] | None = None
    cursor: int = 0
    #: The size is counted once, for the first page.
    size: int | None = None
    #: The tokens of release 1.0.0 have neither of these two.
    prefix: str = "oai_dc"
    context: str = ""

    @classmethod
    def of(cls, arguments: dict[str, str], context: str) -> Self:
        if TOKEN in arguments:
            return cls._from_token(arguments["verb"], context, arguments[TOKEN])
        start, end = arguments.get("from", ""), arguments.get("until", "")
        if start and end and (len(start) != len(end) or start > end):
            raise bad_argument("from must not be after until, and both must be equally precise.")
        last = timedelta(days=1) if "T" not in end else timedelta(seconds=1)
        return cls(
            arguments["verb"],
            arguments.get("set", ""),
            start and _parse_date(start).isoformat(),
            end and (_parse_date(end) + (last - timedelta.resolution)).isoformat(),
            prefix=arguments.get("metadataPrefix", cls.prefix),
            context=context,
        )

    @classmethod
    def _from_token(cls, verb: str, context: str, token: str) -> Self:
        try:
            harvest = cls(**signing.loads(token, salt=_SALT))
        except signing.BadSignature:
            harvest = None
        if harvest is None or (harvest.verb, harvest.context) != (verb, context):
            raise ProtocolError(
                "badResumptionToken", "This address did not issue that token for this verb."
            )
        return harvest

    def token(self, count: int, size: int, after: tuple[str, int] | None = None) -> str:
        """Return the token for the next page. It holds the whole state, and never expires."""
        next_page = replace(self, cursor=self.cursor + count, size=size, after=after)
        return signing.dumps(asdict(next_page), salt=_SALT)


def _parse_date(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=UTC)
    except ValueError:
        raise bad_argument(f"{text} is not a date.") from None
