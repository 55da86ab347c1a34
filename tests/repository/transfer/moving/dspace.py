"""Fills a database with a small DSpace 1.x site."""

import hashlib

CONTAINER = (
    "name text, short_description text, introductory_text text, copyright_text text, "
    "side_bar_text text, logo_bitstream_id int, admin int"
)
TABLES = {
    "community": f"community_id int, {CONTAINER}",
    "collection": f"collection_id int, {CONTAINER}, license text, provenance_description text, "
    "template_item_id int, submitter int, workflow_step_1 int, workflow_step_2 int, "
    "workflow_step_3 int",
    "item": "item_id int, submitter_id int, in_archive bool, withdrawn bool, "
    "last_modified timestamptz, owning_collection int",
    "workspaceitem": "item_id int, collection_id int",
    "workflowitem": "item_id int, collection_id int",
    "metadataschemaregistry": "metadata_schema_id int, short_id text",
    "metadatafieldregistry": "metadata_field_id int, metadata_schema_id int, element text, "
    "qualifier text",
    "metadatavalue": "metadata_value_id serial, item_id int, metadata_field_id int, "
    "text_value text, text_lang text, place int, authority text, confidence int",
    "bundle": "bundle_id int, name text, primary_bitstream_id int",
    "bitstreamformatregistry": "bitstream_format_id int, mimetype text, short_description text",
    "bitstream": "bitstream_id int, bitstream_format_id int, name text, size_bytes bigint, "
    "checksum text, checksum_algorithm text, description text, user_format_description text, "
    "internal_id text, deleted bool, store_number int, sequence_id int",
    "community2community": "id serial, parent_comm_id int, child_comm_id int",
    "community2collection": "id serial, community_id int, collection_id int",
    "collection2item": "id serial, collection_id int, item_id int",
    "item2bundle": "id serial, item_id int, bundle_id int",
    "bundle2bitstream": "id serial, bundle_id int, bitstream_id int",
    "handle": "handle_id serial, handle text, resource_type_id int, resource_id int",
    "eperson": "eperson_id int, email text, password text, firstname text, lastname text, "
    "can_log_in bool, require_certificate bool, self_registered bool, netid text",
    "epersongroup": "eperson_group_id int, name text",
    "epersongroup2eperson": "id serial, eperson_group_id int, eperson_id int",
    "group2group": "id serial, parent_id int, child_id int",
    "resourcepolicy": "policy_id serial, resource_type_id int, resource_id int, action_id int, "
    "eperson_id int, epersongroup_id int, start_date date, end_date date",
}
FILE, BUNDLE, ITEM, COLLECTION, COMMUNITY = range(5)
READ, WRITE, ADD, DEFAULT_FILE_READ, DEFAULT_ITEM_READ = 0, 1, 3, 9, 10
ADMIN, WITHDRAWN_READ = 11, 12
ANONYMOUS, ADMINISTRATOR, STAFF, ARCHIVISTS = 0, 1, 5, 6
TITLE, AUTHOR, LIFT = 64, 3, 70
PEOPLE = {"keeper": 1, "clerk": 2, "reader": 3, "author": 4}
CONTENT = b"Six fathoms."


class DSpace:
    """A site with one open collection, number 5, in a subcommunity."""

    def __init__(self, connection, url, store):
        self.sql, self.url, self.store = connection.execute, url, store
        for table, columns in TABLES.items():
            self.sql(f"CREATE TABLE {table} ({columns})")
        for number, name in ((1, "dc"), (2, "local")):
            self.add("metadataschemaregistry", metadata_schema_id=number, short_id=name)
        fields = ((TITLE, 1, "title", None), (AUTHOR, 1, "contributor", "author"))
        for field in (*fields, (LIFT, 2, "embargo", "lift")):
            self.sql("INSERT INTO metadatafieldregistry VALUES (%s, %s, %s, %s)", field)
        self.sql("INSERT INTO bitstreamformatregistry VALUES (5, 'text/plain', 'Text')")
        self._add_people()
        for number, name in ((2, "Charts Office"), (5, "Harbour")):
            self.add("community", community_id=number, name=name)
            self.publish(COMMUNITY, number, f"77/{number}")
        self.add("community2community", parent_comm_id=5, child_comm_id=2)
        self.collection(5)

    def _add_people(self):
        groups = ("Anonymous", ANONYMOUS), ("Administrator", 1), ("Staff", STAFF), ("Archivists", 6)
        for name, number in groups:
            self.add("epersongroup", eperson_group_id=number, name=name)
        password = hashlib.md5(b"ebb").hexdigest()
        for name, number in PEOPLE.items():
            email = f"{name}@example.org"
            self.add("eperson", eperson_id=number, email=email, password=password, can_log_in=True)
        self.add("epersongroup2eperson", eperson_group_id=ADMINISTRATOR, eperson_id=1)
        self.add("epersongroup2eperson", eperson_group_id=ARCHIVISTS, eperson_id=2)
        self.add("group2group", parent_id=STAFF, child_id=ARCHIVISTS)

    def add(self, table, **row):
        marks = ", ".join(["%s"] * len(row))
        self.sql(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", list(row.values()))

    def allow(self, kind, number, group=ANONYMOUS, action=READ, **more):
        place = {"resource_type_id": kind, "resource_id": number}
        self.add("resourcepolicy", action_id=action, epersongroup_id=group, **place, **more)

    def publish(self, kind, number, handle, group=ANONYMOUS):
        self.add("handle", handle=handle, resource_type_id=kind, resource_id=number)
        self.allow(kind, number, group)

    def collection(self, number, group=ANONYMOUS, **columns):
        self.add("collection", collection_id=number, name=f"Charts {number}", **columns)
        self.add("community2collection", community_id=2, collection_id=number)
        self.publish(COLLECTION, number, f"77/1{number}", group)
        for action in (DEFAULT_FILE_READ, DEFAULT_ITEM_READ):
            self.allow(COLLECTION, number, group, action)

    def value(self, item, field, text, **more):
        self.add("metadatavalue", item_id=item, metadata_field_id=field, text_value=text, **more)

    def item(self, number, group=ANONYMOUS, **columns):
        defaults = {"in_archive": True, "owning_collection": 5, "submitter_id": PEOPLE["author"]}
        self.add("item", item_id=number, **defaults | columns)
        self.value(number, TITLE, f"Chart {number}", text_lang="en")
        if columns.get("in_archive", True):
            self.publish(ITEM, number, f"77/10{number}", group)
        self.add("bundle", bundle_id=number + 40, name="ORIGINAL", primary_bitstream_id=number)
        self.add("item2bundle", item_id=number, bundle_id=number + 40)
        self.allow(BUNDLE, number + 40)

    def file(self, number, item, **columns):
        stored = f"123456{number:032}"
        (self.store / "12/34/56").mkdir(parents=True, exist_ok=True)
        (self.store / "12/34/56" / stored).write_bytes(CONTENT)
        known = {"name": f"{number}.txt", "internal_id": stored, "sequence_id": number}
        self.add("bitstream", bitstream_id=number, bitstream_format_id=5, **known | columns)
        self.add("bundle2bitstream", bundle_id=item + 40, bitstream_id=number)


def numbers(queryset):
    return sorted(queryset.values_list("dspace_id", flat=True))
