from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate

#: Importing these modules registers their snapshots, which every process must keep current.
SNAPSHOT_MODULES = [
    "repository.access.actors",
    "repository.metadata.vocabulary",
    "repository.mounts",
]


class RepositoryConfig(AppConfig):
    name = "repository"

    def ready(self) -> None:
        import_module("repository.db.functions")  # It must see each connection being made.
        for module in SNAPSHOT_MODULES:
            import_module(module)
        post_migrate.connect(_ensure_default_institution, sender=self)


def _ensure_default_institution(**details: Any) -> None:
    from repository.services.site import institutions

    if _is_up_to_date():
        institutions.ensure_default()


def _is_up_to_date() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())
