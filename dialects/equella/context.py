"""A `Context` tells a representation who is calling, on which mount and in which profile."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from urllib.parse import quote
from zoneinfo import ZoneInfo

from rest_framework.request import Request

from dialects.equella import dates
from dialects.equella.profiles import PROFILES, Shipped
from repository.access.actors import Actor
from repository.mounts import Site


@dataclass(frozen=True)
class Context:
    site: Site
    actor: Actor
    request: Request

    @property
    def profile(self) -> Shipped:
        return PROFILES[self.site.profile]

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.institution.time_zone)

    def date(self, value: datetime | None) -> str | None:
        return None if value is None else dates.to_string(value, self.zone)

    def url(self, *segments: str | int) -> str:
        """Return an absolute URL under the request's mount. A segment may be a whole file path."""
        # Clients compare links with those that Java makes, which leaves `*` as it is.
        return "/".join([self.site.url, *(quote(str(segment), "/*") for segment in segments)])

    def item_url(self, uuid: str, version: int) -> str:
        return self.url("api/item", uuid, version, "")
