"""Turns a batch of nodes into items, with their terms, series and files."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from repository.access import who
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.models import Status
from repository.transfer import ledger
from repository.transfer.readers.databases import Row, ids
from repository.transfer.readers.drupal import crosswalk as c
from repository.transfer.readers.drupal.fields import NODE, PART, TERM_TABLE, Cell, Entity, Fields
from repository.transfer.readers.drupal.records import TermRow, TermsRecord
from repository.transfer.readers.drupal.tables import Uuids, text_of, time_of
from repository.transfer.records import (
    CollectionRecord,
    Field,
    FileRecord,
    Identity,
    ItemRecord,
    Record,
    RuleRecord,
    Value,
)
from repository.transfer.sources import Options, local_content

OTHER_LANGUAGE = "in another language than its title"
FURTHER_UPLOADS = "further uploads of a file resource"

_PRODUCED, _ALWAYS_AVAILABLE, _ANONYMOUS_ROLE = "1", "0", 1
_URI = re.compile(r"(?:(\w+)://)?/*(.*)", re.DOTALL)

#: This holds the id and the fields of each of a title's field collection items, by collection.
Parts = defaultdict[str, list[tuple[int, Entity]]]


class Titles:
    def __init__(
        self, fields: Fields, crosswalk: c.Crosswalk, site: str, options: Options, open_marked: bool
    ) -> None:
        self.fields, self.tables, self.crosswalk = fields, fields.tables, crosswalk
        self.site, self.options, self.open_marked = site, options, open_marked
        self.guests_may_read = self.tables.count(
            "role_permission", "rid = %s AND permission = 'access content'", _ANONYMOUS_ROLE
        )
        self.node_uuids, self.term_uuids = Uuids(), Uuids()
        #: These hold the terms and the series that have been met, and their records to come.
        self.terms: set[TermRow] = set()
        self.series: dict[int, Identity] = {}
        self.new_terms: list[TermRow] = []
        self.new_series: list[CollectionRecord] = []
        #: This counts what is left behind, by the ledger's kind and reason.
        self.left: Counter[tuple[str, str]] = Counter()
        #: These count the values that came as something else, and two sorts of title.
        self.implied_values = self.closed = self.always_available = 0
        self.has_paths = False

    def records(self, nodes: list[Row]) -> Iterator[Record]:
        languages = {node["nid"]: node["language"] for node in nodes}
        entities = self.fields.read(NODE, self.crosswalk.title.read, languages)
        parts = self._parts(entities, languages)
        grants = self.tables.related(
            "node_access", "nid", {0, *ids(nodes, "nid")}, "nid", realm="all", gid=0, grant_view=1
        )
        items = []
        for node in nodes:
            is_open = bool(self.guests_may_read and (0 in grants or node["nid"] in grants))
            items.append(self._item(node, entities[node["nid"]], parts[node["nid"]], is_open))
        if self.new_terms:
            yield TermsRecord(site=self.site, rows=self.new_terms)
        yield from self.new_series
        self.new_terms, self.new_series = [], []
        yield from items

    def _parts(self, hosts: Mapping[int, Entity], languages: Mapping[int, str]) -> dict[int, Parts]:
        parts: dict[int, Parts] = {nid: defaultdict(list) for nid in hosts}
        for name, bundle in self.crosswalk.parts.items():
            shown = {nid: _item_ids(host.cells[name]) for nid, host in hosts.items()}
            others = {nid: _item_ids(host.translations[name]) for nid, host in hosts.items()}
            wanted = {n: languages[nid] for nid in hosts for n in (*shown[nid], *others[nid])}
            live = self.tables.related(PART, "item_id", wanted, "item_id", archived=0)
            entities = self.fields.read(PART, bundle.read, {n: wanted[n] for n in live})
            for nid in hosts:
                parts[nid][name] = [(n, entities[n]) for n in shown[nid] if n in live]
                for number in set(others[nid]).difference(shown[nid]).intersection(live):
                    counts = entities[number].counts()
                    self._leave(OTHER_LANGUAGE, sum(counts[each] for each in bundle.elements))
                    self.left[ledger.FILES, OTHER_LANGUAGE] += name == c.FILES
        return parts

    def _item(self, node: Row, entity: Entity, parts: Parts, is_open: bool) -> ItemRecord:
        values = [Value(c.dc("Title"), text_of(node["title"])), *self._title_values(entity)]
        for _, part in parts[c.DATES]:
            qualifier = c.DATE_QUALIFIERS.get(part.first(c.DATE_QUALIFIER).lower(), "")
            dates = self._cells(self.crosswalk.parts[c.DATES], part)
            values += (Value(c.dc("Date", qualifier), cell.text) for _, _, cell in dates)
        series = []
        for _, part in parts[c.RELATIONS]:
            for _, element, cell in self._cells(self.crosswalk.parts[c.RELATIONS], part):
                if cell.term and part.first(c.RELATION_QUALIFIER) == "IsPartOf":
                    series.append(self._series(cell.term))
                else:
                    values.append(Value(element, cell.text))
        self.implied_values += len(series)
        self.closed += bool(node["status"]) and not is_open
        is_marked = entity.first(c.RESTRICTIONS) == _ALWAYS_AVAILABLE
        self.always_available += is_marked
        closing = RuleRecord(VIEW_ATTACHMENTS, who.GUESTS, granted=False)
        return ItemRecord(
            place=self.tables.place("node", node, "nid"),
            identity=self._identity(node, "nid", self.node_uuids),
            status=(Status.LIVE if is_open else Status.SUSPENDED)
            if node["status"]
            else Status.DRAFT,
            collections=list(dict.fromkeys(series)),
            created=time_of(node["created"]),
            modified=time_of(node["changed"]),
            values=values,
            files=[self._file(*each) for each in parts[c.FILES]],
            rules=[] if is_marked and self.open_marked else [closing],
        )

    def _title_values(self, entity: Entity) -> Iterator[Value]:
        for name, element, cell in self._cells(self.crosswalk.title, entity):
            vocabulary, own_element = c.VOCABULARIES.get(name, ("", None))
            if cell.term and element == own_element:
                term = TermRow(cell.term["tid"], vocabulary, cell.text)
                if term not in self.terms:
                    self.terms.add(term)
                    self.new_terms.append(term)
            text = cell.text if name == c.LANGUAGE else cell.label or cell.text
            yield Value(element, text, html=name == c.BODY)

    def _series(self, term: Row) -> Identity:
        if term["tid"] not in self.series:
            identity = self.series[term["tid"]] = self._identity(term, "tid", self.term_uuids)
            place, name = self.tables.place(TERM_TABLE, term, "tid"), text_of(term["name"])
            self.new_series.append(CollectionRecord(place=place, identity=identity, name=name))
        return self.series[term["tid"]]

    def _file(self, item_id: int, part: Entity) -> FileRecord:
        uploads = [cell for cell in part.cells[c.UPLOAD] if cell.text]
        self.left[FURTHER_UPLOADS, "only the first is imported"] += len(uploads[1:])
        managed = (uploads[0].target if uploads else None) or {}
        uri = _URI.fullmatch(uploads[0].text if uploads else part.first(c.S3_PATH).strip())
        assert uri is not None
        scheme, path = uri.groups()
        self.has_paths |= bool(path)
        places = [f"{scheme}/{path}", path] if scheme else [path]
        folder, media_type = self.options.files, text_of(managed.get("filemime"))
        return FileRecord(
            name=PurePosixPath(path).name or f"file-{item_id}",
            nnels_id=item_id,
            # Drupal gives this type to any extension that it does not know.
            media_type="" if media_type == "application/octet-stream" else media_type,
            size=managed.get("filesize") or None,
            content=local_content(folder, *places) if folder and path else None,
            values=list(self._file_values(part)),
            restricted=part.first(c.STATE) not in ("", _PRODUCED),
            has_all_details=True,
        )

    def _file_values(self, part: Entity) -> Iterator[Value]:
        for name, element, cell in self._cells(self.crosswalk.parts[c.FILES], part):
            if name == c.STATE and cell.text == _PRODUCED:
                self.implied_values += 1
            elif name == c.STATE:
                yield Value(element, cell.label or "Other")
            elif name == c.FORMAT and cell.text.isdigit() and not cell.label:
                self._leave("a format that has no label")
            elif name == c.RUNNING_TIME and re.fullmatch("[0-9]+", cell.text):
                digits = cell.text.zfill(6)
                yield Value(element, f"{digits[:-4]}:{digits[-4:-2]}:{digits[-2:]}")
            else:
                yield Value(element, cell.label or cell.text)

    def _cells(self, bundle: c.Bundle, entity: Entity) -> Iterator[tuple[str, Field, Cell]]:
        """Yield each usable value with its field's name and element, and count the others."""
        for name, element in bundle.elements.items():
            self._leave(OTHER_LANGUAGE, len(entity.translations[name]))
            for cell in entity.cells[name]:
                if cell.text.strip():
                    yield name, element, cell
                else:
                    self._leave("its term is gone" if cell.is_dangling else "blank")

    def _identity(self, row: Row, key: str, uuids: Uuids) -> Identity:
        return Identity(uuid=uuids.of(row, key), nnels_id=row[key], site=self.site)

    def _leave(self, reason: str, count: int = 1) -> None:
        self.left[ledger.VALUES, reason] += count


def _item_ids(cells: list[Cell]) -> list[int]:
    return list(dict.fromkeys(int(cell.text) for cell in cells if cell.text.isdecimal()))
