from typing import Any

from django.core.management.base import CommandParser

from repository.access.actors import Actor
from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.services import rules


class Command(RepositoryCommand):
    help = (
        "Remove the institution-wide and type-wide rules: the way back from a lock-out. "
        "Rules on single collections, entities, items and files stay."
    )
    example = "clear"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["clear"], help="What to do.")

    def run(self, institution: Institution, **options: Any) -> None:
        count = rules.clear_wide(Actor.administrator(institution))
        self.stdout.write(f"Removed {count} {'rule' if count == 1 else 'rules'}.")
