from typing import Any

from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.operations.verification import rebuild_indexes


class Command(RepositoryCommand):
    help = "Make the search index and the tallies afresh. It works while a server is running."
    takes_institution = False

    def run(self, institution: Institution, **options: Any) -> None:
        rebuild_indexes()
        self.stdout.write("The items are indexed. The server reads their files in the background.")
