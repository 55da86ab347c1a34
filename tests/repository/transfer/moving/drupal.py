"""A small Drupal 7 library in a MySQL database, with only the columns that an import reads."""

from itertools import count

#: The hash of the password `hashcat`, from that program's table of examples.
HASH = "$S$C33783772bRXEx1aCsvY.dqgaaSu76XmVlKrW9Qu8IQlvxHlmzLf"
TITLE, PART = ("node", "repository_item"), "field_collection_item"
FILE, DATE, RELATION = (
    (PART, name) for name in ("field_file_resource", "field_date", "field_dc_relation")
)
KEY = "int PRIMARY KEY AUTO_INCREMENT"
TABLES = {
    "node": f"nid {KEY}, type text, language text, title text, status int, created int, "
    "changed int, uuid text",
    "node_type": "type text",
    "node_access": "nid int, gid int, realm text, grant_view int",
    "users": "uid int, name text, pass text, mail text, status int",
    "role": "rid int, name text",
    "users_roles": "uid int, rid int",
    "role_permission": "rid int, permission text",
    "taxonomy_term_data": "tid int, name text",
    "file_managed": "fid int, uri text, filemime text, filesize int",
    "url_alias": "pid int, source text, alias text",
    "flag": "fid int, name text",
    "flagging": "flagging_id int, fid int, uid int, entity_id int, timestamp int",
    PART: "item_id int, field_name text, archived int",
    "field_config": "field_name text, type text, data blob, deleted int",
    "field_config_instance": "field_name text, entity_type text, bundle text, deleted int",
}
_COLUMNS = {"taxonomy_term_reference": "tid int", "file": "fid int", "text": "value text"}
_FIELDS = {
    TITLE: {
        "field_dc_creator": "text",
        "field_notes": "text",
        "field_genre": "taxonomy_term_reference",
        "field_subject": "taxonomy_term_reference",
        "field_access_restrictions": "list_integer",
        **dict.fromkeys((FILE[1], DATE[1], RELATION[1]), "field_collection"),
    },
    DATE: {"field_dc_date": "text", "field_qualifier_date": "text"},
    RELATION: {
        "field_dc_relation_qualifiers": "text",
        "field_dc_relation_term_value": "taxonomy_term_reference",
    },
    FILE: {
        "field_s3_file_upload": "file",
        "field_s3_path": "text",
        "field_file_format": "list_integer",
        "field_availability_status": "list_integer",
        "field_running_time": "number_integer",
    },
}
_LABELS = {
    "field_file_format": 'a:1:{i:11;s:11:"Livre audio";}',
    "field_availability_status": 'a:1:{i:2;s:12:"En création";}',
}


class Drupal:
    def __init__(self, cursor, url, prefix="d7_"):
        self.cursor, self.url, self.prefix, self.serial = cursor, url, prefix, count(1)
        for table, columns in TABLES.items():
            self.sql(f"CREATE TABLE @{table} ({columns})")
        for host, fields in _FIELDS.items():
            for name, kind in fields.items():
                self._field(host, name, kind)
        self.add("node_type", TITLE[1])
        self.add("node_access", 0, 0, "all", 1)
        self.add("role_permission", 1, "access content")
        self.add("users", 0, "", "", "", 0)
        self.add("flag", 3, "bookshelf")

    def sql(self, statement):
        """Runs a statement in which `@` stands for the prefix."""
        self.cursor.execute(statement.replace("@", self.prefix))

    def add(self, table, *values):
        marks = ", ".join(["%s"] * len(values))
        self.cursor.execute(f"INSERT INTO {self.prefix}{table} VALUES ({marks})", values)

    def fill(self, host, entity_id, language="und", **fields):
        for name, values in fields.items():
            for value in values if isinstance(values, list) else [values]:
                row = (host[0], 0, entity_id, language, next(self.serial), value)
                self.add(f"field_data_{name}", *row)

    def title(self, nid, title, status=1, uuid=None, language="und", **fields):
        self.add("node", nid, TITLE[1], language, title, status, 1500000000, 1500000000, uuid)
        self.fill(TITLE, nid, **fields)

    def part(self, nid, host, item_id, archived=0, **fields):
        self.add(PART, item_id, host[1], archived)
        self.fill(TITLE, nid, **{host[1]: item_id})
        self.fill(host, item_id, **fields)

    def user(self, uid, name, stored=HASH):
        self.add("users", uid, name, stored, f"{name}@example.org", 1)

    def shelve(self, flagging_id, uid, nid):
        self.add("flagging", flagging_id, 3, uid, nid, 1500000000 + flagging_id)

    def _field(self, host, name, kind):
        self.sql(
            f"CREATE TABLE @field_data_{name} (entity_type text, deleted int, entity_id int, "
            f"language text, delta int, {name}_{_COLUMNS.get(kind, 'value int')})"
        )
        labels = _LABELS.get(name, "N;")
        data = f'a:1:{{s:8:"settings";a:1:{{s:14:"allowed_values";{labels}}}}}'
        self.add("field_config", name, kind, data, 0)
        self.add("field_config_instance", name, *host, 0)
