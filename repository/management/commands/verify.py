import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.operations.verification import Findings, verify
from repository.transfer.bags.files import copies_in

#: Only this many files without bytes are named without `--json` or `--strict`.
SHOWN_WITHOUT_BYTES = 20


class Command(RepositoryCommand):
    help = "Check every stored file against its checksum, and the indexes against the items."
    example = "--repair /backup/dragoman"
    takes_institution = False
    makes_installation = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--repair", metavar="DIR", type=Path, help="Mend damaged files from a backup or bag.")
        add("--strict", action="store_true", help="Fail if a file record has no bytes.")
        add("--json", action="store_true", help="Print the findings as JSON.")

    def run(self, institution: Institution, **options: Any) -> None:
        findings = verify(repair_from=options["repair"] and copies_in(options["repair"]))
        failed = bool(findings.problems or (options["strict"] and findings.without_bytes))
        if options["json"]:
            self.stdout.write(json.dumps({"ok": not failed, **asdict(findings)}))
        else:
            self._print(findings, None if options["strict"] else SHOWN_WITHOUT_BYTES)
            if not failed:
                self.stdout.write(_summary(findings))
        for warning in findings.warnings:
            self.stderr.write(warning, self.style.WARNING)
        if failed:
            raise CommandError(f"{_summary(findings)} {_advice(findings)}".strip())

    def _print(self, findings: Findings, limit: int | None) -> None:
        lines = [f"Repaired: {damage}" for damage in findings.repaired]
        shown = findings.without_bytes[:limit]
        lines += map(str, shown)
        if more := len(findings.without_bytes) - len(shown):
            lines.append(f"{more:,} more have no bytes: --strict or --json names them all.")
        for line in (*lines, *findings.problems):
            # A file's name must not steer the terminal.
            self.stdout.write("".join(each if each.isprintable() else " " for each in line))


def _summary(findings: Findings) -> str:
    counts = {
        "Files checked": findings.files,
        "Damaged": len(findings.damaged),
        "Repaired": len(findings.repaired) or None,
        "Problems in the indexes": None if findings.unfinished else len(findings.index),
        "File records without bytes": len(findings.without_bytes) or None,
    }
    return " ".join(f"{name}: {count:,}." for name, count in counts.items() if count is not None)


def _advice(findings: Findings) -> str:
    if findings.database:
        return "The database itself is damaged: restore a backup."
    advice = {
        "`dragoman verify --repair DIR` mends files from a backup that has them.": findings.damaged,
        "`dragoman reindex` mends the indexes.": findings.index,
        "Not everything could be checked.": findings.unfinished,
    }
    return " ".join(sentence for sentence, cause in advice.items() if cause)
