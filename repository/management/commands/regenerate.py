from typing import Any

from django.core.management.base import CommandParser

from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.operations import regeneration


class Command(RepositoryCommand):
    help = "Have the searchable text or the thumbnails of files made again."
    example = "thumbnails"
    takes_institution = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("what", choices=["text", "thumbnails"], help="What to make again.")
        parser.add_argument(
            "--all", action="store_true", help="Do every file, not only those that have none."
        )

    def run(self, institution: Institution, **options: Any) -> None:
        queue = regeneration.text if options["what"] == "text" else regeneration.thumbnails
        count = queue(everything=options["all"])
        self.stdout.write(f"Files queued: {count:,}. The server reads them in the background.")
