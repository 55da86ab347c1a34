from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from repository.errors import Invalid
from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.transfer.bags import backups


class Command(RepositoryCommand):
    help = (
        "Back up the whole installation, copying only the files that DIR lacks. "
        "`dragoman import DIR` restores it."
    )
    example = "/backup/dragoman"
    takes_institution = False
    makes_installation = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("folder", metavar="DIR", type=Path, help="A new or empty folder, or the last run's.")
        add(
            "--keep",
            metavar="N",
            type=int,
            default=backups.KEEP,
            help="How many backups to keep (default: %(default)s).",
        )
        add("--check", action="store_true", help="Read the earlier copies, and replace bad ones.")

    def run(self, institution: Institution, **options: Any) -> None:
        if options["keep"] < 1:
            raise Invalid("--keep must be 1 or more.")
        done = backups.back_up(options["folder"], keep=options["keep"], check=options["check"])
        self.stdout.write(
            f"Backed up to {done.bag}. Items: {done.items:,}. "
            f"Stored files: {done.files:,}, of which {done.copied:,} had to be copied."
        )
        for damage in done.damaged:
            self.stderr.write(str(damage))
        if done.damaged:
            raise CommandError(
                "The backup holds all that could be read, but some files are damaged."
            )
