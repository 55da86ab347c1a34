from typing import Any

from django.core.management.base import CommandParser

from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.errors import NotFound
from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.services.people import accounts


class Command(RepositoryCommand):
    help = "Print a new API key for an account. It works in Omeka, EQUELLA and NNELS."
    example = "librarian --label 'Catalogue sync'"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="The account's name.")
        parser.add_argument("--label", default="", help="What the key is for.")

    def run(self, institution: Institution, **options: Any) -> None:
        user = find_user(institution, options["name"])
        if user is None:
            raise NotFound(f"There is no account named '{options['name']}'.")
        operator = Actor.administrator(institution)
        self.stdout.write(accounts.issue_key(operator, user, options["label"]))
