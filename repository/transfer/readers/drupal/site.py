"""Reads the parts of one Drupal site in the order in which they must be loaded."""

from collections.abc import Iterator

from repository.access.privileges import VIEW_ATTACHMENTS
from repository.access.who import GUESTS
from repository.models import Bitstream, Collection, Item, User
from repository.transfer import ledger
from repository.transfer.readers.databases import Address, Row, ids
from repository.transfer.readers.drupal import people
from repository.transfer.readers.drupal.census import Census
from repository.transfer.readers.drupal.crosswalk import Crosswalk
from repository.transfer.readers.drupal.fields import PART, TERM_TABLE, Fields
from repository.transfer.readers.drupal.records import (
    ALIASES,
    TERMS,
    PathAliasesRecord,
    SequencesRecord,
)
from repository.transfer.readers.drupal.tables import Tables, text_of
from repository.transfer.readers.drupal.titles import Titles
from repository.transfer.readers.omeka.settings import UNKNOWN_ROOT, mount_step
from repository.transfer.records import Brought, Left, NextStep, Notice, Record, SequenceRecord
from repository.transfer.sources import Options, Unreadable

DEFAULT_TYPE = "repository_item"


class Site:
    def __init__(self, tables: Tables, address: Address, options: Options) -> None:
        """Raises Unreadable for anything that must stop the import before it writes."""
        self.tables, self.address, self.options = tables, address, options
        self.node_type = address.settings.get("type", DEFAULT_TYPE)
        types = sorted(row["type"] for row in tables.rows("node_type"))
        if self.node_type not in types:
            raise Unreadable(
                f"{tables.name} has no content type {self.node_type[:40]!r}. "
                f"Choose the type of its titles with ?type=: {', '.join(types)}."
            )
        if address.settings.get("open", "marked") != "marked":
            raise Unreadable(f"{tables.name}: the setting open takes only the value marked.")
        fields = Fields(tables)
        self.crosswalk = Crosswalk(fields, self.node_type, options.mapping)
        self.census = Census(fields, self.crosswalk, self.node_type)
        open_marked = "open" in address.settings
        self.titles = Titles(fields, self.crosswalk, address.site, options, open_marked)

    def records(self) -> Iterator[Record]:
        tables, site, title_ids = self.tables, self.address.site, set()
        yield from self.census.records()
        yield from self._sequences()
        yield from people.accounts_and_groups(tables, site)
        for batch in tables.batches("node", "nid"):
            if nodes := [row for row in batch if row["type"] == self.node_type]:
                title_ids |= ids(nodes, "nid")
                yield from self.titles.records(nodes)
                yield from self._aliases(nodes)
        yield from people.bookshelves(tables, site, title_ids)
        yield from self._accounting()
        yield from self._notices()
        yield from self._next_steps()

    def _sequences(self) -> Iterator[Record]:
        highest = self.tables.highest_id
        term_id = highest(TERM_TABLE, "tid")
        # Drupal draws the ids of accounts from a table of their own.
        user_id = max(highest("users", "uid"), highest("sequences", "value"))
        yield SequenceRecord(model=User, nnels_id=user_id)
        yield SequenceRecord(model=Item, nnels_id=highest("node", "nid"))
        yield SequenceRecord(model=Bitstream, nnels_id=highest(PART, "item_id"))
        yield SequenceRecord(model=Collection, nnels_id=term_id)
        yield SequencesRecord(term_id=term_id, flagging_id=highest("flagging", "flagging_id"))

    def _aliases(self, nodes: list[Row]) -> Iterator[Record]:
        if "url_alias" not in self.tables:
            return
        sources = {f"node/{node['nid']}": node["nid"] for node in nodes}
        by_title: dict[int, list[tuple[int, str]]] = {nid: [] for nid in sources.values()}
        marks = ", ".join(["%s"] * len(sources))
        for row in self.tables.rows("url_alias", f"source IN ({marks}) ORDER BY pid", *sources):
            nid, path = (
                sources.get(text_of(row["source"]).lower()),
                text_of(row["alias"]).strip("/"),
            )
            if nid and path:
                by_title[nid].append((row["pid"], path))
            elif nid:
                yield Left(kind=ALIASES, reason="blank")
        yield PathAliasesRecord(site=self.address.site, by_title=by_title)
        yield Brought(kind=ALIASES, count=sum(map(len, by_title.values())))

    def _accounting(self) -> Iterator[Record]:
        titles = self.titles
        for (kind, reason), count in titles.left.items():
            yield Left(kind=kind, reason=reason, count=count)
        yield Brought(kind=ledger.VALUES, count=titles.implied_values)
        used = len({term.nnels_id for term in titles.terms} | titles.series.keys())
        yield Brought(kind=TERMS, count=used)
        unused = self.tables.count(TERM_TABLE) - used
        yield Left(kind=TERMS, reason="no title's genre, subject or series", count=unused)

    def _notices(self) -> Iterator[Record]:
        titles = self.titles
        for name in self.crosswalk.unused_mappings():
            yield Notice(message=f"--map names {name[:40]!r}, but titles have no such field.")
        if titles.closed:
            yield Notice(
                message=f"Published titles that Drupal kept from guests: {titles.closed}. They are "
                "suspended, so that only staff see them."
            )
        marked = ""
        if titles.always_available:
            outcome = "are open to guests" if titles.open_marked else "open with ?open=marked"
            marked = (
                f" Those of titles marked Always Available {outcome}: {titles.always_available}."
            )
        yield Notice(
            message=f"The imported titles' files are for signed-in readers only.{marked} To close "
            "those of titles that are made here too, give the institution a rule that revokes "
            f"{VIEW_ATTACHMENTS} from {GUESTS}."
        )

    def _next_steps(self) -> Iterator[Record]:
        if not self.options.files and self.titles.has_paths:
            yield NextStep(message="Copy the S3 bucket, and import again with --files DIR.")
        yield mount_step(self.address.root or UNKNOWN_ROOT, self.options, "nnels")
        yield NextStep(message="Tell clients to sign in again, since their tokens do not move.")
