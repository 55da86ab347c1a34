from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.transfer.bags.exporting import export


class Command(RepositoryCommand):
    help = "Write the whole installation as a BagIt bag, which `import` can restore."
    example = "/srv/bags/library"
    takes_institution = False
    makes_installation = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", metavar="DIR", type=Path, help="A new or empty folder.")

    def run(self, institution: Institution, **options: Any) -> None:
        done = export(options["folder"])
        self.stdout.write(
            f"Exported to {options['folder']}. Items: {done.items:,}. Stored files: {done.files:,}."
        )
        for damage in done.damaged:
            self.stderr.write(str(damage))
        if done.damaged:
            raise CommandError("The bag holds all that could be read, but some files are damaged.")
