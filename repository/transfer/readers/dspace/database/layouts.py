"""Presents the tables of DSpace 5 and 6 in the layout of DSpace 4, which the reader knows.

DSpace 5 moved the names and texts of all objects into `metadatavalue`. DSpace 6 then keyed the
objects by UUID. An account that may only read cannot create views, so each query names subqueries
in place of the tables. In those of 6, a key such as `item_id` holds the UUID, and `number` holds
the former id, if the object has one.
"""

import re
from collections.abc import Sequence

from repository.transfer.readers.databases import Database, Row
from repository.transfer.readers.dspace.database.schema import KEYS, TYPES, Kind

_CONTAINER = {
    "name": "dc.title",
    "introductory_text": "dc.description",
    "short_description": "dc.description.abstract",
    "side_bar_text": "dc.description.tableofcontents",
    "copyright_text": "dc.rights",
}
#: For each table, these columns of DSpace 4 have become metadata fields.
DESCRIBED = {
    "community": _CONTAINER,
    "collection": {
        **_CONTAINER,
        "license": "dc.rights.license",
        "provenance_description": "dc.provenance",
    },
    "bundle": {"name": "dc.title"},
    "bitstream": {
        "name": "dc.title",
        "description": "dc.description",
        "user_format_description": "dc.format",
    },
    "eperson": {name: f"eperson.{name}" for name in ("firstname", "lastname", "language")},
    "epersongroup": {"name": "dc.title"},
}

#: The link tables of 6 have no `id`. These are read whole, so their rows can be numbered.
_SMALL_LINKS = {
    "community2community": "parent_comm_id, child_comm_id",
    "community2collection": "collection_id, community_id",
    "group2group": "parent_id, child_id",
}
#: The rows of these are only sorted by it, which one of their columns can do.
_LARGE_LINKS = {
    "collection2item": "collection_id",
    "item2bundle": "bundle_id",
    "bundle2bitstream": "bitstream_id",
    "epersongroup2eperson": "eperson_id",
}

_TABLE = re.compile(r'\b(FROM|JOIN) "?(\w+)"?')


class LaterLayout(Database):
    """A database of DSpace 5 or 6. A table that follows `FROM` or `JOIN` must have no alias."""

    def __init__(self, stored: Database, version: int) -> None:
        vars(self).update(vars(stored))
        self.stored, self.version = stored, version
        self._columns = stored.columns()
        self._views: dict[str, str] = {}
        self.field_ids = {
            row["name"]: row["metadata_field_id"]
            for row in stored.rows(
                "SELECT metadata_field_id, "
                "concat_ws('.', short_id, element, nullif(qualifier, '')) AS name "
                "FROM metadatafieldregistry JOIN metadataschemaregistry USING (metadata_schema_id)"
            )
        }
        self._add_objects()
        if version == 5:
            of_items = f"resource_type_id = {Kind.ITEM:d}"
            self._add("metadatavalue", {"item_id": "resource_id"}, where=of_items)
        else:
            self._add_references()

    def rows(self, query: str, parameters: Sequence[object] = ()) -> list[Row]:
        def with_view(match: re.Match[str]) -> str:
            view = self._views.get(match[2])
            return f"{match[1]} ({view}) AS {match[2]}" if view else match[0]

        return self.stored.rows(_TABLE.sub(with_view, query), parameters)

    def columns(self) -> dict[str, set[str]]:
        return self._columns

    def describes(self, table: str) -> str:
        """Return the condition that a stored value `v` belongs to the stored row `t` of a table."""
        if self.version == 6:
            return "v.dspace_object_id = t.uuid"
        return f"v.resource_id = t.{KEYS[table]} AND v.resource_type_id = {TYPES[table]}"

    def described(self, table: str) -> dict[str, str]:
        """Return the fields that stand for a table's columns. In 6 a group has its name again."""
        return {} if (self.version, table) == (6, "epersongroup") else DESCRIBED.get(table, {})

    def _add_objects(self) -> None:
        for table, key in KEYS.items():
            columns = {
                column: f"(SELECT text_value FROM metadatavalue v WHERE {self.describes(table)} "
                f"AND metadata_field_id = {self.field_ids.get(field, 'NULL')} "
                "ORDER BY place, metadata_value_id LIMIT 1)"
                for column, field in self.described(table).items()
            }
            self._add(table, columns | ({key: "uuid", "number": key} if self.version == 6 else {}))

    def _add_references(self) -> None:
        of_items = "EXISTS (SELECT 1 FROM item WHERE item.uuid = dspace_object_id)"
        self._add("metadatavalue", {"item_id": "dspace_object_id"}, where=of_items)
        # A policy that was made under 6 may not say what type of object it is on.
        by_table = " ".join(
            f"WHEN EXISTS (SELECT 1 FROM {kind.table} WHERE uuid = dspace_object) THEN {kind:d}"
            for kind in Kind
        )
        of_type = f"CASE {by_table} ELSE resource_type_id END"
        self._add("resourcepolicy", {"resource_id": "dspace_object", "resource_type_id": of_type})
        # The upgrade of a site with the configurable workflow leaves numbers in this unused table.
        if_uuid = "CASE WHEN length(item_id::text) = 36 THEN item_id::text::uuid END"
        self._add("workflowitem", {"item_id": if_uuid})
        for table, order in _SMALL_LINKS.items():
            self._add(table, {"id": f"row_number() OVER (ORDER BY {order})"})
        for table, column in _LARGE_LINKS.items():
            self._add(table, {"id": column})

    def _add(self, table: str, computed: dict[str, str], where: str = "true") -> None:
        """Define a view with the table's own columns, and the computed ones in place of any."""
        kept = map(self.quoted, sorted(self._columns[table] - computed.keys()))
        selected = [*kept, *(f"{sql} AS {name}" for name, sql in computed.items())]
        self._views[table] = f"SELECT {', '.join(selected)} FROM {table} t WHERE {where}"
        self._columns[table] |= computed.keys()
