import sys
from getpass import getpass
from typing import Any

from django.core.management.base import CommandParser

from repository.access.actors import Actor
from repository.management.base import RepositoryCommand
from repository.models import AccountRole, Institution
from repository.services.people import accounts


class Command(RepositoryCommand):
    help = "Make an account."
    example = "librarian --email librarian@example.org --role super"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="The name with which the person signs in.")
        parser.add_argument("--email", metavar="ADDRESS", required=True, help="Their address.")
        parser.add_argument(
            "--role",
            required=True,
            choices=AccountRole.values,
            help="A super account may do everything.",
        )
        parser.add_argument(
            "--password",
            help="Without it, a terminal asks. An account with no password can still have keys.",
        )

    def run(self, institution: Institution, **options: Any) -> None:
        password = options["password"]
        if password is None and sys.stdin.isatty():
            password = getpass("Password (empty for none): ")
        changes = accounts.AccountChanges(
            username=options["name"],
            email=options["email"],
            role=options["role"],
            password=accounts.hashed(password),
        )
        user = accounts.create(Actor.administrator(institution), changes)
        self.stdout.write(f"Made the {user.role} account {user.username}.")
        if warning := accounts.email_warning(user):
            self.stderr.write(warning)
