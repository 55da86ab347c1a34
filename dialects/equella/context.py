"""What a representation needs to know of the request: who asks, where, and in which profile."""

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

    def date(self, moment: datetime | None) -> str | None:
        return None if moment is None else dates.write(moment, self.zone)

    def url(self, *segments: str | int) -> str:
        """An absolute URL under the mount that was asked. A segment may be a whole file path."""
        return "/".join([self.site.url, *(quote(str(segment)) for segment in segments)])

    def item_url(self, uuid: str, version: int) -> str:
        return self.url("api/item", uuid, version, "")
