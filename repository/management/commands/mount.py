from typing import Any

from django.core.management.base import CommandParser

from repository.access.actors import Actor
from repository.errors import Invalid
from repository.management.base import RepositoryCommand
from repository.models import Institution, Mount
from repository.registry import dialects
from repository.services.site import mounts

USAGE = "Use: mount add URL DIALECT, mount list, or mount remove URL."


class Command(RepositoryCommand):
    help = "Serve a dialect at a path or a host name, list such mounts, or remove one."
    example = "add http://archive.example.org/ omeka"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["add", "list", "remove"], help="What to do.")
        parser.add_argument("url", nargs="?", help="A path (/old/), or a URL with a host name.")
        parser.add_argument("dialect", nargs="?", help=f"One of {', '.join(dialects())}.")
        parser.add_argument(
            "--profile",
            default="",
            help="Which version of the API to answer as (default: shipped).",
        )
        parser.add_argument(
            "--option",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="An option that the dialect defines. May be repeated.",
        )
        parser.add_argument(
            "--whole-site",
            action="store_true",
            help="Also add the OAI-PMH and REST mounts that the imported site had.",
        )

    def run(self, institution: Institution, **options: Any) -> None:
        operator = Actor.administrator(institution)
        settings = dict(each.partition("=")[::2] for each in options["option"])
        match options["action"], options["url"], options["dialect"]:
            case "add", str(url), str(dialect) if options["whole_site"]:
                site = mounts.add_whole_site(operator, url, dialect, options["profile"], settings)
                self._print_site(site)
            case "add", str(url), str(dialect):
                mount = mounts.add(operator, url, dialect, options["profile"], settings)
                self.stdout.write(f"{url} answers as {dialect}, profile {mount.profile}.")
            case "remove", str(url), None:
                mounts.remove(operator, url)
                self.stdout.write(f"Removed {url}.")
            case "list", None, None:
                for mount in institution.mounts.order_by("host", "path"):
                    self.stdout.write(_line(mount))
            case _:
                raise Invalid(USAGE)

    def _print_site(self, site: mounts.WholeSite) -> None:
        for word, listed in (("Added", site.added), ("Kept ", site.kept)):
            for mount in listed:
                self.stdout.write(f"{word} {_line(mount)}")
        if site.is_assumed and len(site.added + site.kept) > 1:
            self.stdout.write(
                "No import said what the old site had, so these are the usual mounts. Check that "
                "their OAI-PMH identifiers and sets are those that harvesters know."
            )


def _line(mount: Mount) -> str:
    extras = (f"{name}={value}" for name, value in mount.options.items())
    return " ".join((f"{mount!s:32}", f"{mount.dialect:8}", mount.profile, *extras))
