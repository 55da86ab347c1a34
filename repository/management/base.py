"""What every Dragoman command shares: a prepared repository, a tenant and plain errors."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import Error as DatabaseError

from repository.errors import NotFound, RepositoryError
from repository.models import Institution
from repository.operations.auto_migrate import prepare
from repository.text import storable


class RepositoryCommand(BaseCommand, ABC):
    requires_system_checks: Any = []
    #: The exit status when the command is refused or cannot do its work.
    failure_status: ClassVar[int] = 1
    #: False for commands that concern the whole installation; they get the default institution.
    takes_institution: ClassVar[bool] = True

    @abstractmethod
    def run(self, institution: Institution, **options: Any) -> None: ...

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        if self.takes_institution:
            parser.add_argument(
                "--institution", metavar="NAME", help="A tenant other than the default one."
            )
        return parser

    def handle(self, *args: Any, **options: Any) -> None:
        name = options.pop("institution", None)
        try:
            default = prepare()
            self.run(_institution_named(name) if name else default, **options)
        except (RepositoryError, OSError, DatabaseError) as error:
            raise CommandError(_one_line(error), returncode=self.failure_status) from error
        except KeyboardInterrupt:
            raise CommandError("Interrupted.", returncode=130) from None


def _institution_named(name: str) -> Institution:
    if institution := Institution.objects.filter(name__iexact=storable(name)).first():
        return institution
    raise NotFound(f"There is no institution named {name}.")


def _one_line(error: Exception) -> str:
    message = str(error)
    if isinstance(error, DatabaseError):
        message = f"The database failed: {message}"
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return " ".join(message.split())
