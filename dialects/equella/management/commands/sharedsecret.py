import secrets
from typing import Any

from django.core.management.base import CommandParser

from dialects.equella.models import SharedSecret
from dialects.equella.services import shared_secrets
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.management.base import RepositoryCommand
from repository.models import Institution

USAGE = "Use: sharedsecret add ID, sharedsecret list, or sharedsecret remove ID."


class Command(RepositoryCommand):
    help = "Add, list or remove the secrets with which course systems vouch for EQUELLA users."
    example = "add moodle"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["add", "list", "remove"], help="What to do.")
        parser.add_argument("id", nargs="?", help="The name by which tokens refer to the secret.")
        parser.add_argument(
            "--secret", help="One that is in use. By default, a new one is printed."
        )
        parser.add_argument(
            "--create-accounts",
            action="store_true",
            help="Make an account for a person who has none, on their first visit.",
        )
        parser.add_argument(
            "--group",
            action="append",
            default=[],
            metavar="GROUP_ID",
            help="A group that those accounts join. It may be repeated.",
        )

    def run(self, institution: Institution, **options: Any) -> None:
        operator = Actor.administrator(institution)
        match options["action"], options["id"]:
            case "add", str(name):
                secret = options["secret"] or secrets.token_urlsafe(24)
                shared_secrets.store(
                    operator,
                    name,
                    secret,
                    create_accounts=options["create_accounts"],
                    group_ids=options["group"],
                )
                self.stdout.write(f"Stored '{name}'." if options["secret"] else secret)
            case "remove", str(name):
                shared_secrets.remove(operator, name)
                self.stdout.write(f"Removed '{name}'.")
            case "list", None:
                for stored in SharedSecret.objects.filter(institution=institution).order_by("name"):
                    self.stdout.write(stored.name)
            case _:
                raise Invalid(USAGE)
