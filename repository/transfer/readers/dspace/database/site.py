"""Holds the identities, fields, policies and files that all parts of the database refer to."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from uuid import NAMESPACE_URL, uuid5

from repository.access import who
from repository.models.accounts import ADMINISTRATORS_GROUP, EVERYONE_GROUP
from repository.models.base import Numbered
from repository.transfer.readers import databases
from repository.transfer.readers.databases import Address, Database, Key, Row, grouped, ids
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.config import Config
from repository.transfer.readers.dspace.database import schema
from repository.transfer.readers.dspace.database.layouts import LaterLayout
from repository.transfer.readers.dspace.database.schema import Action, Kind
from repository.transfer.records import (
    AliasesRecord,
    Audience,
    Content,
    FileRecord,
    Identity,
    Notice,
    Record,
    RuleRecord,
    Value,
)
from repository.transfer.sources import Options, Unreadable, local_content


class Identities(NamedTuple):
    #: Each object has one, by its number.
    own: dict[Key, Identity]
    #: For each further handle, this is the object that it names.
    aliases: dict[str, Identity]

    def alias_records(self, model: type[Numbered], place: str) -> Iterator[Record]:
        if self.aliases:
            yield AliasesRecord(place=place, model=model, owners=self.aliases)


class Site:
    def __init__(self, database: Database, address: Address, name: str, options: Options) -> None:
        self.version = schema.version_of(database.columns(), name)
        if self.version > 4:
            database = LaterLayout(database, self.version)
        self.columns = database.columns()
        schema.validate(self.columns, name)
        self.database = database
        self.name = name
        self.host, self.zone = address.site, address.zone
        self.config = Config(options.config)
        named = [address.settings.get(setting, "") for setting in ("embargo", "terms")]
        self.lift_field = named[0] or self.config.lift_field
        self.terms_field = named[1] or self.config.terms_field
        self.stores = self.config.stores | _stores(address, options)
        self.handle_prefix = self.config.handle_prefix or self._newest_prefix()
        #: This counts how often each warning applies. They are given once, at the end.
        self.remarks: Counter[str] = Counter()
        #: For each way in which something is more open here, these are the items that it affects.
        self.widened: defaultdict[str, list[str]] = defaultdict(list)
        schemas = self._by_id("metadataschemaregistry", "metadata_schema_id")
        self.fields = {
            number: (
                schemas[row["metadata_schema_id"]]["short_id"],
                row["element"],
                row["qualifier"],
            )
            for number, row in self._by_id("metadatafieldregistry", "metadata_field_id").items()
            if row["element"] and row["metadata_schema_id"] in schemas
        }
        self.formats = self._by_id("bitstreamformatregistry", "bitstream_format_id")
        #: These are the links to each group's subgroups.
        self.nested = grouped(database.each("group2group", "id"), "parent_id")
        #: In DSpace 6 these are the former ids of the accounts and the groups, by UUID.
        self._numbers = {table: self._all_numbers(table) for table in ("eperson", "epersongroup")}
        self.anonymous, self.administrators = self._built_in_keys()
        self.built_in_groups = {
            self.anonymous: EVERYONE_GROUP,
            self.administrators: ADMINISTRATORS_GROUP,
        }
        #: These are the ids here of the groups that have Anonymous in them, and so hold everyone.
        self._open_groups = {
            self.member("group", key).uuid
            for key in list(self.nested)
            if self.anonymous in self.with_subgroups(key)
        }
        names = {".".join(filter(None, field)) for field in self.fields.values()}
        if unknown := set(named) - names - {""}:
            raise Unreadable(f"{name} has no metadata field {min(unknown)}.")
        if unknown := {self.lift_field, self.terms_field} - names - {""}:
            self.remarks["Embargo fields of dspace.cfg that the database lacks"] = len(unknown)

    def _built_in_keys(self) -> tuple[Key, Key]:
        """Return the keys of Anonymous and Administrator. In DSpace 6 only their names are sure."""
        if self.version < 6:
            return 0, 1
        rows = self.database.each("epersongroup", "eperson_group_id")
        keys = {row["name"]: row["eperson_group_id"] for row in rows}
        if missing := {"Anonymous", "Administrator"} - keys.keys():
            raise Unreadable(
                f"{self.name} has no group {min(missing)}. DSpace cannot run without it."
            )
        return keys["Anonymous"], keys["Administrator"]

    def _all_numbers(self, table: str) -> dict[Key, int | None]:
        query = f"SELECT uuid, number FROM {table}"
        rows = self.database.rows(query) if self.version == 6 else []
        return {row["uuid"]: row["number"] for row in rows}

    def number_column(self, table: str) -> str:
        """Name the column with the ids that REST clients know. In DSpace 6 it may be NULL."""
        return "number" if self.version == 6 else schema.KEYS[table]

    def _newest_prefix(self) -> str:
        query = "SELECT handle FROM handle WHERE handle LIKE '_%%/%%' ORDER BY handle_id DESC"
        newest = self.database.rows(f"{query} LIMIT 1")
        return str(newest[0]["handle"]).partition("/")[0] if newest else ""

    def _by_id(self, table: str, key: str) -> dict[int, Row]:
        return {row[key]: row for row in self.database.each(table, key)}

    def related_if_any(
        self, table: str, column: str, keys: set[Key]
    ) -> defaultdict[Key, list[Row]]:
        """Do as `Database.related` does, for a table that only some sites have."""
        return self.database.related(table, column, keys if table in self.columns else (), column)

    def notices(self) -> Iterator[Record]:
        for remark, count in self.remarks.items():
            yield Notice(place=self.name, message=f"{remark}: {count}.")
        for remark, names in self.widened.items():
            yield Notice(place=self.name, message=f"{remark}: {', '.join(names)}.")

    # Users and groups get uuids here, so that rules can name them before they are loaded.

    def user(self, number: Key) -> Identity | None:
        return None if number is None else self.member("eperson", number)

    def group(self, number: Key) -> Identity | None:
        return None if number is None else self.member("group", number)

    def member(self, kind: str, number: Key) -> Identity:
        if kind == "group" and number in self.built_in_groups:
            return Identity(uuid=self.built_in_groups[number])
        if self.version == 6:
            former = self._numbers["epersongroup" if kind == "group" else kind].get(number)
            return Identity(uuid=str(number), dspace_id=former, site=self.host)
        uuid = uuid5(NAMESPACE_URL, f"//{self.host}/{kind}/{number}")
        return Identity(uuid=str(uuid), dspace_id=number, site=self.host)

    def with_subgroups(self, group: Key) -> set[Key]:
        found, pending = set(), {group}
        while pending:
            found |= pending
            pending = (
                ids((row for each in pending for row in self.nested[each]), "child_id") - found
            )
        return found

    def identities(self, kind: Kind, numbers: Collection[Key]) -> Identities:
        """Identify objects by their first handle, preferring a plain one to a version's."""
        rows = self.database.related(
            "handle", "resource_id", numbers, "handle_id", resource_type_id=int(kind)
        )
        found, key_column = Identities({}, {}), schema.KEYS[kind.table]
        objects = self.database.related(
            kind.table, key_column, numbers if self.version == 6 else (), key_column
        )
        for number in numbers:
            handles = [row["handle"] for row in rows[number] if row["handle"]]
            handles.sort(key=lambda handle: bool(fields.VERSIONED.search(handle)))
            first, *others = handles or [""]
            own = Identity(dspace_id=number, handle=first, site=self.host)
            for row in objects[number]:
                own = own._replace(uuid=str(number), dspace_id=row["number"])
            found.own[number] = own
            found.aliases.update(dict.fromkeys(others, found.own[number]))
        return found

    def values(self, items: Collection[Key]) -> defaultdict[Key, list[Value]]:
        found = defaultdict(list)
        related = self.database.related("metadatavalue", "item_id", items, "metadata_value_id")
        for item, rows in related.items():
            known = [row for row in rows if row["metadata_field_id"] in self.fields]
            known.sort(key=lambda row: (row["metadata_field_id"], row["place"] or 0))
            found[item] = [self._value(row) for row in known]
        return found

    def _value(self, row: Row) -> Value:
        names = (*self.fields[row["metadata_field_id"]], row["text_lang"])
        authority = row.get("authority") or ""
        return Value(
            fields.field(*(name or "" for name in names)),
            row["text_value"] or "",
            authority=authority,
            confidence=row.get("confidence") if authority else None,
        )

    def policies(self, kind: Kind, numbers: Collection[Key]) -> defaultdict[Key, list[Row]]:
        return self.database.related(
            "resourcepolicy", "resource_id", numbers, "policy_id", resource_type_id=int(kind)
        )

    def audiences(self, policies: Iterable[Row], action: Action = Action.READ) -> list[Audience]:
        found = []
        for row in policies:
            if row["action_id"] != action:
                continue
            start, end = self.moment(row["start_date"]), self.moment(row["end_date"])
            if user := self.user(row["eperson_id"]):
                found.append(Audience(user=user, start=start, end=end))
            if row["epersongroup_id"] == self.anonymous:
                found.append(Audience(start=start, end=end))
            elif group := self.group(row["epersongroup_id"]):
                found.append(Audience(group=group, start=start, end=end))
        return list(dict.fromkeys(found))

    def grants(
        self, policies: list[Row], privileges: dict[Action, tuple[str, ...]]
    ) -> list[RuleRecord]:
        """Make rules of the policies that let someone change things."""
        rules = []
        for action, granted in privileges.items():
            for audience in self.audiences(policies, action):
                if audience.start:
                    self.remarks["Rights to change something that had a start date, dropped"] += 1
                else:
                    rules += [
                        RuleRecord(p, self._who(audience), until=audience.end) for p in granted
                    ]
        return list(dict.fromkeys(rules))

    def _who(self, audience: Audience) -> str:
        """Return an audience's `who`. Even if Anonymous may deposit, DSpace needs a sign-in."""
        if audience.user:
            return who.user(audience.user.uuid)
        group = audience.group
        if not group or group.uuid in self._open_groups:
            return who.SIGNED_IN
        return who.group(group.uuid)

    def moment(self, value: object) -> datetime | None:
        return databases.moment(value, self.zone)

    def file(self, row: Row) -> FileRecord:
        known_as = self.formats.get(row["bitstream_format_id"], {})
        description = known_as.get("short_description") or ""
        if description in ("", "Unknown"):
            description = row["user_format_description"] or description
        is_md5 = (row["checksum_algorithm"] or "").upper() == "MD5"
        return FileRecord(
            name=row["name"] or f"bitstream-{row['bitstream_id']}",
            dspace_id=row[self.number_column("bitstream")],
            uuid=str(row["bitstream_id"]) if self.version == 6 else "",
            sequence=row["sequence_id"] if (row["sequence_id"] or 0) > 0 else None,
            description=row["description"] or "",
            format_description=description,
            media_type=known_as.get("mimetype") or "",
            # DSpace 6 writes -1 for a number that is not set.
            size=None if row["size_bytes"] == -1 else row["size_bytes"],
            md5=(row["checksum"] or "") if is_md5 else "",
            content=self._content(max(row["store_number"] or 0, 0), row["internal_id"] or ""),
        )

    def _content(self, number: int, name: str) -> Content | None:
        if not (store := self.stores.get(number)):
            setting = f"store{number}=DIR in the URL" if number else "--files DIR"
            self.remarks[f"Files imported without bytes, for want of {setting}"] += 1
            return None
        if name.startswith("-R"):
            return local_content(store, name.removeprefix("-R").lstrip("/"))
        return local_content(store, f"{name[:2]}/{name[2:4]}/{name[4:6]}/{name}")


def _stores(address: Address, options: Options) -> dict[int, Path]:
    stores = {0: options.files} if options.files else {}
    for setting, folder in address.settings.items():
        if setting.startswith("store"):
            if not (folder and Path(folder).is_dir()):
                raise Unreadable(f"There is no folder at {folder}, which {setting} names.")
            stores[int(setting.removeprefix("store"))] = Path(folder)
    return stores
