"""Defines what a bag holds, and where."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from django.apps import apps
from django.apps.registry import Apps
from django.contrib.sessions.models import Session
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from repository.errors import Invalid
from repository.models import Revision, search, tallies

#: This goes up when the layout changes. A change in the tables shows in the migrations instead.
FORMAT = 1
DESCRIPTION = "data/dragoman.json"
FILES = "data/files/"
#: Only a backup's bags have this. They have no FILES of their own.
SECRET_KEY = "data/secret-key"


@dataclass(frozen=True)
class Description:
    format: int
    #: Each table is named as `APP.MODEL`.
    tables: list[str]
    #: Each migration is named as `APP.NAME`.
    migrations: list[str]

    @classmethod
    def of_installation(cls) -> Self:
        installed = {app.label for app in apps.get_app_configs()}
        applied = MigrationRecorder(connection).applied_migrations()
        return cls(
            FORMAT,
            sorted(model._meta.label_lower for model in kept_tables()),
            sorted(f"{app}.{name}" for app, name in applied if app in installed),
        )

    @classmethod
    def of_bag(cls, folder: Path) -> Self:
        try:
            said = json.loads((folder / DESCRIPTION).read_bytes())
            if said["format"] > FORMAT:
                raise Invalid("The bag was made by a later release of Dragoman. Upgrade this one.")
            return cls(said["format"], [*map(str, said["tables"])], [*map(str, said["migrations"])])
        except (ValueError, KeyError, TypeError):
            raise Invalid(f"The bag's {DESCRIPTION} is not as an export writes it.") from None

    def as_json(self) -> bytes:
        return json.dumps(asdict(self), indent=2).encode()


def all_tables(registry: Apps = apps) -> list[type[Model]]:
    """Return the models of every installed app, plugins too."""
    models = registry.get_models(include_auto_created=True)
    return [model for model in models if model._meta.managed and not model._meta.proxy]


def kept_tables() -> list[type[Model]]:
    """Leave out what is made again from the rest, or is of no use to another installation."""
    return [
        model
        for model in all_tables()
        if model.__module__ not in (search.__name__, tallies.__name__)
        and model not in (Revision, Session)
    ]


def path_of(model: type[Model]) -> str:
    return f"data/tables/{model._meta.label_lower}.jsonl"
