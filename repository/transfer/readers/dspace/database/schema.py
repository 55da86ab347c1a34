"""Lists the tables of DSpace's database, and checks that they can all be read."""

from enum import IntEnum

from repository.transfer.sources import Unreadable


class Kind(IntEnum):
    """The values of `resource_type_id`. Each is named after its table."""

    BITSTREAM = 0
    BUNDLE = 1
    ITEM = 2
    COLLECTION = 3
    COMMUNITY = 4

    @property
    def table(self) -> str:
        return self.name.lower()


class Action(IntEnum):
    """The values of `action_id`."""

    READ = 0
    WRITE = 1
    ADD = 3
    DEFAULT_FILE_READ = 9
    DEFAULT_ITEM_READ = 10
    ADMIN = 11
    #: DSpace 4 turns READ into this for as long as an item is withdrawn.
    WITHDRAWN_READ = 12


#: These are the tables of objects, with their keys and their values of `resource_type_id`.
KEYS = {kind.table: f"{kind.table}_id" for kind in Kind} | {
    "epersongroup": "eperson_group_id",
    "eperson": "eperson_id",
}
TYPES = {kind.table: int(kind) for kind in Kind} | {"epersongroup": 6, "eperson": 7}

_TEXTS = "name short_description introductory_text copyright_text side_bar_text logo_bitstream_id"
#: These are the tables and columns that every supported version has, and that an import needs.
REQUIRED = {
    "community": f"community_id {_TEXTS}",
    "collection": f"collection_id {_TEXTS} license provenance_description template_item_id "
    "submitter workflow_step_1 workflow_step_2 workflow_step_3",
    "item": "item_id submitter_id in_archive withdrawn last_modified owning_collection",
    "workspaceitem": "item_id collection_id",
    "workflowitem": "item_id collection_id",
    "metadataschemaregistry": "metadata_schema_id short_id",
    "metadatafieldregistry": "metadata_field_id metadata_schema_id element qualifier",
    "metadatavalue": "metadata_value_id item_id metadata_field_id text_value text_lang place",
    "bundle": "bundle_id name primary_bitstream_id",
    "bitstreamformatregistry": "bitstream_format_id",
    "bitstream": "bitstream_id bitstream_format_id name size_bytes checksum checksum_algorithm "
    "description user_format_description internal_id deleted store_number sequence_id",
    "community2community": "id parent_comm_id child_comm_id",
    "community2collection": "id community_id collection_id",
    "collection2item": "id collection_id item_id",
    "item2bundle": "id item_id bundle_id",
    "bundle2bitstream": "id bundle_id bitstream_id",
    "handle": "handle_id handle resource_type_id resource_id",
    "eperson": "eperson_id can_log_in require_certificate self_registered",
    "epersongroup": "eperson_group_id name",
    "epersongroup2eperson": "id eperson_group_id eperson_id",
    "group2group": "id parent_id child_id",
    "resourcepolicy": "policy_id resource_type_id resource_id action_id eperson_id "
    "epersongroup_id start_date end_date",
}
#: An import reads these where a site has them.
OPTIONAL = {"cwf_workflowitem", "cwf_collectionrole", "site"}


def version_of(columns: dict[str, set[str]], name: str) -> int:
    """Return 6, 5, or 4 for any earlier version. Raises Unreadable if tables are missing."""
    if not {"item", "metadatavalue", "resourcepolicy", "handle"} & columns.keys():
        raise Unreadable(f"{name} is not a DSpace database, or this account may not read it.")
    if {"entity_type", "relationship"} <= columns.keys():
        raise Unreadable(f"{name} is of DSpace 7 or later. Import its AIPs instead.")
    if missing := sorted(REQUIRED.keys() - columns.keys()):
        raise Unreadable(
            f"{name} is not a whole DSpace database, or this account may not read all of it. "
            f"These tables are missing: {', '.join(missing)}."
        )
    if "dspace_object_id" in columns["metadatavalue"]:
        return 6
    return 5 if "resource_id" in columns["metadatavalue"] else 4


def validate(columns: dict[str, set[str]], name: str) -> None:
    """Raise Unreadable now for a missing column, which would stop the import halfway."""
    for table, needed in REQUIRED.items():
        if missing := sorted(set(needed.split()) - columns[table]):
            raise Unreadable(f"{name} cannot be read: its table {table} lacks {missing[0]}.")
