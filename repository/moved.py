"""Keeps released names that have moved importable, with a `DeprecationWarning`."""

import sys
import warnings
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each released `module` or `module:name` below `repository`, and where it is now. A name with no
#: row of its own went along with its module. A module that stays and loses a name calls `forward`.
MOVED = {
    "access.credentials:fits": "access.credentials:password_matches",
    "services.accounts": "services.people.accounts",
    "services.arranging": "services.containers.staff_groups",
    "services.arranging:delete_empty_community": "services.containers.removal:delete_empty_community",
    "services.arranging:delete_idle_group": "services.people.groups:delete_idle_group",
    "services.arranging:set_communities": "services.containers.placement:set_communities",
    "services.arranging:set_reviewers": "services.containers.staff_groups:replace_reviewers",
    "services.attachments": "services.content.attachments",
    "services.attachments:refuse_repeats": "services.content.attachments:validate_unique",
    "services.bundles": "services.content.bundles",
    "services.collection_entities": "services.containers.collection_entities",
    "services.collections": "services.containers.collections",
    "services.collections:apply": "services.containers.collections:apply_unchecked",
    "services.collections:destroy": "services.containers.collections:delete_unchecked",
    "services.collections:opened": "services.containers.collections:for_update",
    "services.collections:release": "services.containers.collections:detach_item_unchecked",
    "services.comments": "services.content.comments",
    "services.communities": "services.containers.communities",
    "services.communities:opened": "services.containers.communities:for_update",
    "services.communities:require_charge_of": "services.containers.communities:require_administrator",
    "services.continuity": "services.content.file_ids",
    "services.continuity:hand_over": "services.content.file_ids:carry_over",
    "services.contributions": "services.content.contributions",
    "services.contributions:take_over": "services.content.contributions:import_version",
    "services.disbanding": "services.containers.generated_groups",
    "services.disbanding:disband": "services.containers.generated_groups:delete_groups_unchecked",
    "services.disbanding:relieve": "services.containers.generated_groups:unassign_unchecked",
    "services.editing": "services.content.editing",
    "services.editing:elect": "services.content.editing:update_current_version",
    "services.editing:following": "services.content.editing:editing_unchecked",
    "services.files": "services.content.files",
    "services.files:replace_bytes": "services.content.files:replace_bytes_unchecked",
    "services.filesets": "services.content.filesets",
    "services.groups": "services.people.groups",
    "services.hiding": "services.metadata.hidden_fields",
    "services.institutions": "services.site.institutions",
    "services.items": "services.content.items",
    "services.items:pass_to": "services.content.items:move_unchecked",
    "services.lifecycle": "services.content.lifecycle",
    "services.locks:acquire": "services.locks:acquire_unchecked",
    "services.locks:release": "services.locks:release_unchecked",
    "services.logos": "services.containers.logos",
    "services.logos:remove": "services.containers.logos:remove_unchecked",
    "services.logos:replace": "services.containers.logos:replace_unchecked",
    "services.moderation": "services.content.moderation",
    "services.moderation:catch_up": "services.content.moderation:advance_all_unchecked",
    "services.moderation:discard_review": "services.content.moderation:delete_review_workflow_unchecked",
    "services.moderation:end_in": "services.content.moderation:end_all_unchecked",
    "services.moderation:restart_in": "services.content.moderation:restart_all_unchecked",
    "services.mounts": "services.site.mounts",
    "services.passwords": "services.people.accounts",
    "services.passwords:change_own": "services.people.accounts:change_own_password",
    "services.placement": "services.containers.placement",
    "services.publicity": "services.content.harvesting",
    "services.purging": "services.content.lifecycle",
    "services.relations": "services.content.relations",
    "services.removal": "services.containers.removal",
    "services.revising": "services.content.versions",
    "services.revising:is_ready": "services.content.versions:can_be_revised",
    "services.revising:start": "services.content.versions:start_revision",
    "services.roles": "services.people.roles",
    "services.rules:forget": "services.rules:delete_unchecked",
    "services.rules:store": "services.rules:store_unchecked",
    "services.rules:store_on": "services.rules:store_on_unchecked",
    "services.schemas": "services.metadata.schemas",
    "services.schemas:follow_collection": "services.metadata.schemas:remap_items_unchecked",
    "services.siblings": "services.ordering",
    "services.site_settings": "services.site.institutions",
    "services.site_settings:update": "services.site.institutions:update_settings",
    "services.staff": "services.containers.staff_groups",
    "services.staff:appoint": "services.containers.staff_groups:ensure_group",
    "services.staff:appoint_reviewers": "services.containers.staff_groups:ensure_reviewers",
    "services.staff:dismiss": "services.containers.staff_groups:unassign",
    "services.staff:set_reviewers": "services.containers.staff_groups:set_reviewers_unchecked",
    "services.succession": "services.people.id_changes",
    "services.tags": "services.content.tags",
    "services.tags:ensure": "services.content.tags:ensure_unchecked",
    "services.tags:replace": "services.content.tags:replace_unchecked",
    "services.taxonomies": "services.metadata.taxonomies",
    "services.templates": "services.containers.templates",
    "services.templates:ensure": "services.containers.templates:ensure_unchecked",
    "services.templates:remove": "services.containers.templates:remove_unchecked",
    "services.texts": "services.content.texts",
    "services.texts:copy_title": "services.content.texts:copy_for_lists",
    "services.texts:insert": "services.content.texts:insert_unchecked",
    "services.texts:replace": "services.content.texts:replace_unchecked",
    "services.uploads": "transfer.uploads",
    "services.users": "services.people.accounts",
    "services.versions": "services.content.versions",
    "services.versions:opened": "services.content.versions:for_update",
    "services.vocabulary": "services.metadata.vocabulary",
    "services.vocabulary:reindex_values": "services.metadata.vocabulary_rewrites:reindex_values",
    "services.workflows": "services.containers.workflows",
    "services.workflows:follow_review_steps": "services.containers.workflows:sync_review_steps_unchecked",
    "transfer.readers.dspace_aip": "transfer.readers.dspace.aip",
    "transfer.readers.dspace_csv": "transfer.readers.dspace.csv",
    "transfer.readers.dspace_database": "transfer.readers.dspace.database",
    "transfer.readers.dspace_fields": "transfer.readers.dspace.fields",
    "transfer.readers.dspace_roles": "transfer.readers.dspace.roles",
    "transfer.readers.dspace_saf": "transfer.readers.dspace.saf",
    "transfer.readers.dspace_structure": "transfer.readers.dspace.structure",
    "transfer.readers.mets": "transfer.readers.dspace.mets",
    "transfer.readers.omeka_api": "transfer.readers.omeka.api",
    "transfer.readers.omeka_csv": "transfer.readers.omeka.csv",
    "transfer.readers.omeka_database": "transfer.readers.omeka.database",
    "transfer.readers.omeka_dump": "transfer.readers.omeka.dump",
    "transfer.readers.omeka_files": "transfer.readers.omeka.files",
    "transfer.readers.omeka_json": "transfer.readers.omeka.json",
    "transfer.readers.omeka_site": "transfer.loading.site",
}


def forward(module_name: str) -> None:
    """Make a module forward the names that have left it."""
    module = module_name.removeprefix("repository.")

    def moved_attribute(name: str) -> Any:
        target = MOVED.get(f"{module}:{name}") or (module in MOVED and f"{MOVED[module]}:{name}")
        if not target or name.startswith("__"):
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        new_module, _, new_name = f"repository.{target}".partition(":")
        value = getattr(import_module(new_module), new_name)
        message = f"{module_name}.{name} has moved to {new_module}.{new_name}."
        warnings.warn(message, DeprecationWarning, stacklevel=2)
        return value

    vars(sys.modules[module_name])["__getattr__"] = moved_attribute


class MovedModuleImporter:
    """Imports a module that has moved as an empty one, which forwards every name."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package == "repository" and module in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make the module."""

    def exec_module(self, module: ModuleType) -> None:
        forward(module.__name__)
