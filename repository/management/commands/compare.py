import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from rich.console import Console
from rich.progress import track

from repository.compare import logs, reports
from repository.compare.differences import Comparator
from repository.compare.lists import MAX_PAGES
from repository.compare.replay import Comparison, Replay
from repository.compare.servers import Server
from repository.errors import Invalid
from repository.management.base import RepositoryCommand
from repository.models import Institution

_HEADER = re.compile(r"([A-Za-z0-9_-]+):\s*([ -~]*)")


class Command(RepositoryCommand):
    help = "Replay the GET requests of an access log on two servers and report what differs."
    example = "https://old.example.org http://127.0.0.1:8000 --log access.log"
    failure_status = 2
    takes_institution = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("old_url", metavar="OLD_URL", help="The address of the server that is to be retired.")
        add("new_url", metavar="NEW_URL", help="The address at which Dragoman stands in for it.")
        add("--log", required=True, type=Path, help="An access log, or one path to a line.")
        add("--json", action="store_true", help="Print one JSON object.")
        add("--report", type=Path, metavar="FILE", help="Also write a page of HTML to sign off.")
        add("--rate", type=float, default=5, help="Requests a second to each server (default 5).")
        add("--per-route", type=int, metavar="N", help="Replay at most N requests of a route.")
        add(
            "--pages",
            type=int,
            default=MAX_PAGES,
            metavar="N",
            help=f"Read at most N pages of a list (default {MAX_PAGES}).",
        )
        add("--only", default="", metavar="PATH", help="Replay only what begins with this.")
        add("--host", default="", metavar="NAME", help="The host name to ask NEW_URL for.")
        add("--header", action="append", default=[], help="'Name: value', sent to both servers.")
        add("--ignore", action="append", default=[], metavar="FIELD", help="A field to pass over.")

    def run(self, institution: Institution, **options: Any) -> None:
        replay = _replay(options)
        targets = replay.choose(logs.calls_in(options["log"]))
        comparison, report = replay.comparison, options["report"]
        if report:
            _check_writable(report, options["log"])
        try:
            for target in _with_progress_bar(targets):
                replay.send(target)
        finally:  # A run of hours that is cut short has still found something.
            if unsent := len(targets) - comparison.requests:
                comparison.skipped["after the run was cut short"] = unsent
            if comparison.requests:
                self._print(comparison, options["json"])
            if comparison.requests and report:
                urls = options["old_url"], options["new_url"]
                report.write_text(reports.as_html(comparison, *urls, options["ignore"]), "utf-8")
        if comparison.equal < comparison.requests:
            sys.exit(1)

    def _print(self, comparison: Comparison, as_json: bool) -> None:
        if as_json:
            self.stdout.write(json.dumps(reports.as_json(comparison)))
        else:
            self.stdout.write("\n".join(reports.as_lines(comparison)))


def _check_writable(report: Path, log: Path) -> None:
    """Fail now, rather than after a run of hours."""
    existed = report.exists()
    if existed and report.samefile(log):
        raise Invalid("--report would overwrite the log.")
    report.open("a").close()
    if not existed:
        report.unlink()


def _with_progress_bar(targets: list[str]) -> Iterable[str]:
    console = Console(stderr=True)
    hidden = not console.is_terminal
    return track(targets, "Comparing", console=console, transient=True, disable=hidden)


def _replay(options: dict[str, Any]) -> Replay:
    rate, per_route, host = options["rate"], options["per_route"], options["host"]
    if not rate >= 0.001 or (per_route is not None and per_route < 1):
        raise Invalid("--rate and --per-route must be above zero.")
    if options["pages"] < 1:
        raise Invalid("--pages must be above zero.")
    if not re.fullmatch(r"[A-Za-z0-9.:-]*", host):
        raise Invalid("--host takes a host name, such as archive.example.org.")
    headers = dict(map(_header, options["header"]))
    old = Server(options["old_url"], headers, rate)
    new = Server(options["new_url"], headers, rate, host)
    return Replay(
        Comparator(old, new, options["ignore"]),
        per_route=per_route,
        only=options["only"],
        pages=options["pages"],
    )


def _header(text: str) -> tuple[str, str]:
    if not (header := _HEADER.fullmatch(text)):
        raise Invalid("--header takes 'Name: value', in ASCII.")
    if "method" in header[1].lower():
        raise Invalid(f"{header[1]} could turn a GET into a write, so it is never sent.")
    return header[1], header[2]
