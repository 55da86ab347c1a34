"""Changes the tables of a small DSpace site in the ways that the upgrades to 5 and 6 did."""

from tests.repository.transfer.moving.dspace import TABLES

OBJECTS = {
    "bitstream": (0, "bitstream_id"),
    "bundle": (1, "bundle_id"),
    "item": (2, "item_id"),
    "collection": (3, "collection_id"),
    "community": (4, "community_id"),
    "epersongroup": (6, "eperson_group_id"),
    "eperson": (7, "eperson_id"),
}
FIELDS = {
    "name": ("dc", "title", None),
    "introductory_text": ("dc", "description", None),
    "description": ("dc", "description", None),
    "short_description": ("dc", "description", "abstract"),
    "side_bar_text": ("dc", "description", "tableofcontents"),
    "copyright_text": ("dc", "rights", None),
    "license": ("dc", "rights", "license"),
    "provenance_description": ("dc", "provenance", None),
    "user_format_description": ("dc", "format", None),
    "firstname": ("eperson", "firstname", None),
    "lastname": ("eperson", "lastname", None),
}
#: For each table, these are the columns that refer to it.
REFERENCES = {
    "bitstream": "bitstream_id logo_bitstream_id primary_bitstream_id",
    "bundle": "bundle_id",
    "item": "item_id template_item_id",
    "collection": "collection_id owning_collection",
    "community": "community_id parent_comm_id child_comm_id",
    "epersongroup": "eperson_group_id epersongroup_id admin submitter parent_id child_id "
    "workflow_step_1 workflow_step_2 workflow_step_3",
    "eperson": "eperson_id submitter_id",
}


def columns_of(site, table):
    return [column.name for column in site.sql(f"SELECT * FROM {table} LIMIT 0").description]


def uuid_sql(kind, number):
    return f"md5({kind} || '/' || {number})::uuid"


def uuid_of(site, table, number):
    return str(site.sql(f"SELECT {uuid_sql(OBJECTS[table][0], number)}").fetchone()[0])


def upgrade(site, version):
    _to_five(site)
    if version == 6:
        _to_six(site)


def _to_five(site):
    site.sql("ALTER TABLE metadatavalue RENAME item_id TO resource_id")
    site.sql("ALTER TABLE metadatavalue ADD resource_type_id int DEFAULT 2")
    site.sql("ALTER TABLE item ADD IF NOT EXISTS discoverable bool")
    site.sql("INSERT INTO metadataschemaregistry VALUES (3, 'eperson')")
    numbers = {FIELDS["name"]: 64}
    for number, field in enumerate(sorted(set(FIELDS.values()) - set(numbers), key=str), 200):
        numbers[field] = number
        row = (number, 1 if field[0] == "dc" else 3, *field[1:])
        site.sql("INSERT INTO metadatafieldregistry VALUES (%s, %s, %s, %s)", row)
    for table, (kind, key) in OBJECTS.items():
        for column in FIELDS.keys() & columns_of(site, table):
            site.sql(
                "INSERT INTO metadatavalue (resource_id, resource_type_id, metadata_field_id, "
                f"text_value) SELECT {key}, {kind}, {numbers[FIELDS[column]]}, {column} "
                f"FROM {table} WHERE {column} IS NOT NULL; ALTER TABLE {table} DROP {column}"
            )


def _to_six(site):
    typed = uuid_sql("resource_type_id", "resource_id")
    for table in TABLES:
        columns = columns_of(site, table)
        for target, names in REFERENCES.items():
            kind, key = OBJECTS[target]
            for column in set(names.split()).intersection(columns):
                uuid = uuid_sql(kind, column)
                if (table, column) == (target, key):
                    site.sql(f"ALTER TABLE {table} ADD uuid uuid; UPDATE {table} SET uuid = {uuid}")
                else:
                    site.sql(f"ALTER TABLE {table} ALTER {column} TYPE uuid USING {uuid}")
        site.sql(f"ALTER TABLE {table} DROP IF EXISTS id")
    site.sql(f"""
        ALTER TABLE handle ALTER resource_id TYPE uuid USING {typed};
        ALTER TABLE resourcepolicy ADD dspace_object uuid;
        UPDATE resourcepolicy SET dspace_object = {typed}, resource_id = NULL;
        ALTER TABLE metadatavalue ALTER resource_id TYPE uuid USING {typed};
        ALTER TABLE metadatavalue RENAME resource_id TO dspace_object_id;
        ALTER TABLE epersongroup ADD name text;
        UPDATE epersongroup SET name = text_value FROM metadatavalue WHERE dspace_object_id = uuid;
        DELETE FROM metadatavalue WHERE resource_type_id = 6;
        ALTER TABLE metadatavalue DROP resource_type_id;
        CREATE TABLE site AS SELECT {uuid_sql(5, 0)} AS uuid
    """)
