"""Reads the data of Omeka's plugins for the plugins here, and counts the rest as left behind."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import cache
from typing import Any

from django.conf import settings

from repository import hooks
from repository.errors import Invalid
from repository.transfer.readers import databases
from repository.transfer.readers.omeka.json import Json
from repository.transfer.records import Brought, Found, Left, Notice, Record
from repository.transfer.sources import site_of

#: These are the hooks that import a database's tables, and the API's resources.
TABLES, RESOURCES = "import_table", "import_resource"
NOT_READ = "a plugin's data, which nothing here reads"
ACTIVE_PLUGINS = "active plugins"


class Row(Json):
    """A row of a table, or a record of the API. A member of the wrong type raises Invalid."""

    def __init__(self, members: object, zone: tzinfo | None = None) -> None:
        super().__init__(members)
        self.zone = zone

    def id(self, name: str = "id") -> int | None:
        """Return an id, whether it is a number or a link. Omeka writes 0 for none."""
        is_link = isinstance(self.members.get(name), dict)
        return (self.object(name).number("id") if is_link else self.number(name)) or None

    def moment(self, name: str) -> datetime | None:
        if self.zone:
            return databases.moment(self.members.get(name), self.zone)
        return super().moment(name)

    def rows(self, name: str) -> list["Row"]:
        """Return the objects in a member that is a list."""
        return [Row(each.members) for each in self.objects(name)]


class OldSite:
    """The tables or the resources of one site, as plugins read them."""

    def __init__(
        self,
        hook: str,
        counts: Mapping[str, int],
        rows: Callable[[str], Iterator[Any]],
        url: str = "",
        zone: tzinfo = UTC,
    ) -> None:
        self.hook, self.counts, self.url = hook, counts, url
        self.zone = zone if hook == TABLES else None
        self.listed = cache(lambda name: list(rows(name)))
        # An installed plugin comes after the bundled ones, and so may take a table over.
        self.readers = {each.key: (plugin, each) for plugin, each in hooks.installed(hook)}

    def account(self) -> Iterator[Record]:
        """Enter each table or resource in the ledger, and warn of those that stay behind."""
        filled = {name: count for name, count in sorted(self.counts.items()) if count}
        unread = [name for name in filled if name not in self.readers]
        yield from (Found(kind=name, count=count) for name, count in filled.items())
        yield from (Left(kind=name, reason=NOT_READ, count=filled[name]) for name in unread)
        if unread:
            yield Notice(message=f"The data of plugins is left behind: {', '.join(unread)}.")

    def read(self, active: Collection[str] | None = None) -> Iterator[Record]:
        """Yield the rows in the order of their hooks. The items must have come before.

        `active` names the site's active plugins. Without it, its resources show which they are.
        """
        if active is None:
            active = {self.readers[name][0].name for name in self.counts if name in self.readers}
        else:
            yield from _count_active(active)
        for name, (_, hook) in self.readers.items():
            if self.counts.get(name):
                yield from self._rows(name, hook.detail)
        yield from (SwitchRecord(plugin=p.name) for p in settings.PLUGINS if p.name in active)

    def _rows(self, name: str, parent: str) -> Iterator[Record]:
        rows = self.listed(name)
        highest = max((_id(row, "id") or 0 for row in rows), default=0)
        for row in _parents_first(rows, parent) if parent else rows:
            url = self.url or (row.get("url") if isinstance(row, dict) else "")
            yield PluginRow(
                place=f"{name}, id {_id(row, 'id')}",
                name=name,
                members=row,
                site=site_of(url) if isinstance(url, str) else "",
                highest_id=highest,
                source=self,
            )


@dataclass(kw_only=True, slots=True)
class PluginRow(Record):
    is_content = True

    name: str
    members: object
    site: str
    highest_id: int
    source: OldSite = field(repr=False)

    @property
    def ledger_kind(self) -> str:  # type: ignore[override]
        return self.name


@dataclass(kw_only=True, slots=True)
class SwitchRecord(Record):
    """The source had this plugin, so it is switched on here."""

    is_content = True

    plugin: str


def _count_active(names: Collection[str]) -> Iterator[Record]:
    here = {plugin.name for plugin in settings.PLUGINS}
    others = sorted(name for name in names if name not in here)
    yield Brought(kind=ACTIVE_PLUGINS, count=len(names) - len(others))
    yield Left(kind=ACTIVE_PLUGINS, reason="no plugin of that name here", count=len(others))


def _id(members: object, name: str) -> int | None:
    try:
        return Row(members).id(name)
    except Invalid:
        return None  # The row is refused when its turn comes.


def _parents_first(rows: list[Any], parent: str) -> list[Any]:
    parents = {_id(row, "id"): _id(row, parent) for row in rows}

    def depth(row: object) -> int:
        seen: set[int] = set()
        number = _id(row, parent)
        while number and number not in seen:
            seen.add(number)
            number = parents.get(number)
        return len(seen)

    return sorted(rows, key=depth)
