from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import CommandParser

from repository.management.about import data_folder_line
from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.operations import server
from repository.storage.stores import store

SITE_PAGES = {"Public pages": "/", "Admin": "/admin/", "API reference": "/docs/"}
ON_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise ArgumentTypeError("must be 1 or more")
    return number


class Command(RepositoryCommand):
    help = "Run the production server and its background work."
    example = "--demo --port 8080"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--demo", action="store_true", help="Add sample content, once.")
        parser.add_argument(
            "--host", default="127.0.0.1", help="The address to listen on (default: %(default)s)."
        )
        parser.add_argument(
            "--port",
            type=int,
            default=8000,
            help="The port to listen on (default: %(default)s). 0 picks a free one.",
        )
        parser.add_argument(
            "--workers",
            type=positive,
            default=server.default_workers(),
            help="How many processes answer requests (default: %(default)s).",
        )

    def run(self, institution: Institution, **options: Any) -> None:
        store()  # Report a bad store setting now, not at the first upload.
        listener = server.listen(options["host"], options["port"])
        host = ON_EVERY_ADDRESS.get(options["host"], options["host"])
        origin = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        lines = [f"Dragoman is serving at {origin}/", *_addresses(institution, origin)]
        lines.append(data_folder_line())
        if options["demo"]:
            from repository import demo

            lines += ["", *(line.replace("{origin}", origin) for line in demo.install(institution))]

        def announce() -> None:
            self.stdout.write("\n".join(lines))
            self.stdout.flush()

        server.Server(listener, options["workers"], announce).run()


def _addresses(institution: Institution, origin: str) -> list[str]:
    rows = [(label, origin + path) for label, path in SITE_PAGES.items()]
    for mount in institution.mounts.order_by("-profile", "pk"):
        label = f"{mount.dialect} ({mount.profile})"
        rows.append(
            (label, f"http://{mount.host}{mount.path}" if mount.host else origin + mount.path)
        )
    return [f"  {label:<20}{url}" for label, url in rows]
