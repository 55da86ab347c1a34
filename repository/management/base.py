"""Provides the base of Dragoman's commands: a migrated database, an institution, plain errors."""

import sys
from abc import ABC, abstractmethod
from argparse import RawDescriptionHelpFormatter
from textwrap import fill
from typing import Any, ClassVar

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import Error as DatabaseError

from repository.errors import NotFound, RepositoryError
from repository.management.about import data_folder_line, version
from repository.models import Institution
from repository.operations.auto_migrate import NoInstallation, prepare, prepare_existing
from repository.text import storable


class RepositoryCommand(BaseCommand, ABC):
    requires_system_checks: Any = []
    #: Django's own options are accepted, but the help leaves them out.
    suppressed_base_arguments = {
        "--force-color",
        "--no-color",
        "--pythonpath",
        "--settings",
        "--traceback",
        "--verbosity",
        "--version",
    }
    #: The help shows these arguments as a typical call.
    example: ClassVar[str] = ""
    #: The command exits with this status when it is refused or cannot do its work.
    failure_status: ClassVar[int] = 1
    #: Set this to False for a command on the whole installation. It gets the default institution.
    takes_institution: ClassVar[bool] = True
    #: Set this to False for a command whose success would mislead on a new, empty installation.
    makes_installation: ClassVar[bool] = True

    @abstractmethod
    def run(self, institution: Institution, **options: Any) -> None: ...

    def get_version(self) -> str:
        return version()

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        example = f"{parser.prog} {self.example}".strip()
        parser.formatter_class = RawDescriptionHelpFormatter
        parser.description = fill(self.help, 78)
        parser.epilog = f"example:\n  {example}\n\n{data_folder_line()}"
        if self.takes_institution:
            parser.add_argument(
                "--institution", metavar="NAME", help="A tenant other than the default one."
            )
        return parser

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except CommandError as error:
            if options["traceback"] or not getattr(self, "_called_from_command_line", False):
                raise
            self.stderr.write(str(error))  # Django would put the name of the class first.
            sys.exit(error.returncode)

    def handle(self, *args: Any, **options: Any) -> None:
        name = options.pop("institution", None)
        if self.stderr.isatty() and options["verbosity"]:
            self.stderr.write(data_folder_line(), style_func=str)
        try:
            default = prepare() if self.makes_installation else prepare_existing()
            self.run(_institution_named(name) if name else default, **options)
        except (RepositoryError, OSError, DatabaseError, ImproperlyConfigured) as error:
            status = 2 if isinstance(error, NoInstallation) else self.failure_status
            raise CommandError(_one_line(error), returncode=status) from error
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
