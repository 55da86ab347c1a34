"""Reads the values of Drupal's fields, which are described by the site's own tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from repository.transfer.parsing import php
from repository.transfer.readers.databases import Row, grouped
from repository.transfer.readers.drupal.tables import Tables, text_of

NODE, PART = "node", "field_collection_item"
TERM_TABLE = "taxonomy_term_data"


class FieldInfo(NamedTuple):
    name: str
    type: str
    #: This is `value`, `tid` or `fid`, or a blank if the field's table has none of these columns.
    suffix: str
    #: A list field has a label for each allowed value.
    labels: dict[str, str]

    @property
    def table(self) -> str:
        return f"field_data_{self.name}"

    @property
    def holds_text(self) -> bool:
        return self.suffix in ("value", "tid") and self.type != "field_collection"


class Cell(NamedTuple):
    """One value of a field."""

    #: This is the value as stored, or the name of its term.
    text: str
    #: This is the site's label for it, if the field is a list.
    label: str = ""
    #: This is the row of the term or the file that it refers to, unless that is gone.
    target: Row | None = None
    is_dangling: bool = False

    @property
    def term(self) -> Row | None:
        return self.target if self.target and "tid" in self.target else None


@dataclass
class Entity:
    """A node or a field collection item, with the values of its fields in one language."""

    cells: defaultdict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    #: These are the values in the other languages.
    translations: defaultdict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))

    def first(self, name: str) -> str:
        return next((cell.text for cell in self.cells[name]), "")

    def counts(self) -> Counter[str]:
        """Count each field's values, in every language."""
        names = self.cells.keys() | self.translations.keys()
        return Counter({n: len(self.cells[n]) + len(self.translations[n]) for n in names})


class Fields:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        known = {
            row["field_name"]: self._info(row) for row in tables.rows("field_config", "deleted = 0")
        }
        self._by_bundle: defaultdict[tuple[str, str], dict[str, FieldInfo]] = defaultdict(dict)
        for row in tables.rows("field_config_instance", "deleted = 0 ORDER BY field_name"):
            if (info := known.get(row["field_name"])) and info.table in tables:
                self._by_bundle[row["entity_type"], row["bundle"]][info.name] = info

    def of(self, entity_type: str, bundle: str) -> dict[str, FieldInfo]:
        return self._by_bundle[entity_type, bundle]

    def read(
        self, entity_type: str, fields: Iterable[FieldInfo], languages: Mapping[int, str]
    ) -> dict[int, Entity]:
        """Read these fields of the entities whose ids `languages` maps to their node's language."""
        entities = {number: Entity() for number in languages}
        for info in fields:
            found = self.tables.related(
                info.table, "entity_id", languages, "delta", entity_type=entity_type, deleted=0
            )
            column = f"{info.name}_{info.suffix}"
            targets = self._targets(info, {row[column] for rows in found.values() for row in rows})
            for number, rows in found.items():
                entity, by_language = entities[number], grouped(rows, "language")
                chosen = min(by_language, key=lambda x: (x != languages[number], x != "und", x))
                for row in rows:
                    cells = entity.cells if row["language"] == chosen else entity.translations
                    cells[info.name].append(_cell(info, row[column], targets))
        return entities

    def _targets(self, info: FieldInfo, ids: set[Any]) -> dict[int, Row]:
        table = {"tid": TERM_TABLE, "fid": "file_managed"}.get(info.suffix)
        return self.tables.by_id(table, info.suffix, ids - {None}) if table else {}

    def _info(self, row: Row) -> FieldInfo:
        name = row["field_name"]
        columns = self.tables.columns.get(f"field_data_{name}", ())
        suffix = next((each for each in ("value", "tid", "fid") if f"{name}_{each}" in columns), "")
        labels = _labels(row["data"]) if row["type"].startswith("list_") else {}
        return FieldInfo(name, row["type"], suffix, labels)


def _cell(info: FieldInfo, value: Any, targets: Mapping[int, Row]) -> Cell:
    if info.suffix == "value":
        return Cell(text_of(value), info.labels.get(text_of(value), ""))
    if (target := targets.get(value)) is None:
        return Cell("", is_dangling=True)
    return Cell(text_of(target["name" if info.suffix == "tid" else "uri"]), target=target)


def _labels(data: bytes | str | None) -> dict[str, str]:
    """Return a list field's labels. Drupal too finds none in settings that it cannot parse."""
    try:
        settings = php.unserialize(data.encode() if isinstance(data, str) else data or b"")
    except ValueError:
        return {}
    match settings:
        case {"settings": {"allowed_values": dict(labels)}}:
            return {value: label for value, label in labels.items() if isinstance(label, str)}
    return {}
