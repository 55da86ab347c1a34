"""The site is the repository itself. Only the relations of a handle mention it."""

from typing import NamedTuple

from dialects.common.reference.shapes import STRING
from dialects.dspace.representations.kinds import NO_HANDLE, Kind, Value, column
from repository.db.sql import Ids

SITE_ID = 0


class SiteRow(NamedTuple):
    id: int
    dspace_id: int
    name: str


class Sites(Kind[SiteRow]):
    name, prefix, type = "site", "site", 5

    def load(self, dspace_ids: Ids) -> list[SiteRow]:
        return [SiteRow(self.actor.institution.pk, SITE_ID, self.actor.institution.title)]

    fields = [NO_HANDLE, Value("name", STRING, column("name"))]
