import json
from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from rich import progress as bars
from rich.console import Console

from repository.access.actors import Actor
from repository.errors import Invalid
from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.transfer import loader, tuning
from repository.transfer.ledger import Row
from repository.transfer.loading import hidden_fields
from repository.transfer.parsing import decoding
from repository.transfer.readers.dspace import config as dspace_config
from repository.transfer.records import Field
from repository.transfer.run import Report
from repository.transfer.sources import Options

#: Only this many warnings are printed without `--json` or `--verbosity 2`.
SHOWN_WARNINGS = 50
#: A larger batch rewrites fewer index pages for each item, and keeps other writers waiting longer.
BATCH_SIZE = 2000
_PASSED_ON = ("public", "collection", "files", "download", "key", "separator", "html", "dry_run")


class Command(RepositoryCommand):
    help = "Import a file, a folder, an archive, a live Omeka site or a legacy database."
    example = "items.csv --collection Maps --dry-run"
    failure_status = 2

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("source", metavar="SOURCE", help="A path or a URL. Its content tells the format.")
        add("--public", action="store_true", help="Publish Omeka CSV rows that do not say.")
        add("--collection", metavar="NAME", default="", help="For items that name no collection.")
        add("--files", metavar="DIR", type=_folder, help="Where the source's files lie.")
        add("--download", action="store_true", help="Fetch the files that URLs name.")
        add(
            "--key",
            metavar="K",
            default="",
            help="The API key for a live Omeka site, or the key to an EQUELLA export's secrets.",
        )
        add(
            "--map",
            metavar="HEADER=FIELD",
            action="append",
            type=_mapping,
            default=[],
            help="Read a CSV column as this field; with no field, leave it out. May be repeated.",
        )
        add(
            "--separator",
            metavar="TEXT",
            default=Options.separator,
            help="What separates the values in an Omeka CSV cell (default: %(default)s).",
        )
        add(
            "--delimiter",
            metavar="CHARACTER",
            type=_delimiter,
            help="What separates the columns of a CSV, such as ';' or tab. By default it is found.",
        )
        add(
            "--encoding",
            metavar="NAME",
            type=_encoding,
            help="The encoding of a source that is not UTF-8, such as windows-1251.",
        )
        add("--html", action="store_true", help="The values of an Omeka CSV are HTML.")
        add(
            "--hide",
            metavar="FIELD",
            action="append",
            type=_field,
            default=[],
            help="Keep a field such as dc.description.notes for editors. May be repeated.",
        )
        add("--config", metavar="FILE", type=Path, help="The dspace.cfg of a DSpace source.")
        add("--prune", action="store_true", help="Withdraw what this source has since deleted.")
        add("--dry-run", action="store_true", help="Count and check, and change nothing.")
        add("--json", action="store_true", help="Print the report as one JSON object.")

    def run(self, institution: Institution, **given: Any) -> None:
        if given["dry_run"] and not given["json"]:
            self.stdout.write("This is a dry run: nothing will be changed.\n\n")
            self.stdout.flush()
        passed_on = {name: given[name] for name in _PASSED_ON}
        encoding = given["encoding"] or ""
        options = Options(
            institution=institution,
            mapping=dict(given["map"]),
            hide=given["hide"],
            config=given["config"] and dspace_config.load(given["config"], encoding),
            delimiter=given["delimiter"] or "",
            encoding=encoding,
            prune=given["prune"],
            batch_size=BATCH_SIZE,
            **passed_on,
        )
        with tuning.favouring_bulk_writes(), self._progress_bar() as progress:
            actor = Actor.administrator(institution)
            report = loader.import_from(actor, given["source"], options, progress)
        if given["json"]:
            self.stdout.write(json.dumps(report.as_json()))
        else:
            self._print(report, options, verbose=given["verbosity"] > 1)
        if report.errors:
            raise CommandError(f"Not everything was imported: see the {_errors(report)}.")

    @contextmanager
    def _progress_bar(self) -> Iterator[loader.Progress | None]:
        if not self.stderr.isatty():
            yield None
            return
        columns = (bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn())
        with bars.Progress("Items", *columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda report: bar.update(task, completed=report.done, total=report.expected)

    def _print(self, report: Report, options: Options, verbose: bool) -> None:
        shown = report.warnings if verbose else report.warnings[:SHOWN_WARNINGS]
        for warning in shown:
            self.stderr.write(f"Warning: {_printable(warning)}", self.style.WARNING)
        if hidden := len(report.warnings) - len(shown):
            self.stderr.write(f"{hidden} more warnings: use --verbosity 2.", self.style.WARNING)
        for error in report.errors:
            self.stderr.write(f"Error: {_printable(error)}")
        self.stdout.write("\n".join(_table(report.ledger)) + "\n\n")
        self.stdout.write(
            f"Items: {report.created} created, {report.updated} updated, "
            f"{report.unchanged} unchanged, {report.failed} failed."
        )
        if options.prune:
            self.stdout.write(f"Items withdrawn as no longer in the source: {report.withdrawn}.")
        if options.dry_run:
            self.stdout.write("This was a dry run: nothing was changed.")
        if report.next_steps:
            self.stdout.write("\nNext steps:")
        for number, message in enumerate(report.next_steps, 1):
            self.stdout.write(f"{number}. {_printable(message)}")


def _table(ledger: dict[str, Row]) -> Iterator[str]:
    """Write a line for each kind, and a further one for each further reason."""
    rows = {_printable(kind): row for kind, row in ledger.items()}
    width = max(map(len, rows), default=0)
    yield f"{'':{width}} {'Found':>10} {'Imported':>10} {'Left':>10}"
    for kind, row in rows.items():
        start = f"{kind:{width}} {row['found']:10,} {row['imported']:10,}"
        for reason, count in row["left"].items() or [("", 0)]:
            yield f"{start} {count:10,}  {_printable(reason)}".rstrip()
            start = " " * len(start)


def _errors(report: Report) -> str:
    return "error" if len(report.errors) == 1 else f"{len(report.errors)} errors"


def _printable(line: str) -> str:
    """Blank out control characters, so that a source's text cannot steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in line)


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def _delimiter(text: str) -> str:
    character = "\t" if text.lower() in ("tab", r"\t") else text
    if len(character) != 1 or character.isalnum() or character in ' "\r\n':
        raise ArgumentTypeError("give one punctuation mark, such as ';', or the word tab")
    return character


def _encoding(text: str) -> str:
    try:
        return decoding.validate_encoding(text)
    except Invalid as error:
        raise ArgumentTypeError(str(error)) from None


def _field(text: str) -> Field:
    try:
        return hidden_fields.parse(text)
    except Invalid as error:
        raise ArgumentTypeError(str(error)) from None


def _mapping(text: str) -> tuple[str, str]:
    header, equals, field = text.rpartition("=")
    if not (equals and header.strip()):
        raise ArgumentTypeError("write it as HEADER=FIELD, such as Author=Creator")
    return header, field
